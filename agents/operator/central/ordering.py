"""A system with its zones, units, reservoirs and links in an order of their own.

A month often has several least-cost dispatches, and which one a solver finds depends on the order
of its variables. Training then takes another path, to another policy. So the operator orders
things by their numbers, and no price depends on their names.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from agents.assets.reservoirs.inflows import InflowModel
from agents.assets.reservoirs.system import HydroThermal, Month, Rivers
from agents.operator.central.stage import Dispatch
from decision.arrays import Floats, Ints
from market.network import Network


@dataclass(frozen=True, eq=False)
class Ordered:
    """Each array has, for each place in `system`, the place in the system that was given."""

    system: HydroThermal
    zones: Ints
    units: Ints
    lakes: Ints
    arcs: Ints

    @classmethod
    def of(cls, given: HydroThermal) -> "Ordered":
        rivers, model = given.rivers, given.rivers.model
        _, demand, *of_units = (np.concatenate(field) for field in zip(*given.months, strict=True))
        unit_traits = _traits(*of_units)
        sizes = rivers.capacity, rivers.storage_max, rivers.storage_start, rivers.first_inflow
        lake_traits = _traits(*(values[None] for values in sizes), model.mean)
        zones = _order(
            [
                (
                    traits,
                    sorted(unit_traits[u] for u in np.flatnonzero(given.unit_zone == z)),
                    sorted(lake_traits[r] for r in np.flatnonzero(rivers.zone == z)),
                    sorted(given.network.incidence[z] * given.network.capacity),
                )
                for z, traits in enumerate(_traits(demand))
            ]
        )
        place = np.argsort(zones)
        units = _order(list(zip(place[given.unit_zone], unit_traits, strict=True)))
        lakes = _order(list(zip(place[rivers.zone], lake_traits, strict=True)))
        network, arcs = _network(given.network, place)
        system = replace(
            given,
            network=network,
            rivers=Rivers(
                place[rivers.zone[lakes]],
                rivers.capacity[lakes],
                rivers.storage_max[lakes],
                rivers.storage_start[lakes],
                rivers.first_inflow[lakes],
                InflowModel(model.base[..., lakes], model.carry[..., lakes], model.mean[:, lakes]),
                rivers.calendar,
            ),
            unit_zone=place[given.unit_zone[units]],
            months=[
                Month(m.share, m.demand[:, zones], *(values[:, units] for values in m[2:]))
                for m in given.months
            ],
        )
        return cls(system, zones, units, lakes, arcs)

    def cuts(self, given: Floats) -> Floats:
        return given[:, self._terms(given)]

    def cuts_as_given(self, cuts: Floats) -> Floats:
        return cuts[:, np.argsort(self._terms(cuts))]

    def dispatch_as_given(self, done: Dispatch) -> Dispatch:
        orders = {
            "output": self.units,
            "flow": self.arcs,
            **dict.fromkeys(("unserved", "marginal_cost"), self.zones),
            **dict.fromkeys(("hydro", "inflow", "spill", "storage", "water_value"), self.lakes),
        }
        return done._replace(
            **{name: getattr(done, name)[..., np.argsort(order)] for name, order in orders.items()}
        )

    def _terms(self, cuts: Floats) -> Ints:
        """The intercept, the slopes on storage, and any on inflows."""
        terms = np.concatenate([[0], 1 + self.lakes, 1 + len(self.lakes) + self.lakes])
        return terms[: cuts.shape[1]]


def _traits(*series: Floats) -> list[tuple[float, ...]]:
    """For each column of some arrays [period, column]: its size, and when it is large."""
    sums = [(s * np.arange(1, len(s) + 1)[:, None] ** n).sum(0) for s in series for n in (0, 1)]
    return [tuple(column) for column in (-np.array(sums, dtype=np.float32)).T.tolist()]


def _order(traits: Sequence[Any]) -> Ints:
    return np.array(sorted(range(len(traits)), key=traits.__getitem__), dtype=np.int64)


def _network(given: Network, place: Ints) -> tuple[Network, Ints]:
    names = {zone: f"{at:06}" for zone, at in zip(given.zones, place, strict=True)}
    links = [k._replace(source=names[k.source], target=names[k.target]) for k in given.links]
    network = Network.of(sorted(names.values()), links)
    # A network sorts its links. Parallel twins stay in turn, and so do the two arcs of a line.
    order = _order([(*link[:4], link.reactance or 0.0) for link in links])
    arcs = {tuple(row): arc for arc, row in enumerate(given.to_links[:, order])}
    return network, np.array([arcs[tuple(row)] for row in network.to_links], dtype=np.int64)
