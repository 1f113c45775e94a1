"""Hydro plants as an asset of the simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.assets.asset import Cash, Orders, Prospect, Room
from agents.assets.bulletin import StockPlan
from agents.assets.conditions import Conditions, Ensemble
from agents.assets.hydro.bidding.releases import (
    Releases,
    drought_reserve,
    least_releases,
    release_range,
)
from agents.assets.hydro.bidding.upstream_water import Steps, relayed
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR, HydroPlants
from agents.assets.hydro.river import River, RiverState
from agents.assets.stocks import AHEAD, SLIVER_MW, STEP_REACH, STEP_RISE, Held, Stocked, Stocks
from decision.arrays import Bools, Floats, Ints
from decision.errors import SolveError
from market.ledger import SUPPLIERS
from market.orders import SELL
from market.timeline import Timeline

INFLOWS = "inflows"

_DELIVERY_TOLERANCE_MW = 1e-3


@dataclass(eq=False)
class HydroFleet(Stocked):
    """A row for each of `plants`. Offers rise by `spread` x their price, from no output to full.

    Day-ahead offers can be delivered whichever of them are accepted, so the asset does not need
    real-time balancing. `inflow_m3s`, `spill_m3s` and `volume_hm3` [period, plant] record the past.
    """

    plants: HydroPlants
    timeline: Timeline
    spread: float

    def __post_init__(self) -> None:
        self.river = River(self.plants.cascade, self.timeline.hours)
        self.state = self.river.at_start()
        self._releases = Releases(self.plants, self.river)
        shape = len(self.timeline), len(self)
        self.inflow_m3s, self.spill_m3s, self.volume_hm3 = np.zeros((3, *shape))
        self._cost, self._sent_m3s = np.zeros((2, *shape))

    @cached_property
    def stocks(self) -> Stocks:
        plants, cascade = self.plants, self.plants.cascade
        return Stocks.of(
            self.zone,
            self.owner,
            low=cascade.volume_min_hm3 / HM3_PER_M3S_HOUR,
            high=cascade.volume_max_hm3 / HM3_PER_M3S_HOUR,
            end=plants.volume_end_hm3 / HM3_PER_M3S_HOUR,
            power=plants.mw_per_m3s * (plants.turbine_max_m3s > 0),
            cost=self.with_tax(plants.variable_cost),
            release_max=plants.turbine_max_m3s,
            spill_max=np.full(len(self), np.inf),
            outflow_min=plants.release_min_m3s,
            below=cascade.downstream,
            delay_h=cascade.delay_h,
        )

    @property
    def planned(self) -> bool:
        return bool(self.plants.usable_hm3.any())

    def inflow(self, conditions: Conditions) -> Floats:
        return conditions[INFLOWS]

    def held_at(self, period: int) -> Held:
        state = self._projected(max(period, self.state.period))
        return Held(state.volume_hm3 / HM3_PER_M3S_HOUR, state.coming_m3s.T)

    def orders(self, conditions: Conditions) -> Orders:
        """Steps up to the plan and beyond it, and then whatever more the plants above release."""
        plants, state = self.plants, self._projected(int(conditions.periods[0]))
        if not self.planned:
            forced = self._range(state, conditions, np.zeros((len(self), len(conditions))))[0]
            return self._forced_offers(self._power(forced.T))
        plan = self._plan(conditions)
        likely, wanted = plan.price.T, plants.flow_for(plan.mw) + self._sent_m3s[conditions.periods]
        forced = self._range(state, conditions, likely)[0].T
        base, most = self._range(state, conditions, likely, wanted.T, plan.reserve.max(axis=0))
        planned = np.clip(plan.mw, 0.0, np.maximum(self._power(base.T), 0.0))
        # With a reservoir, even water that must go may be the last that is worth selling.
        marginal = (plan.cost + plan.wedge >= plan.price) & (plants.usable_hm3 > 0)
        low = np.clip(self._power(forced), 0.0, np.maximum(planned - SLIVER_MW * marginal, 0.0))
        falling, rising = self._step_prices(plan, planned > self._power(forced) + SLIVER_MW)
        spare = np.minimum(self._above_floor(state, conditions, likely, wanted.T, plan), most)
        reach = STEP_REACH * plants.cascade.capacity_mw
        below, above = (
            np.diff(np.minimum(reach, np.maximum(mw, 0.0)), axis=0)
            for mw in (planned - low, self._power(spare.T) - planned)
        )
        flows = np.diff(np.minimum(STEP_REACH * plants.useful_m3s, (spare - base).T), axis=0)
        if self.has_floor(plan).any():
            rising = np.array([*rising, self.last_ask(plan, rising[-1])])
            above = np.array([*above, self._power(most.T) - self._power(spare.T)])
            flows = np.array([*flows, (most - spare).T])
        steps = zip([*falling, *rising], [*below, *above], strict=True)
        return Orders.join(
            [
                self._forced_offers(low),
                *(self.offers(price, mw, plan) for price, mw in steps),
                *self._relayed_offers(state.period, plan, rising, flows, most),
            ]
        )

    def typical_orders(self, conditions: Conditions) -> Orders:
        if self.planned:
            return super().typical_orders(conditions)
        return self._forced_offers(self._natural_mw(conditions[INFLOWS]))

    def spare_mw(self, conditions: Conditions) -> Floats:
        return self.typical_orders(conditions).volume.sum(axis=1)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        """In each member, the best operation at its prices: the hedge model's second stage."""
        price = self.after_tax(ensemble.price[:, :, self.zone], ensemble.periods, slice(None))
        margin = price - self.plants.variable_cost
        if self.planned:
            mw, kept = ensemble.operations[self]
            kept = self.after_tax(kept, ensemble.periods, slice(None))
        else:
            mw, kept = self._natural_mw(ensemble.series[INFLOWS]) * (margin >= 0), 0 * margin
        return Prospect(
            (margin * mw + kept)[:, :, rows].sum(axis=2) * ensemble.hours,
            mw.mean(axis=0)[:, rows],
            self.plants.cascade.capacity_mw[rows],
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
        high = np.maximum(self._power(most.T), 0.0)
        low = np.clip(self._power(self.river.run(state, inflow, least)[0].T), 0.0, high)
        cost = np.maximum(self._cost[conditions.periods], self.stocks.cost)
        cost = np.minimum(cost, self.bulletin.price_limits[1] - 1)
        rest = Orders.of(cost, high - low, np.arange(len(self)), SELL)
        nothing, steps = np.zeros(scheduled.shape), Orders.join([self._forced_offers(low), rest])
        return Room(np.minimum(scheduled, high), nothing, steps, nothing)

    def deliver(self, conditions: Conditions) -> None:
        periods, inflow = conditions.periods, conditions[INFLOWS]
        turbine = self.plants.flow_for(self.mw[periods])
        sent = self._sent_m3s[periods].T
        outflow, volume = self._releases.make(self.state, inflow.T, turbine.T, sent)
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
        flow, sent = self.plants.flow_for(turbine).T, self._sent_m3s[between].T
        released = self._releases.make(self.state, inflow.T, flow, sent)
        return self.river.after(self.state, *released)

    def _range(
        self,
        state: RiverState,
        conditions: Conditions,
        price: Floats,
        planned: Floats | float = 0.0,
        kept: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Forced or `planned` outflow, and the most, for these prices. All are [plant, period].

        The most leaves the levels that are to be `kept` [period, plant], in the stocks' unit.
        """
        plants, inflow, elapsed = self.plants, conditions[INFLOWS].T, self.timeline.elapsed
        least = least_releases(plants, state, inflow, conditions.hours)
        reserve = drought_reserve(plants, least, inflow, elapsed[-1] - elapsed[state.period])
        if kept is not None:
            reserve = np.maximum(reserve, kept * HM3_PER_M3S_HOUR - plants.cascade.volume_min_hm3).T
        wanted = np.maximum(np.broadcast_to(least[:, None], inflow.shape), planned)
        return release_range(plants, self.river, state, inflow, wanted, reserve, price)

    def _above_floor(
        self, state: RiverState, day: Conditions, price: Floats, planned: Floats, plan: StockPlan
    ) -> Floats:
        """The most outflow [plant, period] that keeps the end volumes within reach."""
        if not (bound := self.has_floor(plan)).any():
            return np.full(planned.shape, np.inf)
        kept = np.maximum(plan.reserve.max(axis=0), plan.floor)
        return np.where(bound[:, None], self._range(state, day, price, planned, kept)[1], np.inf)

    def _power(self, outflow: Floats) -> Floats:
        return np.minimum(outflow, self.plants.turbine_max_m3s) * self.plants.mw_per_m3s

    def _natural_mw(self, inflow: Floats) -> Floats:
        return self._power(inflow @ self.plants.passes)

    def _forced_offers(self, mw: Floats) -> Orders:
        cost = np.minimum(self.stocks.cost, self.bulletin.price_limits[1] - 1)
        return Orders.of(cost, mw, np.arange(len(self)), SELL)

    def _plan(self, day: Conditions) -> StockPlan:
        """The outlook's plan for a day, noting what later floors and delivery need of it."""
        plan = self.bulletin.ahead.plans[self].first(len(day))
        self._cost[day.periods] = plan.cost
        # A spill that the plants below have a use for is made even if nothing forces it.
        useful = self.stocks.under(plan.value) > SLIVER_MW
        self._sent_m3s[day.periods] = np.maximum(plan.spill, 0.0) * useful
        return plan

    def _step_prices(self, plan: StockPlan, optional: Bools) -> tuple[Floats, Floats]:
        """Prices [step, period, plant], away from the plan: downward, and upward.

        A plant asks enough to drop out when those above it do, or their water would be spilt to it.
        `optional` is where a plant plans to release more than it must.
        """
        cascade, least = self.plants.cascade, self.stocks.cost
        asked = np.maximum(plan.cost + plan.wedge, least)
        margin, weight = np.maximum(plan.price - asked, 0.0), plan.mw * optional
        for plant in cascade.order:
            if (total := weight[:, (above := cascade.upstream(plant))].sum()) > 0:
                theirs = (margin[:, above] * weight[:, above]).sum() / total
                margin[:, plant] = np.minimum(margin[:, plant], theirs)
        inner, outer = plan.price - margin, np.maximum(asked, plan.price)
        falling = np.maximum(
            inner - self.spread * STEP_RISE * np.abs(inner), np.minimum(least, inner)
        )
        rising = outer + self.spread * STEP_RISE * np.abs(outer) + AHEAD
        return falling - AHEAD, np.where(plan.strategic, self.bulletin.price_limits[1], rising)

    def _relayed_offers(
        self, first: int, plan: StockPlan, rising: Floats, flows: Floats, most: Floats
    ) -> Iterator[Orders]:
        """Each plant's steps of `flows`, at `rising` prices, take its outflow to the `most`."""
        plants = self.plants
        own = [Steps(rising[..., plant], flows[..., plant]) for plant in range(len(self))]
        room = np.maximum(plants.useful_m3s[:, None] - most, 0.0)
        for plant, steps in relayed(plants, self.river, first, own, room, plan.price.T).items():
            # A plant that can keep that water asks no less than for its own.
            least = rising[0, :, plant, None] * (plants.usable_hm3[plant] > 0)
            least = np.maximum(least, plan.price[:, plant, None] + AHEAD)
            asked = np.minimum(np.maximum(steps.price.T, least), self.bulletin.price_limits[1] - 1)
            mw = steps.flow_m3s.T * self.stocks.power[plant]
            rows = np.full(mw.shape[1], plant)
            yield Orders.of(asked, mw, rows, SELL, open=not plan.strategic[plant])
