"""A hydro-thermal system, as its operator plans it. Stored energy is in MW-months."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents.assets.conditions import Conditions
from agents.assets.fleet import Fleet
from agents.assets.neighbours import Neighbours
from agents.assets.reservoirs.inflows import InflowModel
from decision.arrays import Floats, Ints
from decision.random_streams import Streams
from market.network import Network
from market.orders import sum_by
from market.timeline import Timeline

MONTH_HOURS = 730.0


@dataclass(frozen=True, eq=False)
class Rivers:
    """Equivalent reservoirs. `calendar` is the month of the year, from 0, of each stage."""

    zone: Ints
    capacity: Floats
    storage_max: Floats
    storage_start: Floats
    first_inflow: Floats
    model: InflowModel
    calendar: Ints

    def __len__(self) -> int:
        return len(self.zone)

    def inflows(self, first: int, last: Floats, draws: Floats) -> Floats:
        """MW [series, stage, reservoir] from stage `first` on, after inflows of `last`.

        `draws` [series, stage] are uniform. The horizon's first inflow is known.
        """
        inflow = np.empty((*draws.shape, len(self)))
        for i, stage in enumerate(range(first, first + draws.shape[1])):
            drawn = self.model.following(self.calendar[stage], last, draws[:, i])
            last = inflow[:, i] = drawn if stage else self.first_inflow
        return inflow

    def realised(self, streams: Sequence[Streams]) -> Floats:
        """The inflows [series, stage, reservoir] that these replications meet, in any market."""
        draws = np.array([s.of("reservoir inflows").random(len(self.calendar)) for s in streams])
        return self.inflows(0, self.first_inflow, draws)


class Tiers(NamedTuple):
    """Each tier of deficit sheds a `share` of demand at a `cost` per MWh. The shares sum to one."""

    share: Floats
    cost: Floats

    def cost_of(self, unserved: Floats, demand: Floats) -> Floats:
        """Money an hour for `unserved` MW out of `demand`, with the cheapest tier shed first."""
        size = demand[..., None] * self.share
        return np.clip(unserved[..., None] - (size.cumsum(axis=-1) - size), 0.0, size) @ self.cost


class Month(NamedTuple):
    """The periods of one stage. `share` is each one's part of the month.

    `demand` is MW [period, zone]. A unit's `must_run` MW, the `free` MW that it has above that, and
    its `cost` per MWh are [period, unit].
    """

    share: Floats
    demand: Floats
    must_run: Floats
    free: Floats
    cost: Floats

    def flat(self) -> "Month":
        """The month as one period, with its mean conditions."""
        if len(self.share) == 1:
            return self
        return Month(np.ones(1), *((self.share @ values)[None] for values in self[1:]))


def months_of(
    timeline: Timeline,
    conditions: Conditions,
    fleet: Fleet,
    stages: int,
    new: Fleet | None = None,
    neighbours: Neighbours | None = None,
) -> list[Month]:
    """Past the horizon, a month repeats the one a year before, or else the horizon's mean."""
    hours, fleets = timeline.hours, [fleet] if new is None else [fleet, new]
    available = np.hstack([units.available(conditions) for units in fleets])
    must_run = np.hstack([units.forced(conditions) for units in fleets])
    cost = np.hstack([units.asking(conditions) for units in fleets])
    demand, free = conditions["demand"], available - must_run
    if neighbours is not None:  # exports are demand, which can be given up at the same price
        imports, exports = neighbours.limits(conditions)
        demand = demand + sum_by(exports, neighbours.zone, demand.shape[1])
        must_run, free = np.hstack([must_run, 0 * exports]), np.hstack([free, imports + exports])
        cost = np.hstack([cost, neighbours.bid(conditions)])
    series = demand, must_run, free, cost
    months = [
        Month(hours[month] / hours[month].sum(), *(values[month] for values in series))
        for month in timeline.months
    ]
    mean = Month(hours / hours.sum(), *series).flat()
    while len(months) < stages:
        months.append(months[-12].flat() if len(months) >= 12 else mean)
    return months


@dataclass(frozen=True, eq=False)
class HydroThermal:
    """`months` has every stage, with any that follow the horizon. `discount` is for one month."""

    network: Network
    rivers: Rivers
    unit_zone: Ints
    tiers: Tiers
    months: Sequence[Month]
    discount: float
