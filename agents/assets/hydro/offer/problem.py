"""What the offer model is given, and what it gives back. All are arrays; none needs a solver."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from agents.assets.hydro.plants import Cascade
from decision import risk
from decision.arrays import Bools, Floats, Ints

_SAME_SLOPE = 1e-12


@dataclass(frozen=True, eq=False)
class Band:
    """The curve that holds between two volumes, both included.

    Flows rise from the least at which the plant runs. No power lies below the first.

    Spill is free, so a plant that releases a flow can give any power from the first point up to the
    curve: it turbines less and spills the rest. `power <= curve(flow)` is therefore exact, and
    needs a binary variable only for each concave stretch of the curve, not for each segment.
    """

    volume_from_hm3: float
    volume_to_hm3: float
    flow_m3s: Floats
    power_mw: Floats

    @cached_property
    def stretches(self) -> tuple["Band", ...]:
        """The curve, cut wherever it gets steeper."""
        flow, power = self.flow_m3s, self.power_mw
        steeper = np.flatnonzero(np.diff(np.diff(power) / np.diff(flow)) > _SAME_SLOPE) + 1
        return tuple(
            Band(self.volume_from_hm3, self.volume_to_hm3, flow[a : b + 1], power[a : b + 1])
            for a, b in pairwise([0, *steeper, len(flow) - 1])
        )

    def flow_for(self, power_mw: float) -> float:
        """The least turbine flow that gives this power, in m³/s."""
        flow, power = self.flow_m3s, self.power_mw
        wanted = min(power_mw, power.max())
        reached = int(np.argmax(power >= wanted - 1e-9))
        segment = slice(max(reached - 1, 0), reached + 1)
        return float(np.interp(wanted, power[segment], flow[segment]))


@dataclass(frozen=True, eq=False)
class Turbines:
    """How each plant of a cascade runs within a day. A ramp without a limit is infinite."""

    curves: tuple[tuple[Band, ...], ...]
    ramp_mw_per_h: Floats
    outflow_ramp_m3s_per_h: Floats
    regulation_max_mw: Floats
    start_cost: Floats
    stop_cost: Floats
    variable_cost: Floats


@dataclass(frozen=True, eq=False)
class Start:
    """Each plant as the first period begins. An outflow of NaN leaves the first ramp free.

    `in_transit_m3s[plant, period]` is water released earlier that is yet to reach that plant. It
    may cover fewer or more periods than the horizon.
    """

    volume_hm3: Floats
    on: Bools
    power_mw: Floats
    outflow_m3s: Floats
    in_transit_m3s: Floats | None = None

    @classmethod
    def at_rest(cls, volume_hm3: Floats, outflow_m3s: Floats | None = None) -> "Start":
        """Every plant off, and no water on its way."""
        count = len(volume_hm3)
        outflow = np.full(count, np.nan) if outflow_m3s is None else outflow_m3s
        return cls(volume_hm3, np.zeros(count, dtype=bool), np.zeros(count), outflow)


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices by [scenario, period]. A market whose prices are None does not exist.

    Selling A MW for adjustment gets the price `adjustment + adjustment_slope x A`, where the slope
    is zero or negative. Without `probabilities`, the scenarios are equally likely.
    """

    day_ahead: Floats
    regulation: Floats | None = None
    adjustment: Floats | None = None
    adjustment_slope: Floats | None = None
    probabilities: Floats | None = None

    @cached_property
    def weights(self) -> Floats:
        return risk.scenario_probabilities(len(self.day_ahead), self.probabilities)

    @cached_property
    def filled(self) -> tuple[Floats, Floats, Floats]:
        """Regulation prices, adjustment prices and slopes, with zeros for those not given."""
        zeros = np.zeros_like(self.day_ahead)
        regulation, adjustment, slope = (
            zeros if given is None else given
            for given in (self.regulation, self.adjustment, self.adjustment_slope)
        )
        return regulation, adjustment, slope

    def merged(self, merge: Callable[[Floats], Floats]) -> "Prices":
        """One scenario, made in each market by `merge` from its prices by [scenario, period]."""
        markets = (self.regulation, self.adjustment, self.adjustment_slope)
        later = (None if prices is None else merge(prices)[None] for prices in markets)
        return Prices(merge(self.day_ahead)[None], *later)


@dataclass(frozen=True, eq=False)
class OfferProblem:
    """A horizon to plan: `hours[period]`, and `inflow_m3s` and `contracted_mw` by [plant, period].

    Each reservoir ends exactly at `target_hm3`, and limits that the water cannot meet are an
    error. With `soft`, as a simulation needs, a target is the least volume to end with, and
    targets, then outflow limits, give way as far as they must. So does a power at the start from
    which there is no water to ramp down.

    `contracted_mw` was sold earlier and is delivered from that plant. `contract_revenue` is what
    it earns in all. `labels` name the periods in messages.
    """

    cascade: Cascade
    turbines: Turbines
    hours: Floats
    inflow_m3s: Floats
    prices: Prices
    start: Start
    target_hm3: Floats
    soft: bool = False
    contracted_mw: Floats | None = None
    contract_revenue: float = 0.0
    confidence: float = 0.95
    aversion: float = 0.0
    cvar_floor: float | None = None
    labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        by_plant = (len(self.cascade), len(self.hours))
        by_scenario = (len(self.prices.day_ahead), len(self.hours))
        shapes = [
            ("inflows", self.inflow_m3s, by_plant),
            ("contracts", self.contracted, by_plant),
            ("targets", self.target_hm3, by_plant[:1]),
            *(("prices", p, by_scenario) for p in (self.prices.day_ahead, *self.prices.filled)),
        ]
        for what, values, shape in shapes:
            if np.shape(values) != shape or not np.isfinite(values).all():
                raise ValueError(f"{what} must be finite numbers in an array of shape {shape}")
        if (self.prices.filled[2] > 0).any():
            raise ValueError("the adjustment price cannot rise with the power sold")

    @cached_property
    def contracted(self) -> Floats:
        return np.zeros_like(self.inflow_m3s) if self.contracted_mw is None else self.contracted_mw

    @cached_property
    def side_inflow_m3s(self) -> Floats:
        """All the water that reaches each plant whatever the plan: inflow and earlier releases."""
        inflow = np.array(self.inflow_m3s, dtype=float)
        if (transit := self.start.in_transit_m3s) is not None:
            inflow[:, : transit.shape[1]] += transit[:, : inflow.shape[1]]
        return inflow

    def label(self, period: int) -> str:
        return self.labels[period] if self.labels else f"period {period + 1}"


@dataclass(frozen=True, eq=False)
class Schedule:
    """Operation and offers by [scenario, plant, period]. Power and volume are at a period's end."""

    on: Bools
    power_mw: Floats
    turbine_m3s: Floats
    spill_m3s: Floats
    volume_hm3: Floats
    day_ahead_mw: Floats
    adjustment_mw: Floats
    regulation_mw: Floats


def switches(problem: OfferProblem, schedule: Schedule) -> Ints:
    """1 for a start and -1 for a stop, by [scenario, plant, period]."""
    before = np.broadcast_to(problem.start.on[:, None], (*schedule.on.shape[:2], 1))
    return np.diff(schedule.on.astype(int), axis=2, prepend=before)


def earnings(problem: OfferProblem, schedule: Schedule) -> dict[str, Floats]:
    """Each item of profit by scenario, costs negative, with the exact adjustment price."""
    prices, turbines, hours = problem.prices, problem.turbines, problem.hours
    regulation, adjustment, slope = prices.filled
    adjusted = schedule.adjustment_mw.sum(axis=1)
    switched = switches(problem, schedule)
    energy = (schedule.day_ahead_mw + schedule.adjustment_mw + problem.contracted) @ hours
    return {
        "day_ahead": (prices.day_ahead * schedule.day_ahead_mw.sum(axis=1)) @ hours,
        "regulation": (regulation * schedule.regulation_mw.sum(axis=1)) @ hours,
        "adjustment": ((adjustment + slope * adjusted) * adjusted) @ hours,
        "contracts": np.full(len(adjusted), problem.contract_revenue),
        "starts": 0.0 - (switched > 0).sum(axis=2) @ turbines.start_cost,
        "stops": 0.0 - (switched < 0).sum(axis=2) @ turbines.stop_cost,
        "variable_cost": 0.0 - energy @ turbines.variable_cost,
    }


@dataclass(frozen=True, eq=False)
class OfferPlan:
    """The best schedule found, and how far from the optimum it can be.

    `objective` is (1 - aversion) E[profit] + aversion CVaR of the exact profits. No schedule's
    exceeds `bound`, and `gap` is (bound - objective) / |objective|. With soft targets both count a
    price on the water that is missing or kept. `stopped_by` is "gap", "time" or "effort".
    """

    problem: OfferProblem
    schedule: Schedule
    profits: Floats
    expected_profit: float
    cvar: float
    objective: float
    bound: float
    gap: float
    stopped_by: str

    def offer_curve(self, period: int) -> tuple[Floats, Floats]:
        """Rising day-ahead prices, and the MW offered at each by [price, plant], cumulated."""
        prices, first = np.unique(self.problem.prices.day_ahead[:, period], return_index=True)
        return prices, self.schedule.day_ahead_mw[first, :, period]
