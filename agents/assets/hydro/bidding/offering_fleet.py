"""Hydro plants that offer by the offer model, with the monthly plan's volumes as targets."""

from functools import cached_property

import numpy as np

from agents.assets.asset import Orders
from agents.assets.conditions import Conditions
from agents.assets.hydro.bidding.fleet import INFLOWS, HydroFleet
from agents.assets.hydro.bidding.pricing import STEPS
from agents.assets.hydro.offer.problem import Band, OfferProblem, Prices, Start, Turbines
from agents.assets.hydro.offer.search import plan_offers
from agents.assets.hydro.river import RiverState
from decision.arrays import Floats

_CATCH_UP_H = 7 * 24.0
_SCARCITY_PREMIUM = 1.25


class OfferingFleet(HydroFleet):
    """The price scenarios are the operator's forecast and the last days' prices.

    Each point of an offer curve is offered from halfway between its price and the one below, so
    that the nearest scenario's output is taken. Capacity that no scenario uses is offered above
    them all.
    """

    def orders(self, conditions: Conditions) -> Orders:
        state, scenarios = self._projected(int(conditions.periods[0])), self._scenarios(conditions)
        problem = OfferProblem(
            self.plants.cascade,
            self._turbines,
            conditions.hours,
            conditions[INFLOWS].T,
            Prices(scenarios),
            self._start(state),
            self._targets(state, conditions.hours.sum()),
            soft=True,
            labels=tuple(self.timeline.label(period) for period in conditions.periods),
        )
        sales = plan_offers(problem, quick=True).schedule.day_ahead_mw
        # [period, plant, scenario], by rising price.
        rising = np.argsort(scenarios, axis=0, kind="stable").T[:, None, :]
        tops = np.maximum.accumulate(np.take_along_axis(sales.T, rising, axis=2), axis=2)
        planned = self.plants.flow_for(tops[:, :, -1]).T
        likely = np.tile(scenarios.mean(axis=0), (len(self), 1))
        return self._offers(
            self._range(state, conditions, likely)[0].T,
            self._range(state, conditions, likely, planned)[1].T,
            self._thresholds(state, np.sort(scenarios, axis=0).T),
            np.concatenate([tops, np.full_like(tops[:, :, :1], np.inf)], axis=2),
        )

    def _thresholds(self, state: RiverState, rising: Floats) -> Floats:
        """The price [period, plant, step] from which each point of the curve is offered."""
        points = np.empty((len(rising), len(self), STEPS))
        points[:, :, 0], points[:, :, 1:] = self.plants.variable_cost, rising[:, None, :]
        rest = np.maximum(points[:, :, -1], self._day_prices(state)[:, -1]) * _SCARCITY_PREMIUM
        return np.dstack([(points[:, :, 1:] + points[:, :, :-1]) / 2, rest])

    def _scenarios(self, conditions: Conditions) -> Floats:
        """Prices [scenario, period], with the plants' zones weighted by their capacity."""
        forecast, past = self.bulletin.prices_at_cost(conditions), self.bulletin.past_prices
        count = len(conditions)
        ends = [len(past) - day * count for day in range(STEPS - 2)]
        days = [past[end - count : end] if end >= count else forecast for end in ends]
        prices = np.array([forecast, *(np.where(np.isnan(day), forecast, day) for day in days)])
        weights = self.plants.cascade.capacity_mw + 1e-9
        return np.average(np.nan_to_num(prices[:, :, self.zone]), axis=2, weights=weights)

    def _start(self, state: RiverState) -> Start:
        power = self.mw[state.period - 1] if state.period else np.zeros(len(self))
        free = np.full(len(self), np.nan)
        return Start(state.volume_hm3, power > 0, power.copy(), free, state.coming_m3s)

    def _targets(self, state: RiverState, hours: float) -> Floats:
        """The plan's change over the day, and a share of the way back to its path."""
        cascade, elapsed = self.plants.cascade, self.timeline.elapsed
        month, now = self.timeline.month_of[state.period], elapsed[state.period]
        share = np.where(self.pricing.pond, 1.0, hours / min(_CATCH_UP_H, elapsed[-1] - now))
        off = state.volume_hm3 - self.pricing.path(month, now)
        target = self.pricing.path(month, now + hours) + (1 - share) * off
        return np.clip(target, cascade.volume_min_hm3, cascade.volume_max_hm3)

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
            variable_cost=plants.variable_cost,
        )
