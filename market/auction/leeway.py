"""Which tied orders can take each other's place on a meshed network.

There a full line pins most of the orders at the margin: moving one would change its flow. Finding
those by linear algebra spares the sharing of ties a solve for each.
"""

import numpy as np
from scipy.linalg import null_space

from decision.arrays import Bools
from market.network import Network

_NOISE = 1e-9


class Leeway:
    def __init__(self, network: Network) -> None:
        self._lines = np.flatnonzero([bool(link.reactance) for link in network.links])
        self._links = np.flatnonzero([not link.reactance for link in network.links])
        self._network, wired = network, np.isin(np.arange(network.arcs), self._lines)
        island = network.islands(wired[None].astype(float))[0]
        roots = np.unique(island, return_index=True)[1]
        self._islands = (island[roots, None] == island) * 1.0
        # The MW on each line for a MW that goes from a zone to its island's root.
        others = np.delete(np.arange(len(island)), roots)
        laws = np.vstack([network.incidence[others], network.loops])[:, self._lines]
        self._shift = np.zeros((len(self._lines), len(island)))
        self._shift[:, others] = -np.linalg.solve(laws, np.eye(len(laws), len(others)))

    def movable(self, tied: Bools, free: Bools) -> Bools:
        """Of the zones with `tied` orders [period, zone], those whose net sales can change while
        every arc that is not `free` [period, arc] keeps its flow."""
        network, movable = self._network, np.zeros_like(tied)
        for period, (zones, arcs) in enumerate(zip(tied, free, strict=True)):
            if zones.sum() < 2:
                continue
            full = ~(arcs[self._lines] | arcs[len(network.links) :])
            held = np.vstack([self._islands, self._shift[full]])
            by_links = held @ network.incidence[:, self._links[arcs[self._links]]]
            effects = np.hstack([held[:, zones], by_links])
            moves = null_space(effects, rcond=_NOISE)[: zones.sum()]
            movable[period, zones] = (np.abs(moves) > _NOISE).any(axis=1)
        return movable
