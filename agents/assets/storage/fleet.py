"""Stores as an asset of the market, which buys cheap and sells dear."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from agents.assets.asset import Cash, Orders, Prospect, Room
from agents.assets.bulletin import StockPlan
from agents.assets.conditions import Conditions, Ensemble
from agents.assets.stocks import AHEAD, SLIVER_MW, Held, Stocked, Stocks
from agents.assets.storage.physics import Stores
from decision.arrays import Bools, Floats, Ints
from market.ledger import SUPPLIERS
from market.orders import BUY, SELL, clip

_MARGINAL = 2e-3  # per MWh: a store whose limit is this near the price is indifferent


@dataclass(eq=False)
class Storage(Stocked):
    """`level` is the MWh in store as last delivered."""

    sequential: ClassVar[bool] = True

    stores: Stores
    level: Floats

    @cached_property
    def stocks(self) -> Stocks:
        stores = self.stores
        return Stocks.of(
            self.zone,
            self.owner,
            low=stores.min_mwh,
            high=stores.energy_mwh,
            end=stores.end_mwh,
            power=stores.discharge_efficiency,
            cost=self.with_tax(stores.variable_cost),
            release_max=stores.discharge_mw / stores.discharge_efficiency,
            spill_max=np.where(stores.spills, np.inf, 0.0),
            charge_max=stores.charge_mw,
            charge_gain=stores.charge_efficiency,
        )

    @cached_property
    def levels(self) -> Floats:
        """MWh [period, store] at the end of each period delivered."""
        return np.zeros(self.mw.shape)

    def held_at(self, period: int) -> Held:
        level, first = self.level, self.bulletin.delivered
        if first < period:
            level = self._follow(level, slice(first, period), self.mw[first:period])[1][-1]
        return Held(level, np.zeros((0, len(self))))

    def orders(self, conditions: Conditions) -> Orders:
        """The planned MW, at limits beyond which the plan would lose money. Then whatever more can
        be delivered, at the value of the energy."""
        whole, periods, hours = (
            self.bulletin.ahead.plans[self],
            conditions.periods,
            conditions.hours,
        )
        plan, stores, every = whole.first(len(periods)), self.stores, np.arange(len(self))
        # At a negative price the outlook may charge and discharge at once, which no store can.
        level = self.held_at(periods[0]).level
        mw, levels = stores.follow(level, plan.mw, hours, self.inflow(conditions))
        self._value[periods], price = plan.value, plan.price
        service = self.in_service(periods)
        low, high = stores.safe_range(mw, levels, hours, plan.reserve, 0.0)
        low, high = low * service, high * service
        sold, bought = np.maximum(mw, 0.0), np.maximum(-mw, 0.0)
        bid, ask = (limit + plan.wedge for limit in self._break_even(plan.value))
        most_bid, least_ask = (limit[: len(periods)] for limit in self._limit_prices(whole))
        most_bid = np.maximum(most_bid, self._urgent_bid(plan, bought, levels, hours))
        spare = np.minimum(self._above_floor(plan, mw, levels, hours, 0.0), high)
        # A store at the margin sets the price, with its last MW sold or its first not bought.
        last = np.minimum(sold, SLIVER_MW) * (ask >= price - _MARGINAL)
        more = np.maximum(-low - bought, 0.0) * (mw <= 0) * ~plan.strategic
        hungry = (bought + SLIVER_MW < stores.charge_mw) & (levels + SLIVER_MW < stores.energy_mwh)
        more = np.maximum(
            more, SLIVER_MW * (hungry & service & (mw <= 0) & (bid >= price - _MARGINAL))
        )
        further = np.where(
            plan.strategic, self.bulletin.price_limits[1] - 1, np.maximum(ask, price)
        )
        offers = [
            (np.minimum(least_ask, price - AHEAD), sold - last),
            (price - AHEAD, last),
            (further + AHEAD, np.maximum(spare - sold, 0.0) * (mw >= 0)),
        ]
        if self.has_floor(plan).any():
            offers += [(self.last_ask(plan, further + AHEAD), (high - spare) * (mw >= 0))]
        return Orders.join(
            [
                *(self.offers(*offer, plan) for offer in offers),
                Orders.of(np.maximum(most_bid, price + AHEAD), bought, every, BUY),
                Orders.of(np.minimum(bid, price) - 2 * AHEAD, more, every, BUY),
            ]
        )

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        mw, price = ensemble.operations[self].mw[..., rows], ensemble.price[..., self.zone[rows]]
        revenue = self.after_tax(price * mw, ensemble.periods, rows)
        profit = revenue - self.stores.variable_cost[rows] * np.maximum(mw, 0.0)
        periods = np.arange(ensemble.periods.start, ensemble.periods.stop)
        size = (self.stores.discharge_mw * self.in_service(periods).all(axis=0))[rows]
        return Prospect(profit.sum(axis=2) * ensemble.hours, mw.mean(axis=0), size)

    def room(self, conditions: Conditions, price: Floats) -> Room:
        """Two steps a store, charging less and discharging, priced by the value of its energy."""
        stores, periods, hours = self.stores, conditions.periods, conditions.hours
        level, inflow = self.held_at(periods[0]).level, self.inflow(conditions)
        if len(periods) == 1:
            low, high = stores.reach(level, hours[0], inflow[0])[:, None]
            drift = clip(self.mw[periods], low, high)
        else:
            drift, levels = stores.follow(level, self.mw[periods], hours, inflow)
            spill = stores.spill(level, drift, levels, hours, inflow)
            low, high = stores.safe_range(drift, levels, hours, stores.min_mwh, spill)
        low, high = low * (service := self.in_service(periods)), high * service
        idle = np.minimum(np.maximum(low, 0.0), high)
        prices = np.concatenate(self._break_even(self._value[periods]), axis=1)
        volumes = np.concatenate([idle - low, high - idle], axis=1)
        steps = Orders.of(prices, volumes, np.arange(2 * len(self)) % len(self), SELL)
        return Room(drift, low, steps, np.zeros_like(low))

    def drift(self, conditions: Conditions, price: Floats) -> Floats:
        schedule, inflow = self.mw[conditions.periods], self.inflow(conditions)
        return self.stores.follow(self.level, schedule, conditions.hours, inflow)[0]

    def keepable(self, periods: slice, mw: Floats) -> Floats:
        return self._follow(self.held_at(periods.start).level, periods, mw)[0]

    def deliver(self, conditions: Conditions) -> None:
        steps = zip(conditions.periods, conditions.hours, self.inflow(conditions), strict=True)
        for period, hours, inflow in steps:
            self.level = self.stores.after(self.level, self.mw[period], hours, inflow)
            self.levels[period] = self.level

    def flexible(self) -> Bools:
        return np.ones(len(self), dtype=bool)

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        discharged = conditions.hours @ np.maximum(mw, 0.0)
        yield Cash("production", SUPPLIERS, -discharged * self.stores.variable_cost)

    @cached_property
    def _value(self) -> Floats:
        """What the plan made of one more MWh in store, [period, store]."""
        return np.zeros(self.mw.shape)

    def _follow(self, level: Floats, periods: slice, mw: Floats) -> tuple[Floats, Floats]:
        hours = self.bulletin.timeline.hours[periods]
        return self.stores.follow(level, mw, hours, self._expected_inflow(periods))

    def _expected_inflow(self, periods: slice) -> Floats:
        return np.zeros(self.mw[periods].shape)

    def _above_floor(
        self, plan: StockPlan, mw: Floats, levels: Floats, hours: Floats, spill: Floats | float
    ) -> Floats:
        """The most MW that leave both the reserve and the floor, or the planned `mw` if more."""
        kept = np.maximum(plan.reserve, plan.floor)
        return self.stores.safe_range(mw, levels, hours, kept, spill)[1]

    def _must_buy(self, least: Floats, bought: Floats, levels: Floats, hours: Floats) -> Bools:
        """The stores that would fall below these `least` levels without their purchases."""
        unbought = levels - self.stores.gain(-bought, hours[:, None]).cumsum(axis=0)
        return ((least > self.stores.min_mwh) & (unbought < least)).any(axis=0)

    def _urgent_bid(self, plan: StockPlan, bought: Floats, levels: Floats, hours: Floats) -> Floats:
        """Purchases that later demand depends on are made at any price, and those that the end
        level depends on at any plant's."""
        stores, (floor, cap) = self.stores, self.bulletin.price_limits
        vital, due = (self._must_buy(a, bought, levels, hours) for a in (plan.reserve, plan.floor))
        worth = plan.last_resort * stores.discharge_efficiency * stores.charge_efficiency
        return np.select([vital, due], [cap - 1, worth], floor)

    def _break_even(self, value: Floats) -> tuple[Floats, Floats]:
        """The prices at which charging and discharging just pay, if stored energy has a value."""
        stores, (floor, cap) = self.stores, self.bulletin.price_limits
        ask = value / stores.discharge_efficiency + self.stocks.cost
        bid = np.minimum(value * stores.charge_efficiency, ask)
        return clip(bid, floor, cap - 1), clip(ask, floor, cap - 1)

    def _limit_prices(self, plan: StockPlan) -> tuple[Floats, Floats]:
        """A purchase may cost what the planned sales bring on average, and a sale must cover what
        the planned purchases cost. Limits at the margin would break the plan at any surprise."""
        stores, hours = self.stores, self.bulletin.ahead.window.hours
        sold, bought = (np.maximum(sign * plan.mw, 0.0) * hours[:, None] for sign in (1, -1))
        with np.errstate(invalid="ignore"):
            earned, paid = ((plan.price * mwh).sum(0) / mwh.sum(0) for mwh in (sold, bought))
        worth = (earned - self.stocks.cost) * stores.discharge_efficiency
        bid, _ = self._break_even(np.fmax(plan.value, worth))
        _, ask = self._break_even(np.fmin(plan.value, paid / stores.charge_efficiency))
        return bid, ask
