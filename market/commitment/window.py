"""The orders of the day on sale and of the periods after it, laid out as one problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats, Ints
from market.commitment.terms import Terms
from market.network import Network
from market.orders import BUY, SELL, Book, clip, rank_within

_SECURITY = 100.0
"""Commitment weighs shed demand and dumped output at this many times their price, so that neither
is chosen to save a start."""


class Tagged(NamedTuple):
    """A book, and for each of its orders the committed `unit` that offers it, or -1."""

    book: Book
    unit: Ints


class Tenders(NamedTuple):
    """The orders of a `day` that opens with period `first`, and those that are expected `later`.
    The `terms` cover both."""

    day: Tagged
    later: Tagged
    terms: Terms
    first: int
    price_limits: tuple[float, float]


class Committed(NamedTuple):
    """The day's result, as in a `Clearing`. Its prices are worked out only when asked for.

    `dumped_mw` [period, zone] is sold, since it cannot be avoided, but not used. `on` [period,
    unit] has the later periods too, and `gap` is the share of the turnover that a better commitment
    might still save.
    """

    accepted: Floats
    flow: Floats
    dumped_mw: Floats
    on: Bools
    gap: float
    price: Callable[[], Floats]


class Curves(NamedTuple):
    """The committed units' offers, cheapest first: `price` and `width` are [period, unit, step]."""

    price: Floats
    width: Floats

    def between(self, low: Floats | float, high: Floats) -> Floats:
        """The MW of each step that lie between these outputs [period, unit]."""
        top, low, high = self.width.cumsum(axis=2), np.asarray(low)[..., None], high[..., None]
        return clip(top, low, high) - clip(top - self.width, low, high)


@dataclass(frozen=True, eq=False)
class Window:
    """The `flexible` orders, whose periods are independent, and the committed units' `curves`."""

    flexible: Book
    curves: Curves
    terms: Terms
    network: Network
    limits: Floats
    """MW [period, arc]."""
    price_limits: tuple[float, float]
    _day: Tagged
    _column: Ints
    _step: Ints

    @staticmethod
    def of(tenders: Tenders, network: Network) -> "Window":
        day, later, terms, first, price_limits = tenders
        periods = len(terms.hours)
        limits = network.limits(slice(first, first + periods)) + np.zeros((periods, 1))
        flexible, column = _flexible(day, later)
        curves, step = _curves(day, later, len(terms.zone), price_limits[1])
        terms = terms.offering(curves.width.sum(axis=2))
        return Window(flexible, curves, terms, network, limits, price_limits, day, column, step)

    @property
    def on_sale(self) -> int:
        return len(self._step)

    @property
    def shed_price(self) -> float:
        return _SECURITY * max(map(abs, self.price_limits))

    @property
    def dump_price(self) -> float:
        """What a dumped MWh fetches. Even with a floor of 0 it is a loss."""
        return min(_SECURITY * self.price_limits[0], -self.shed_price / 10)

    @cached_property
    def bids(self) -> Bools:
        return self.flexible.side == BUY

    @cached_property
    def weighed(self) -> Floats:
        """The flexible orders' prices, with firm demand at its weight."""
        price = self.flexible.price
        return np.where(self.bids & (price >= self.price_limits[1]), self.shed_price, price)

    def accepted(self, flexible: Floats, mw: Floats) -> Floats:
        """MW for the day's own orders, from the flexible ones' and from each unit's output."""
        day, (book, unit) = slice(self.on_sale), self._day
        accepted, own = np.zeros(book.volume.shape), unit >= 0
        accepted[:, ~own] = flexible[day, self._column]
        steps = self.curves.between(0.0, mw)
        accepted[:, own] = steps[np.arange(self.on_sale)[:, None], unit[own], self._step]
        return accepted


def _flexible(*parts: Tagged) -> tuple[Book, Ints]:
    """One part above the other, in shared columns, and the columns of the first part's orders."""
    groups = [(2 * book.zone + (book.side == BUY))[unit < 0] for book, unit in parts]
    kinds = max(group.max(initial=0) for group in groups) + 1
    slots = np.max([np.bincount(group, minlength=kinds) for group in groups], axis=0)
    columns = [(slots.cumsum() - slots)[group] + rank_within(group) for group in groups]
    tables = []
    for (book, unit), column in zip(parts, columns, strict=True):
        table = np.zeros((2, len(book.price), slots.sum()))
        table[:, :, column] = book.price[:, unit < 0], book.volume[:, unit < 0]
        tables.append(table)
    price, volume = np.concatenate(tables, axis=1)
    zone, buys = np.divmod(np.repeat(np.arange(kinds), slots), 2)
    return Book(price, volume, zone, np.where(buys, BUY, SELL)), columns[0]


def _curves(day: Tagged, later: Tagged, units: int, cap: float) -> tuple[Curves, Ints]:
    """The curves, and the step [period, order] that each of the day's committed offers became."""
    ranks = [rank_within(unit[unit >= 0]) for _, unit in (day, later)]
    steps, tables = max(rank.max(initial=0) for rank in ranks) + 1, []
    for (book, unit), rank in zip((day, later), ranks, strict=True):
        table, own = np.zeros((2, len(book.price), units, steps)), unit >= 0
        price = book.price[:, own]
        table[:, :, unit[own], rank] = price, book.volume[:, own] * (price <= cap)
        tables.append(table)
    price, width = np.concatenate(tables, axis=1)
    order = price.argsort(axis=2, kind="stable")
    curves = Curves(*(np.take_along_axis(values, order, axis=2) for values in (price, width)))
    place = order[: len(day.book.price)].argsort(axis=2)
    return curves, place[:, day.unit[day.unit >= 0], ranks[0]]
