"""Hydro plants that offer by the offer model, with the outlook's volumes as targets."""

from functools import cached_property

import numpy as np

from agents.assets.asset import Orders
from agents.assets.bulletin import StockPlan
from agents.assets.conditions import Conditions
from agents.assets.hydro.bidding.fleet import INFLOWS, HydroFleet
from agents.assets.hydro.offer.problem import Band, OfferProblem, Prices, Start, Turbines
from agents.assets.hydro.offer.search import plan_offers
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR
from agents.assets.hydro.river import RiverState
from decision.arrays import Floats

_PAST_DAYS = 2
_SCARCITY_PREMIUM = 1.25
_SAME_PRICE = 0.01


class OfferingFleet(HydroFleet):
    """The price scenarios are the operator's forecast and the last days' prices.

    Each point of an offer curve is offered from halfway between its price and the one below, so
    that the nearest scenario's output is taken. Capacity that no scenario uses is offered above
    them all.
    """

    keeps_plan = False

    def orders(self, conditions: Conditions) -> Orders:
        if not self.planned:
            return super().orders(conditions)
        plan, state = self._plan(conditions), self._projected(int(conditions.periods[0]))
        scenarios = self._scenarios(plan)
        problem = OfferProblem(
            cascade := self.plants.cascade,
            self._turbines,
            conditions.hours,
            conditions[INFLOWS].T,
            Prices(scenarios),
            self._start(state),
            np.clip(
                plan.level[-1] * HM3_PER_M3S_HOUR, cascade.volume_min_hm3, cascade.volume_max_hm3
            ),
            soft=True,
            labels=tuple(self.timeline.label(period) for period in conditions.periods),
        )
        sales = plan_offers(problem, quick=True).schedule.day_ahead_mw
        # At the forecast many schedules earn the same, and only the outlook's gives those prices.
        gap = (scenarios - scenarios[0])[:, None, :]
        most, least = (
            np.where(sign * gap > _SAME_PRICE, sign * np.inf, plan.mw.T) for sign in (1, -1)
        )
        sales = np.clip(sales, least, most)
        # [period, plant, scenario], by rising price.
        rising = np.argsort(scenarios, axis=0, kind="stable").T[:, None, :]
        tops = np.maximum.accumulate(np.take_along_axis(sales.T, rising, axis=2), axis=2)
        planned = self.plants.flow_for(tops[:, :, -1]).T
        likely = np.tile(scenarios.mean(axis=0), (len(self), 1))
        most = self._range(state, conditions, likely, planned, plan.reserve.max(axis=0))[1]
        high = np.maximum(self._power(most.T), 0.0)
        low = np.clip(self._power(self._range(state, conditions, likely)[0].T), 0.0, high)
        spare = self._above_floor(state, conditions, likely, self.plants.flow_for(plan.mw).T, plan)
        spare = np.clip(self._power(spare.T), low, high)
        edges = np.clip([low, *np.moveaxis(tops, 2, 0), high], low, spare)
        prices = self._thresholds(plan, scenarios)
        steps = list(zip(prices, np.diff(edges, axis=0), strict=True))
        if self.has_floor(plan).any():
            steps.append((self.last_ask(plan, prices[-1]), high - spare))
        return Orders.join(
            [self._forced_offers(low), *(self.offers(*step, plan) for step in steps)]
        )

    def _thresholds(self, plan: StockPlan, scenarios: Floats) -> Floats:
        """The price [step, period, plant] from which each point of the curve is offered."""
        least = self.stocks.cost
        points = np.empty((len(scenarios) + 1, *plan.cost.shape))
        points[0], points[1:] = least, np.sort(scenarios, axis=0)[:, :, None] + plan.wedge
        rest = np.maximum(points[-1], plan.cost + plan.wedge) * _SCARCITY_PREMIUM
        return np.maximum([*(points[1:] + points[:-1]) / 2, rest], least)

    def _scenarios(self, plan: StockPlan) -> Floats:
        """Prices [scenario, period], with the plants' zones weighted by their capacity."""
        forecast, past, count = plan.price, self.bulletin.past_prices[:, self.zone], len(plan.price)
        ends = [len(past) - day * count for day in range(_PAST_DAYS)]
        days = [past[end - count : end] if end >= count else forecast for end in ends]
        prices = np.array([forecast, *(np.where(np.isnan(day), forecast, day) for day in days)])
        # A price maker goes by its marginal revenue.
        weights = self.plants.cascade.capacity_mw + 1e-9
        return np.average(prices - plan.wedge, axis=2, weights=weights)

    def _start(self, state: RiverState) -> Start:
        power = self.mw[state.period - 1] if state.period else np.zeros(len(self))
        free = np.full(len(self), np.nan)
        return Start(state.volume_hm3, power > 0, power.copy(), free, state.coming_m3s)

    @cached_property
    def _turbines(self) -> Turbines:
        """As in the rest of the simulation, power follows flow, with no ramps or start costs."""
        plants, cascade = self.plants, self.plants.cascade
        # A curve needs some width, even that of a dam without turbines.
        flows = np.outer(np.where(plants.turbine_max_m3s > 0, plants.turbine_max_m3s, 1), [0, 1])
        powers = np.outer(plants.turbine_max_m3s * plants.mw_per_m3s, [0, 1])
        bands = zip(cascade.volume_min_hm3, cascade.volume_max_hm3, flows, powers, strict=True)
        free, nothing = np.full(len(self), np.inf), np.zeros(len(self))
        return Turbines(
            curves=tuple((Band(*band),) for band in bands),
            ramp_mw_per_h=free,
            outflow_ramp_m3s_per_h=free,
            regulation_max_mw=nothing,
            start_cost=nothing,
            stop_cost=nothing,
            variable_cost=self.stocks.cost,
        )
