"""Zones, and the links and DC lines that carry power between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats, Ints


class Link(NamedTuple):
    """Carries power one way. With a `reactance` it is a line, and carries both ways by DC flow."""

    source: str
    target: str
    capacity_mw: float
    cost: float = 0.0
    reactance: float | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """One-way arcs between zones. A link is one arc, and a line is two opposite ones.

    A MW on an arc adds `incidence[zone, arc]` MW to each zone. Kirchhoff's voltage law is
    `loops @ flow = 0`. `flow @ to_links` is the flow on each of `links`.
    """

    zones: tuple[str, ...]
    incidence: Floats
    capacity: Floats
    cost: Floats
    loops: Floats
    links: tuple[Link, ...]
    to_links: Floats

    @classmethod
    def of(cls, zones: Sequence[str], links: Sequence[Link] = ()) -> "Network":
        # Sorted, so that the order of the input cannot change the solver's path.
        links = sorted(links, key=_sort_key)
        ends = np.zeros((len(zones), len(links)))
        for i, link in enumerate(links):
            ends[zones.index(link.source), i], ends[zones.index(link.target), i] = -1.0, 1.0
        reactance = np.array([link.reactance or 0.0 for link in links])
        each = np.eye(len(links))
        to_links = np.vstack([each, -each[reactance > 0]])
        return cls(
            zones=tuple(zones),
            incidence=ends @ to_links.T,
            capacity=np.abs(to_links) @ np.array([link.capacity_mw for link in links]),
            cost=np.abs(to_links) @ np.array([link.cost for link in links]),
            loops=_loops(ends, reactance) @ to_links.T,
            links=tuple(links),
            to_links=to_links,
        )

    def reordered(self, place: Ints) -> tuple["Network", Ints]:
        """With each zone at that place, and for each of its arcs the one here that it is."""
        names = {zone: f"{at:06}" for zone, at in zip(self.zones, place, strict=True)}
        links = [k._replace(source=names[k.source], target=names[k.target]) for k in self.links]
        network = Network.of(sorted(names.values()), links)
        # Parallel twins stay in turn, and so do the two arcs of a line.
        order = sorted(range(len(links)), key=lambda i: _sort_key(links[i]))
        arcs = {tuple(row): arc for arc, row in enumerate(self.to_links[:, order])}
        return network, np.array([arcs[tuple(row)] for row in network.to_links], dtype=np.int64)

    @property
    def arcs(self) -> int:
        return len(self.capacity)

    @cached_property
    def coupled(self) -> Bools:
        """[zone, zone]: whether power can go from each to the other, and back."""
        reach = _closure(self._neighbours)
        return reach & reach.T

    @cached_property
    def connected(self) -> Bools:
        """[zone, zone]: whether links join them, whichever way they point."""
        return _closure(self._neighbours | self._neighbours.T)

    @property
    def _neighbours(self) -> Bools:
        usable = self.incidence[:, self.capacity > 0]
        return (usable < 0) @ (usable > 0).T


def _sort_key(link: Link) -> tuple[str, str, float, float, float]:
    return *link[:4], link.reactance or 0.0


def _closure(neighbours: Bools) -> Bools:
    reach = neighbours | np.eye(len(neighbours), dtype=bool)
    for _ in range(len(reach).bit_length()):
        reach = reach @ reach
    return reach


def _loops(ends: Floats, reactance: Floats) -> Floats:
    """[loop, link]: the voltage drops around each loop that a line closes in a spanning forest."""
    island = np.arange(len(ends))
    forest: list[int] = []
    closing: list[int] = []
    for line in np.flatnonzero(reactance > 0).tolist():
        a, b = island[np.flatnonzero(ends[:, line])]
        (closing if a == b else forest).append(line)
        island[island == b] = a
    loops = np.zeros((len(closing), ends.shape[1]))
    if closing:
        loops[:, forest] = np.linalg.lstsq(ends[:, forest], -ends[:, closing])[0].T.round()
        loops[np.arange(len(closing)), closing] = 1.0
        loops *= reactance
        loops /= np.abs(loops).max(axis=1, keepdims=True)
    return loops
