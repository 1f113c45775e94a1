"""Zones, and the links and DC lines that carry power between them."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats, Ints
from market.orders import sum_by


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

    A MW on an arc leaves the zone `tail[arc]` and reaches `head[arc]`, so it adds
    `incidence[zone, arc]` MW to each zone. Kirchhoff's voltage law is `loops @ flow = 0`.
    `flow @ to_links` is the flow on each of `links`. `capacity` is the most that an arc ever
    carries, and `by_period` [period, arc] its limit in each period, if any limit changes.
    """

    zones: tuple[str, ...]
    tail: Ints
    head: Ints
    incidence: Floats
    capacity: Floats
    cost: Floats
    loops: Floats
    links: tuple[Link, ...]
    to_links: Floats
    by_period: Floats | None = None
    _known: dict[tuple[bytes, str], Ints] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls, zones: Sequence[str], links: Sequence[Link] = (), limits: Floats | None = None
    ) -> "Network":
        """`limits`, MW [period, link], take the place of the links' capacities."""
        given = np.array(
            [[link.capacity_mw for link in links]] if limits is None else limits, float
        )
        most = given.max(axis=0).tolist()
        links = [link._replace(capacity_mw=mw) for link, mw in zip(links, most, strict=True)]
        # Sorted, so that the order of the input cannot change the solver's path.
        order = sorted(range(len(links)), key=lambda i: (_sort_key(links[i]), given[:, i].sum()))
        links, limits = [links[i] for i in order], given[:, order]
        number = {zone: at for at, zone in enumerate(zones)}
        source = np.array([number[link.source] for link in links], dtype=np.int64)
        target = np.array([number[link.target] for link in links], dtype=np.int64)
        reactance = np.array([link.reactance or 0.0 for link in links])
        lines = np.flatnonzero(reactance > 0)
        link_of = np.concatenate([np.arange(len(links)), lines])
        sign = np.repeat([1.0, -1.0], [len(links), len(lines)])
        tail, head = np.append(source, target[lines]), np.append(target, source[lines])
        incidence, arcs = np.zeros((len(zones), len(link_of))), np.arange(len(link_of))
        incidence[tail, arcs], incidence[head, arcs] = -1.0, 1.0
        return cls(
            zones=tuple(zones),
            tail=tail,
            head=head,
            incidence=incidence,
            capacity=limits.max(axis=0)[link_of],
            cost=np.array([link.cost for link in links], dtype=float)[link_of],
            loops=_loops(source, target, reactance)[:, link_of] * sign + 0.0,
            links=tuple(links),
            to_links=np.eye(len(links))[link_of] * sign[:, None] + 0.0,
            by_period=limits[:, link_of] if (limits != limits[0]).any() else None,
        )

    def limits(self, periods: slice | Ints = slice(None)) -> Floats:
        """MW [period, arc]. If no limit ever changes, one row stands for all periods."""
        return self.capacity[None] if self.by_period is None else self.by_period[periods]

    def reordered(self, place: Ints) -> tuple["Network", Ints]:
        """With each zone at that place and each link at its most, and for each of its arcs the one
        here that it is."""
        names = {zone: f"{at:06}" for zone, at in zip(self.zones, place, strict=True)}
        links = [k._replace(source=names[k.source], target=names[k.target]) for k in self.links]
        network = Network.of(sorted(names.values()), links)
        # Parallel twins stay in turn, and so do the two arcs of a line.
        order = sorted(range(len(links)), key=lambda i: _sort_key(links[i]))
        back = len(links) - 1 + np.cumsum([bool(link.reactance) for link in links])
        arcs = [*order, *(back[i] for i in order if links[i].reactance)]
        return network, np.array(arcs, dtype=np.int64)

    @property
    def arcs(self) -> int:
        return len(self.capacity)

    def inward(self, mw: Floats | Bools) -> Floats:
        """[period, zone]: the sum of `mw` [period, arc] over the arcs that reach it."""
        return sum_by(np.asarray(mw, float), self.head, len(self.zones))

    def outward(self, mw: Floats | Bools) -> Floats:
        """[period, zone]: the same over the arcs that leave it."""
        return sum_by(np.asarray(mw, float), self.tail, len(self.zones))

    def imports(self, flow: Floats) -> Floats:
        """[period, zone]: the net MW that a `flow` [period, arc] brings it."""
        return self.inward(flow) - self.outward(flow)

    def returns(self, limits: Floats) -> Bools:
        """[period, arc]: whether power can go from each of its ends to the other."""
        group = self._groups(limits, "strong")
        return group[:, self.tail] == group[:, self.head]

    def islands(self, limits: Floats) -> Ints:
        """[period, zone]: a number shared by zones that links join, whichever way they point."""
        return self._groups(limits, "weak")

    def over_connected(self, values: Floats | Bools, limits: Floats) -> Floats:
        """[..., period, zone]: `values` summed over each zone's island."""
        return _summed(values, self.islands(limits))

    def over_coupled(self, values: Floats | Bools, limits: Floats) -> Floats:
        """[..., period, zone]: `values` summed over the zones that power can reach from each zone,
        and come back from."""
        return _summed(values, self._groups(limits, "strong"))

    def _groups(self, limits: Floats, connection: str) -> Ints:
        usable = limits > 0
        new = np.append(True, (usable[1:] != usable[:-1]).any(axis=1))
        groups = [self._components(arcs, connection) for arcs in usable[new]]
        return np.array(groups)[new.cumsum() - 1]

    def _components(self, usable: Bools, connection: str) -> Ints:
        if not usable.any():  # which spares a study without links the import
            return np.arange(len(self.zones))
        if (key := (usable.tobytes(), connection)) not in self._known:
            from scipy.sparse import coo_array, csgraph

            ends, size = (self.tail[usable], self.head[usable]), len(self.zones)
            joined = coo_array(
                (np.ones(usable.sum()), np.array(ends, np.int32)), shape=(size, size)
            )
            self._known[key] = csgraph.connected_components(joined, True, connection)[1]
        return self._known[key]


def _summed(values: Floats | Bools, group: Ints) -> Floats:
    """`group` is [period, zone], or one row for all periods."""
    zones = values.shape[-1]
    cell = (group + np.arange(0, values.size, zones).reshape(*values.shape[:-1], 1)).ravel()
    return np.bincount(cell, values.ravel(), values.size)[cell].reshape(values.shape)


def _sort_key(link: Link) -> tuple[str, str, float, float, float]:
    return *link[:4], link.reactance or 0.0


def _loops(source: Ints, target: Ints, reactance: Floats) -> Floats:
    """[loop, link]: the voltage drops around a loop for each line that closes one.

    Each goes back by the fewest earlier lines, since short loops keep the programmes sparse.
    """
    ways: dict[int, list[tuple[int, int, float]]] = {}
    loops = []
    for line in np.flatnonzero(reactance > 0).tolist():
        a, b = int(source[line]), int(target[line])
        if back := _shortest_path(ways, b, a):
            loop = np.zeros(len(reactance))
            for link, direction in [(line, 1.0), *back]:
                loop[link] = direction * reactance[link]
            loops.append(loop / np.abs(loop).max())
        ways.setdefault(a, []).append((b, line, 1.0))
        ways.setdefault(b, []).append((a, line, -1.0))
    return np.reshape(loops, (len(loops), len(reactance)))


def _shortest_path(
    ways: dict[int, list[tuple[int, int, float]]], start: int, end: int
) -> list[tuple[int, float]]:
    """Each line on it and the direction taken, or nothing if there is no path."""
    paths: dict[int, list[tuple[int, float]]] = {start: []}
    queue = deque([start])
    while queue and end not in paths:
        here = queue.popleft()
        for there, line, direction in ways.get(here, ()):
            if there not in paths:
                paths[there] = [*paths[here], (line, direction)]
                queue.append(there)
    return paths.get(end, [])
