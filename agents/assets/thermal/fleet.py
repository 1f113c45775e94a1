"""Thermal units with a minimum output, ramps, start costs and minimum up and down times."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from agents.assets.asset import Cash, Orders, Room
from agents.assets.bulletin import DaysAhead
from agents.assets.conditions import Conditions
from agents.assets.fleet import Fleet
from agents.assets.thermal.limits import Limits, State
from agents.assets.thermal.loading import Loading
from decision.arrays import Bools, Floats, Ints
from market.auction.merit_order import lowest_prices
from market.commitment.terms import Terms
from market.ledger import SUPPLIERS
from market.orders import PRICE_TOLERANCE, SELL, VOLUME_TOLERANCE, Book, clip

_LARGE = 0.05  # of a zone's committed capacity
_SLACK_MW = 1e-3  # a unit that the outlook needs less of is not needed


class Tender(NamedTuple):
    """The units' offers for some periods, and the terms on which they can be taken."""

    orders: Orders
    terms: Terms


@dataclass(eq=False)
class CommittedFleet(Fleet):
    """Owners offer at cost, on terms that the auction keeps. `state` is as last delivered.

    They act as if a stop cost `stop_cost`, which is never booked. A unit adds `markup` x tightness²
    x its cost. From its minimum it takes `discount` x slack x the zone's mean cost, for the heat
    and the services that only a running unit can give.
    """

    sequential: ClassVar[bool] = True

    limits: Limits
    start_cost: Floats
    stop_cost: Floats
    markup: Floats
    markup_days: float
    discount: Floats

    def __post_init__(self) -> None:
        self.state = self.limits.opening()

    def tender(self, ahead: DaysAhead) -> Tender:
        """For the day on sale and the rest of an outlook's window."""
        return self.tender_from(ahead, self.state_at(ahead.window.periods[0]), self._loading)

    def tender_from(self, ahead: DaysAhead, state: State, loading: Loading) -> Tender:
        window, every = ahead.window, np.arange(len(self))
        available, asking = self.available(window), self.asking(window)
        forced = self.forced(window)
        terms = self.limits.terms(
            state, available, forced, window.hours, self.zone, self.start_cost, self.stop_cost
        )
        held = terms.low * terms.must
        markup, discount = self._pressure(ahead, available, asking, loading)
        # No strategy may touch a minimum that is there to avoid a stop, or to reach must-run hours.
        needed = (discount > 0) | (forced.any(axis=0) & ~terms.must)
        sheltered = (np.minimum(terms.low, terms.high) - held) * needed
        rest = Orders.of(asking + markup, terms.high - held - sheltered, every, SELL, open=True)
        parts = [
            Orders.of(self.price_floor, held, every, SELL),
            replace(rest, markup=rest.price - self.break_even(window)),
        ]
        if self.discount.any() or len(self.must_run_rows):
            price = np.minimum(asking - discount, self.bulletin.price_limits[1])
            parts.append(Orders.of(price, sheltered, every, SELL))
        return Tender(Orders.join(parts), terms)

    def new_loading(self) -> Loading:
        return Loading(self.bulletin.timeline, self.zone, self.markup_days)

    def _pressure(
        self, ahead: DaysAhead, available: Floats, asking: Floats, loading: Loading
    ) -> tuple[Floats, Floats]:
        """The markup and the discount, per MWh [period, unit]."""
        if not (self.markup.any() or self.discount.any()):
            return np.zeros(asking.shape), np.zeros(asking.shape)
        stack = Book(asking, available, self.zone, np.full(len(self), SELL))
        dearest = lowest_prices(stack, np.minimum(_SLACK_MW - ahead.load, 0.0))
        needed = available * (asking <= dearest[:, self.zone] + PRICE_TOLERANCE)
        tightness, slack = loading.pressure(ahead.window.periods, needed, available)
        cost = np.abs(self.marginal_cost(ahead.window))
        markup = self.markup * tightness**2 * cost
        return markup, self.discount * slack * loading.mean(cost, available)

    def available(self, conditions: Conditions, rows: Ints | slice = slice(None)) -> Floats:
        """A unit that cannot reach its minimum cannot run."""
        mw = super().available(conditions, rows)
        return mw * (mw >= self.limits.minimum[rows] - VOLUME_TOLERANCE)

    def room(self, conditions: Conditions, price: Floats) -> Room:
        """Only in the next period may a unit be started or stopped."""
        if len(conditions) == 1 and conditions.periods[0] == self.bulletin.delivered:
            return self._room_now(conditions, price)
        limits, available, hours = self.limits, self.available(conditions), conditions.hours
        state = self.state_at(conditions.periods[0])
        drift, _ = limits.follow(state, self.mw[conditions.periods], available, hours)
        low, high = limits.safe_range(state.mw, drift, available, hours)
        low = np.maximum(low, np.minimum(self.forced(conditions), drift))
        return Room.between(drift, low, high, self.asking(conditions, spot=price))

    def drift(self, conditions: Conditions, price: Floats) -> Floats:
        schedule, available = self.mw[conditions.periods], self.available(conditions)
        return self.limits.follow(self.state, schedule, available, conditions.hours)[0]

    def deliver(self, conditions: Conditions) -> None:
        for period, hours in zip(conditions.periods, conditions.hours, strict=True):
            self.state = self.limits.after(self.state, self.mw[period].copy(), hours)

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        yield from super().cash(conditions, mw)
        before = self.mw[max(conditions.periods[0] - 1, 0)]
        yield Cash("starts", SUPPLIERS, -started(np.vstack([before, mw])).sum(0) * self.start_cost)

    @property
    def longest_spell_h(self) -> float:
        """The longest minimum time or full ramp of a unit that its zone could not do without."""
        limits, in_zone = self.limits, np.bincount(self.zone, self.capacity)[self.zone]
        climb_h = (self.capacity - limits.minimum) / limits.ramp
        spell_h = np.max([limits.min_up_h, limits.min_down_h, climb_h], axis=0)
        return float(np.ceil(spell_h[self.capacity > _LARGE * in_zone].max(initial=0.0)))

    @cached_property
    def _loading(self) -> Loading:
        loading = self.new_loading()
        if self.discount.any():
            ensemble = self.bulletin.ensemble(loading.opening, most=1)
            member, price = ensemble.member(0), ensemble.price[0][:, self.zone]
            available = self.available(member)
            loading.expect(available * (self.asking(member) <= price + PRICE_TOLERANCE), available)
        return loading

    def state_at(self, period: int) -> State:
        """The state that the schedule will leave when `period` begins."""
        if (first := self.bulletin.delivered) >= period:
            return self.state
        rest = self.bulletin.conditions(slice(first, period))
        schedule = self.mw[first:period]
        return self.limits.follow(self.state, schedule, self.available(rest), rest.hours)[1]

    def _room_now(self, conditions: Conditions, price: Floats) -> Room:
        """Three steps a unit: must-run output, the rest of what running takes, and what is above.

        A start or a stop against the schedule must pay for itself within this period.
        """
        limits, hours = self.limits, conditions.hours[0]
        cost, (floor, cap) = self.asking(conditions, spot=price)[0], self.bulletin.price_limits
        reach = limits.reach(self.state, self.available(conditions)[0], hours)
        drift = reach.nearest(self.mw[conditions.periods[0]])
        least, high = reach.low * reach.may_run, reach.high * reach.may_run
        low = least * ~reach.may_rest
        spell_h = np.maximum(np.where(drift > 0, limits.min_down_h, limits.min_up_h), hours)
        switch = (self.start_cost + self.stop_cost) / np.maximum(least * hours, VOLUME_TOLERANCE)
        # Leaving the schedule for longer than this period is a last resort.
        switch += np.abs(cost) * (spell_h / hours - 1)
        starting = (drift == 0) & (self.state.mw == 0)
        upper = np.where(starting, np.minimum(cost + switch, np.maximum(cost, cap - 1)), cost)
        lower = np.where(drift > 0, np.maximum(cost - switch, floor), upper)
        must_run = self.forced(conditions)[0]
        forced = clip(np.where(must_run > 0, np.maximum(must_run, least), 0), low, high)
        middle = np.maximum(forced, least)
        prices = np.concatenate([np.full(len(self), floor), lower, upper])
        volumes = np.concatenate([forced - low, middle - forced, high - middle])
        steps = Orders.of(prices[None], volumes[None], np.arange(len(prices)) % len(self), SELL)
        return Room(drift[None], low[None], steps, least[None])


def started(mw: Floats) -> Bools:
    """Where a unit runs after a period in which it did not. It has one period less than `mw`."""
    return (mw[1:] > 0) & (mw[:-1] == 0)
