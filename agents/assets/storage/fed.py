"""Reservoirs that are given in MWh: stores that a river feeds, with or without pumps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.assets.asset import Orders, Prospect
from agents.assets.conditions import Conditions, Ensemble, Varying
from agents.assets.stocks import AHEAD, SLIVER_MW, STEP_REACH, STEP_RISE
from agents.assets.storage.fleet import Storage
from decision.arrays import Floats, Ints
from market.orders import BUY, SELL

STORE_INFLOWS = "inflows of stores"


@dataclass(eq=False)
class FedStorage(Storage):
    """Offers rise by `spread` x their price, from no output to full, as a cascade's do."""

    inflow_mw: Varying
    spread: float

    @cached_property
    def inflows(self) -> Floats:
        """MW [period, store] in the periods delivered."""
        return np.zeros(self.mw.shape)

    @cached_property
    def spills(self) -> Floats:
        """MW [period, store] in the periods delivered."""
        return np.zeros(self.mw.shape)

    def inflow(self, conditions: Conditions) -> Floats:
        return self.inflow_mw.at(conditions)

    def orders(self, conditions: Conditions) -> Orders:
        """Water that would be spilt goes at its variable cost. The rest is offered in steps about
        the value of water, and the pumps bid what the water that they lift is worth."""
        stores, periods, hours = self.stores, conditions.periods, conditions.hours
        plan, every = self.bulletin.ahead.plans[self].first(len(periods)), np.arange(len(self))
        level, inflow = self.held_at(periods[0]).level, self.inflow(conditions)
        self._value[periods], price, cap = plan.value, plan.price, self.bulletin.price_limits[1]
        mw, levels = stores.follow(level, plan.mw, hours, inflow)
        spill = stores.spill(level, mw, levels, hours, inflow)
        low, high = stores.safe_range(mw, levels, hours, plan.reserve, spill)
        sold, bought = np.maximum(mw, 0.0), np.maximum(-mw, 0.0)
        bid, ask = (limit + plan.wedge for limit in self._break_even(plan.value))
        least = np.minimum(self.stocks.cost, cap - 1)
        # Even water that must go may be the last that is worth selling, and so set the price.
        forced = np.clip(
            self._overflow(level, hours, inflow), 0.0, sold - np.minimum(sold, SLIVER_MW)
        )
        inner, outer = np.minimum(np.maximum(ask, least), price), np.maximum(ask, price)
        rise = self.spread * STEP_RISE
        falling = np.maximum(inner - rise * np.abs(inner), np.minimum(least, inner)) - AHEAD
        rising = np.where(plan.strategic, cap, outer + rise * np.abs(outer) + 2 * AHEAD)
        pumping = self._must_buy(plan.reserve, bought, levels, hours) & (bought > 0)
        spare = self._above_floor(plan, mw, levels, hours, spill)
        below, above = (
            np.diff(np.minimum(STEP_REACH * stores.discharge_mw, np.maximum(span, 0.0)), axis=0)
            for span in (sold - forced, (spare - sold) * ~pumping)
        )
        steps = zip([*falling, *rising], [*below, *above], strict=True)
        orders = [Orders.of(np.minimum(least, falling[-1]), forced, every, SELL)]
        orders += [self.offers(*step, plan) for step in steps]
        if self.has_floor(plan).any():
            rest = np.maximum(high - np.maximum(spare, sold), 0.0) * ~pumping
            orders += [self.offers(self.last_ask(plan, rising[-1]), rest, plan)]
        if stores.charge_mw.any():
            urgent = self._urgent_bid(plan, bought, levels, hours)
            planned = np.maximum(np.maximum(bid, price + AHEAD), urgent)
            further = np.minimum(bid, np.where(sold > 0, falling[-1], price)) - 2 * AHEAD
            more = np.maximum(-low - bought, 0.0) * ~plan.strategic
            orders += [Orders.of(planned, bought, every, BUY), Orders.of(further, more, every, BUY)]
        return Orders.join(orders)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        """A member that leaves more water than the others is richer by its value."""
        kept = self.after_tax(ensemble.operations[self].kept[..., rows], ensemble.periods, rows)
        prospect = super().prospect(ensemble, rows)
        return prospect._replace(profit=prospect.profit + kept.sum(axis=2) * ensemble.hours)

    def deliver(self, conditions: Conditions) -> None:
        periods, level, inflow = conditions.periods, self.level, self.inflow(conditions)
        super().deliver(conditions)
        self.inflows[periods] = inflow
        self.spills[periods] = self.stores.spill(
            level, self.mw[periods], self.levels[periods], conditions.hours, inflow
        )

    def _expected_inflow(self, periods: slice) -> Floats:
        return self.inflow(self.bulletin.conditions(periods))

    def _overflow(self, level: Floats, hours: Floats, inflow: Floats) -> Floats:
        """The MW that could be made from what would be spilt if nothing were sold."""
        stores, idle = self.stores, np.zeros(inflow.shape)
        _, levels = stores.follow(level, idle, hours, inflow)
        return stores.spill(level, idle, levels, hours, inflow) * stores.discharge_efficiency
