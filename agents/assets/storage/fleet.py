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
            high=stores.energy_mwh,
            power=stores.discharge_efficiency,
            cost=self.with_tax(stores.variable_cost),
            release_max=stores.discharge_mw / stores.discharge_efficiency,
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
            hours = self.bulletin.timeline.hours[first:period]
            level = self.stores.follow(level, self.mw[first:period], hours)[1][-1]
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
        mw, levels = stores.follow(self.held_at(periods[0]).level, plan.mw, hours)
        self._value[periods], price = plan.value, plan.price
        service = self.in_service(periods)
        low, high = stores.safe_range(mw, levels, hours, plan.reserve)
        low, high = low * service, high * service
        sold, bought = np.maximum(mw, 0.0), np.maximum(-mw, 0.0)
        bid, ask = (limit + plan.wedge for limit in self._break_even(plan.value))
        most_bid, least_ask = (limit[: len(periods)] for limit in self._limit_prices(whole))
        # Purchases that later demand depends on are made at any price.
        unbought = levels - stores.gain(-bought, hours[:, None]).cumsum(axis=0)
        vital = ((plan.reserve > 0) & (unbought < plan.reserve)).any(axis=0)
        most_bid = np.where(vital, self.bulletin.price_limits[1] - 1, most_bid)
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
            (further + AHEAD, np.maximum(high - sold, 0.0) * (mw >= 0)),
        ]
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
        level = self.held_at(periods[0]).level
        if len(periods) == 1:
            low, high = stores.reach(level, hours[0])[:, None]
            drift = clip(self.mw[periods], low, high)
        else:
            drift, levels = stores.follow(level, self.mw[periods], hours)
            low, high = stores.safe_range(drift, levels, hours)
        low, high = low * (service := self.in_service(periods)), high * service
        idle = np.minimum(np.maximum(low, 0.0), high)
        prices = np.concatenate(self._break_even(self._value[periods]), axis=1)
        volumes = np.concatenate([idle - low, high - idle], axis=1)
        steps = Orders.of(prices, volumes, np.arange(2 * len(self)) % len(self), SELL)
        return Room(drift, low, steps, np.zeros_like(low))

    def drift(self, conditions: Conditions, price: Floats) -> Floats:
        return self.stores.follow(self.level, self.mw[conditions.periods], conditions.hours)[0]

    def keepable(self, periods: slice, mw: Floats) -> Floats:
        hours = self.bulletin.timeline.hours[periods]
        return self.stores.follow(self.held_at(periods.start).level, mw, hours)[0]

    def deliver(self, conditions: Conditions) -> None:
        for period, hours in zip(conditions.periods, conditions.hours, strict=True):
            self.level = self.levels[period] = self.stores.after(self.level, self.mw[period], hours)

    def flexible(self) -> Bools:
        return np.ones(len(self), dtype=bool)

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        discharged = conditions.hours @ np.maximum(mw, 0.0)
        yield Cash("production", SUPPLIERS, -discharged * self.stores.variable_cost)

    @cached_property
    def _value(self) -> Floats:
        """What the plan made of one more MWh in store, [period, store]."""
        return np.zeros(self.mw.shape)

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
