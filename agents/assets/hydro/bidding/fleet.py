"""Hydro plants as an asset of the simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents.assets.asset import Asset, Cash, Orders, Prospect, Room
from agents.assets.conditions import Conditions, Ensemble
from agents.assets.hydro.bidding.monthly_plan import plan_water
from agents.assets.hydro.bidding.pricing import STEPS, Pricing
from agents.assets.hydro.bidding.releases import (
    Releases,
    drought_reserve,
    least_releases,
    release_range,
)
from agents.assets.hydro.bidding.upstream_water import Steps, relayed
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR, SEA, HydroPlants
from agents.assets.hydro.river import River, RiverState
from decision.arrays import Bools, Floats, Ints
from decision.errors import SolveError
from market.ledger import SUPPLIERS
from market.orders import SELL
from market.timeline import Timeline

INFLOWS = "inflows"

_DELIVERY_TOLERANCE_MW = 1e-3
_DAY_H = 24.0
_POND_BUFFER = 0.25  # of a pond's room, for when the offers above it are taken less than its own


class Planning(NamedTuple):
    """How many `months` and `scenarios` a plan has, and the `spread` of the offers around it."""

    months: int
    scenarios: int
    spread: float


@dataclass(eq=False)
class HydroFleet(Asset):
    """A row for each of `plants`. Until a month is planned, they expect to turbine the
    river as it comes.

    Day-ahead offers can be delivered whichever of them are accepted, so the asset does not need
    real-time balancing. `inflow_m3s`, `spill_m3s` and `volume_hm3` [period, plant] record the past.
    """

    plants: HydroPlants
    timeline: Timeline
    planning: Planning

    def __post_init__(self) -> None:
        timeline = self.timeline
        self.river = River(self.plants.cascade, timeline.hours)
        self.state = self.river.at_start()
        self._releases = Releases(self.plants, self.river)
        edges = timeline.elapsed[[0, *(month.stop for month in timeline.months)]]
        self.pricing = Pricing(self.plants, edges, self.planning.spread)
        self.inflow_m3s, self.spill_m3s, self.volume_hm3 = np.zeros((3, len(timeline), len(self)))
        rows = np.arange(len(self))
        self._order_rows = np.concatenate([rows, rows.repeat(STEPS)])

    def replan(self, month: int) -> None:
        """Plan from the start of a month, on what the operator now publishes."""
        months = self.timeline.months[month : month + self.planning.months]
        # The plan picks its scenarios from twice as many, which is cheaper than the whole ensemble.
        ahead = slice(months[0].start, months[-1].stop)
        ensemble = self.bulletin.ensemble(ahead, most=2 * self.planning.scenarios)
        start = self._projected(months[0].start).volume_hm3
        plan = plan_water(
            self.plants,
            start,
            ensemble.hours,
            [ensemble.within(periods) for periods in months],
            ensemble.price[:, :, self.zone],
            ensemble.series[INFLOWS],
            self.planning.scenarios,
        )
        self.pricing.adopt(month, start, plan)

    def orders(self, conditions: Conditions) -> Orders:
        """Each plant's own water, and then whatever the plants above it may release."""
        plants, state = self.plants, self._projected(int(conditions.periods[0]))
        likely, price = self._likely_prices(conditions), self._day_prices(state)
        forced, most = self._range(state, conditions, likely)
        orders, shape = [self._offers(forced.T, most.T, price[None])], (STEPS, len(conditions))
        own = [
            Steps(np.broadcast_to(prices[:, None], shape), np.broadcast_to(flow / STEPS, shape))
            for prices, flow in zip(price, most - forced, strict=True)
        ]
        room = np.maximum(plants.useful_m3s[:, None] - most, 0.0)
        for plant, steps in relayed(plants, self.river, state.period, own, room, likely).items():
            # A reservoir can keep that water, so it asks no less than for its own.
            least = plants.variable_cost[plant] if self.pricing.pond[plant] else price[plant, 0]
            mw = steps.flow_m3s.T * plants.mwh_per_hm3[plant] * HM3_PER_M3S_HOUR
            asked = self._capped(np.maximum(steps.price.T, least))
            orders.append(Orders.of(asked, mw, np.full(mw.shape[1], plant), SELL))
        return Orders.join(orders)

    def typical_orders(self, conditions: Conditions) -> Orders:
        months, inflow = self.timeline.month_of[conditions.periods], conditions[INFLOWS]
        return self._offers(
            *self._typical_flows(months, inflow), self.pricing.typical(months, inflow)
        )

    def spare_mw(self, conditions: Conditions) -> Floats:
        months = self.timeline.month_of[conditions.periods]
        return self._power(self._typical_flows(months, conditions[INFLOWS])[1]).sum(axis=1)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        """The plan's offers, taken at each member's prices. A member that leaves more water in the
        reservoirs than the others do is credited with its worth."""
        plants, cost = self.plants, self.plants.variable_cost
        mw, stored = np.empty((2, len(ensemble), len(ensemble.hours), len(self)))
        price, months = ensemble.price[:, :, self.zone], self.timeline.month_of[ensemble.periods]
        for member, inflow in enumerate(ensemble.series[INFLOWS]):
            low, high = map(self._power, self._typical_flows(months, inflow))
            taken = (self.pricing.typical(months, inflow) <= price[member, :, :, None]).mean(axis=2)
            mw[member] = low * (price[member] >= cost) + (high - low) * taken
            stored[member] = inflow @ plants.passes * plants.mw_per_m3s - mw[member]
        storing = self.pricing.planned[months, None] & ~self.pricing.pond[self.pricing.lead]
        worth = np.maximum(self.pricing.worth[months] - cost, 0.0) * storing
        profit = (price - cost) * mw + worth * (stored - stored.mean(axis=0))
        return Prospect(
            profit[:, :, rows].sum(axis=2) * ensemble.hours,
            mw.mean(axis=0)[:, rows],
            plants.cascade.capacity_mw[rows],
        )

    def room(self, conditions: Conditions, price: Floats) -> Room:
        plants, inflow = self.plants, conditions[INFLOWS].T
        state, scheduled = self._projected(int(conditions.periods[0])), self.mw[conditions.periods]
        least = np.broadcast_to(plants.release_min_m3s[:, None], inflow.shape)
        wanted = np.maximum(plants.flow_for(scheduled).T, least)
        limits = plants, self.river, state, inflow, wanted, np.zeros(len(self)), price.T
        met, most = release_range(*limits)
        if (met < wanted - 1e-9).any():
            most = release_range(*limits, all_out=True)[1]
        forced = self.river.run(state, inflow, least)[0]
        steps = self._offers(forced.T, most.T, self._day_prices(state)[None])
        nothing = np.zeros(scheduled.shape)
        return Room(np.minimum(scheduled, self._power(most.T)), nothing, steps, nothing)

    def deliver(self, conditions: Conditions) -> None:
        periods, inflow = conditions.periods, conditions[INFLOWS]
        turbine = self.plants.flow_for(self.mw[periods])
        outflow, volume = self._releases.make(self.state, inflow.T, turbine.T)
        missing = (turbine - outflow.T) * self.plants.mw_per_m3s
        for period, plant in np.argwhere(missing > _DELIVERY_TOLERANCE_MW)[:1]:
            when = self.timeline.label(periods[period])
            raise SolveError(f"'{self.names[plant]}' has no water for its dispatch at {when}.")
        self.inflow_m3s[periods], self.volume_hm3[periods] = inflow, volume.T
        self.spill_m3s[periods] = np.maximum(outflow.T - turbine, 0.0)
        self.state = self.river.after(self.state, outflow, volume)

    def flexible(self) -> Bools:
        return self.plants.usable_hm3 > 0

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        yield Cash("production", SUPPLIERS, -(conditions.hours @ mw) * self.plants.variable_cost)

    def _projected(self, period: int) -> RiverState:
        """The river at the start of a period, if the schedule until then is kept."""
        if period == self.state.period:
            return self.state
        between = slice(self.state.period, period)
        inflow, turbine = self.bulletin.conditions(between)[INFLOWS], self.mw[between]
        released = self._releases.make(self.state, inflow.T, self.plants.flow_for(turbine).T)
        return self.river.after(self.state, *released)

    def _range(
        self,
        state: RiverState,
        conditions: Conditions,
        price: Floats,
        planned: Floats | float = 0.0,
    ) -> tuple[Floats, Floats]:
        """Forced or `planned` outflow, and the most, for these prices. All are [plant, period]."""
        plants, inflow, elapsed = self.plants, conditions[INFLOWS].T, self.timeline.elapsed
        least = least_releases(plants, state, inflow, conditions.hours)
        reserve = drought_reserve(plants, least, inflow, elapsed[-1] - elapsed[state.period])
        reserve = np.maximum(reserve, _POND_BUFFER * plants.usable_hm3 * self.pricing.led)
        wanted = np.maximum(np.broadcast_to(least[:, None], inflow.shape), planned)
        return release_range(plants, self.river, state, inflow, wanted, reserve, price)

    def _power(self, outflow: Floats) -> Floats:
        return np.minimum(outflow, self.plants.turbine_max_m3s) * self.plants.mw_per_m3s

    def _offers(
        self, forced: Floats, most: Floats, price: Floats, tops: Floats | None = None
    ) -> Orders:
        """Forced outflow [period, plant] at variable cost, then steps up to the most, each at its
        `price` [period, plant, step]. They are equal, unless `tops` gives the MW at their ends."""
        high, cost = self._power(most), self.plants.variable_cost
        low = np.clip(self._power(forced), 0.0, np.maximum(high, 0.0))
        span = np.maximum(high - low, 0.0)
        if tops is None:
            steps = (span / STEPS).repeat(STEPS, axis=1)
        else:
            above = np.clip(tops - low[:, :, None], 0.0, span[:, :, None])
            steps = np.diff(above, axis=2, prepend=0.0).reshape(len(low), -1)
        prices = np.empty((len(low), len(self._order_rows)))
        prices[:, : len(self)] = cost
        prices[:, len(self) :] = np.maximum(price, cost[:, None]).reshape(len(price), -1)
        volume = np.concatenate([low, steps], axis=1)
        return Orders.of(self._capped(prices), volume, self._order_rows, SELL)

    def _capped(self, price: Floats) -> Floats:
        """Water offered above the cap would be hoarded through a blackout."""
        return np.minimum(price, self.bulletin.price_limits[1] - 1.0)

    def _day_prices(self, state: RiverState) -> Floats:
        month, hour = self.timeline.month_of[state.period], self.timeline.elapsed[state.period]
        return self.pricing.for_day(month, hour, state.volume_hm3)

    def _likely_prices(self, conditions: Conditions) -> Floats:
        """The last day's prices [plant, period], as a guide to the shape of the next."""
        past = self.bulletin.past_prices[-len(conditions) :, self.zone]
        if len(past) < len(conditions):
            return np.tile(conditions["demand"].sum(axis=1) * 1e-9, (len(self), 1))
        return np.nan_to_num(past.T)

    def _typical_flows(self, months: Ints, inflow: Floats) -> tuple[Floats, Floats]:
        """Forced and most outflow [period, plant], for half-full reservoirs and a day's notice."""
        plants, cascade = self.plants, self.plants.cascade
        buffer = np.outer(
            plants.usable_hm3 / (2 * HM3_PER_M3S_HOUR * _DAY_H), self.pricing.planned[months]
        )
        low, high = inflow.T.copy(), inflow.T.copy()
        for plant in cascade.order:
            drawn = np.minimum(high[plant] + buffer[plant], plants.useful_m3s[plant])
            high[plant] = np.maximum(drawn, high[plant] - buffer[plant])
            least = np.maximum(low[plant] - buffer[plant], plants.release_min_m3s[plant])
            low[plant] = np.minimum(least, high[plant])
            if (below := cascade.downstream[plant]) != SEA:
                low[below] += low[plant]
                high[below] += high[plant]
        return low.T, high.T
