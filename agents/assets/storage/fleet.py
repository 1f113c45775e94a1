"""Stores as an asset of the market, which buys cheap and sells dear."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from agents.assets.asset import Asset, Cash, Orders, Prospect, Room
from agents.assets.conditions import Conditions, Ensemble
from agents.assets.price_expectations import PriceModel, blocks, in_blocks, planning_window
from agents.assets.storage.arbitrage import STEPS, Arbitrage, Curve, Plan
from agents.assets.storage.physics import Stores
from decision.arrays import Bools, Floats, Ints
from market.ledger import SUPPLIERS
from market.orders import BUY, SELL, clip, sum_by


@dataclass(eq=False)
class Storage(Asset):
    """`level` is the MWh in store as last delivered. Owners plan each day and the `lookahead_h`
    hours after it."""

    sequential: ClassVar[bool] = True

    stores: Stores
    level: Floats
    lookahead_h: float

    def __post_init__(self) -> None:
        self._last_day: Conditions | None = None

    @cached_property
    def levels(self) -> Floats:
        """MWh [period, store] at the end of each period delivered."""
        return np.zeros(self.mw.shape)

    def orders(self, conditions: Conditions) -> Orders:
        """The planned MW, at limits beyond which the plan would lose money."""
        self._learn(conditions)
        ahead = planning_window(self.bulletin, conditions, self.lookahead_h)
        window = in_blocks(ahead, len(conditions))
        level, curve = self._level_at(conditions.periods[0]), self._curve(window)
        forecast, day = curve.price[0, 0][:, self.zone], slice(len(conditions))
        where = self.bulletin.timeline.label(window.periods[0])
        end_value = self._end_value(window, forecast)
        if ahead.periods[-1] + 1 == len(self.bulletin.timeline):
            end_value = np.zeros(len(self))
        plan = self._arbitrage.plan(level, window.hours, curve, end_value, where)
        # At a negative price the programme may charge and discharge at once, which no store can.
        mw, _ = self.stores.follow(level, plan.mw[day], conditions.hours)
        self._value[conditions.periods] = plan.value[day]
        bid, ask = self._limit_prices(plan, forecast, window.hours)
        every = np.arange(len(self))
        return Orders.join(
            [
                Orders.of(ask[day], np.maximum(mw, 0.0), every, SELL),
                Orders.of(bid[day], np.maximum(-mw, 0.0), every, BUY),
            ]
        )

    def typical_orders(self, conditions: Conditions) -> Orders:
        """None: periods that are not adjacent give nothing to shift between."""
        return Orders.of(0.0, np.zeros((len(conditions), 0)), np.arange(0), SELL)

    def spare_mw(self, conditions: Conditions) -> Floats:
        return np.zeros(len(conditions))

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        """At most one cycle a day, from the day's cheapest periods to its dearest."""
        profit = np.zeros(ensemble.price.shape[:2])
        mean_mw = np.zeros((len(ensemble.hours), len(rows)))
        for day in self.bulletin.timeline.part(ensemble.periods).days:
            hours = ensemble.hours[day.start]
            for column, row in enumerate(rows):
                price = ensemble.price[:, day, self.zone[row]]
                mw = self.stores.one_cycle(row, price, hours)
                cost = self.stores.variable_cost[row] * np.maximum(mw, 0.0)
                profit[:, day] += (price * mw - cost) * hours
                mean_mw[day, column] = mw.mean(axis=0)
        return Prospect(profit, mean_mw, self.stores.discharge_mw[rows])

    def room(self, conditions: Conditions, price: Floats) -> Room:
        """Two steps a store, charging less and discharging, priced by the value of its energy."""
        stores, periods, hours = self.stores, conditions.periods, conditions.hours
        level = self._level_at(periods[0])
        if len(periods) == 1:
            low, high = stores.reach(level, hours[0])[:, None]
            drift = clip(self.mw[periods], low, high)
        else:
            drift, levels = stores.follow(level, self.mw[periods], hours)
            low, high = stores.safe_range(drift, levels, hours)
        idle = np.minimum(np.maximum(low, 0.0), high)
        prices = np.concatenate(self._break_even(self._value[periods]), axis=1)
        volumes = np.concatenate([idle - low, high - idle], axis=1)
        steps = Orders.of(prices, volumes, np.arange(2 * len(self)) % len(self), SELL)
        return Room(drift, low, steps, np.zeros_like(low))

    def drift(self, conditions: Conditions, price: Floats) -> Floats:
        return clip(
            self.mw[conditions.periods], *self.stores.reach(self.level, conditions.hours[0])
        )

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

    @cached_property
    def _arbitrage(self) -> Arbitrage:
        timeline = self.bulletin.timeline
        stop = [day.stop for day in timeline.days]
        ends = np.searchsorted(timeline.elapsed, timeline.elapsed[stop] + self.lookahead_h)
        longest = max(
            len(blocks(timeline.hours[day.start : end], day.stop - day.start))
            for day, end in zip(timeline.days, ends, strict=True)
        )
        return Arbitrage(self.stores, self.owner, self.zone, longest)

    @cached_property
    def _prices(self) -> PriceModel:
        return PriceModel(self.bulletin)

    def _learn(self, day: Conditions) -> None:
        """Compare the last day's prices with those at cost, given what the stores did."""
        last, self._last_day = self._last_day, day
        if last is not None and last.periods[-1] < self.bulletin.cleared:
            sold = sum_by(self.mw[last.periods], self.zone, last["demand"].shape[1])
            self._prices.learn(last.periods, self._prices.at_cost(last, sold[None])[0])

    def _level_at(self, period: int) -> Floats:
        """The MWh that the schedule will leave when `period` begins."""
        if (first := self.bulletin.delivered) >= period:
            return self.level
        hours = self.bulletin.timeline.hours[first:period]
        return self.stores.follow(self.level, self.mw[first:period], hours)[1][-1]

    def _curve(self, window: Conditions) -> Curve:
        """Prices as the stores of every zone sell, or buy, more and more."""
        demand, stores = window["demand"], self.stores
        sold, bought = (
            np.bincount(self.zone, mw, demand.shape[1]) * np.ones_like(demand)
            for mw in (stores.discharge_mw, stores.charge_mw)
        )
        reach = np.array([np.minimum(sold, demand.sum(axis=1, keepdims=True)), -bought])
        sale = reach[:, None] * np.linspace(0, 1, STEPS + 1)[:, None, None]
        price = self._prices.expected(self._prices.at_cost(window, sale.reshape(-1, *demand.shape)))
        return Curve(sale, price.reshape(sale.shape))

    def _end_value(self, window: Conditions, forecast: Floats) -> Floats:
        """Energy left over is worth the window's median price."""
        periods = np.round(window.hours / window.hours.min()).astype(int)
        median = np.median(forecast.repeat(periods, axis=0), axis=0)
        losses = np.sqrt(self.stores.discharge_efficiency / self.stores.charge_efficiency)
        return np.maximum(median, 0.0) * losses

    def _break_even(self, value: Floats) -> tuple[Floats, Floats]:
        """The prices at which charging and discharging just pay, if stored energy has a value."""
        stores, (floor, cap) = self.stores, self.bulletin.price_limits
        ask = value / stores.discharge_efficiency + stores.variable_cost
        bid = np.minimum(value * stores.charge_efficiency, ask)
        return clip(bid, floor, cap - 1), clip(ask, floor, cap - 1)

    def _limit_prices(self, plan: Plan, forecast: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """A purchase may cost what the planned sales bring on average, and a sale must cover what
        the planned purchases cost. Limits at the margin would break the plan at any surprise."""
        stores = self.stores
        sold, bought = (np.maximum(sign * plan.mw, 0.0) * hours[:, None] for sign in (1, -1))
        with np.errstate(invalid="ignore"):
            earned, paid = ((forecast * mwh).sum(0) / mwh.sum(0) for mwh in (sold, bought))
        worth = (earned - stores.variable_cost) * stores.discharge_efficiency
        bid, _ = self._break_even(np.fmax(plan.value, worth))
        _, ask = self._break_even(np.fmin(plan.value, paid / stores.charge_efficiency))
        return bid, ask
