"""What the markets need from any kind of asset."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from agents.assets.bulletin import Bulletin
from agents.assets.conditions import Conditions, Ensemble
from agents.assets.tax import Tax
from decision.arrays import Bools, Floats, Ints
from market.ledger import Ledger
from market.orders import SELL, Book, clip, sum_by


@dataclass(frozen=True, eq=False)
class Orders:
    """Orders with no strategy. `price` and `volume` are [period, order]. Each is for one `row`.

    An owner's strategy may change the offers that are `open`. The others, such as must-run output,
    go to the pool as they are. `markup`, if any, is the part of each price that is no true cost.
    """

    price: Floats
    volume: Floats
    row: Ints
    side: Floats
    open: Bools
    markup: Floats | None = None

    @property
    def true_cost(self) -> Floats:
        return self.price if self.markup is None else self.price - self.markup

    @staticmethod
    def none(periods: int) -> "Orders":
        return Orders.of(0.0, np.zeros((periods, 0)), np.arange(0), SELL)

    @staticmethod
    def of(
        price: Floats | float, volume: Floats, row: Ints, side: float, open: bool = False
    ) -> "Orders":
        whole = isinstance(price, np.ndarray) and price.shape == volume.shape
        prices = np.asarray(price) if whole else np.full(volume.shape, price, dtype=float)
        return Orders(prices, volume, row, np.full(len(row), side), np.full(len(row), open))

    @staticmethod
    def join(parts: Sequence["Orders"], first_rows: Sequence[int] | None = None) -> "Orders":
        """Side by side, with each part's rows counted from its first if those are given."""
        shifts = first_rows or [0] * len(parts)
        markups = (p.price - p.true_cost for p in parts)
        return Orders(
            np.concatenate([part.price for part in parts], axis=1),
            np.concatenate([part.volume for part in parts], axis=1),
            np.concatenate([part.row + shift for part, shift in zip(parts, shifts, strict=True)]),
            np.concatenate([part.side for part in parts]),
            np.concatenate([part.open for part in parts]),
            np.hstack([*markups]) if any(part.markup is not None for part in parts) else None,
        )

    def during(self, periods: slice) -> "Orders":
        markup = None if self.markup is None else self.markup[periods]
        return replace(self, price=self.price[periods], volume=self.volume[periods], markup=markup)

    def book(self, zone_of_row: Ints) -> Book:
        return Book(self.price, self.volume, zone_of_row[self.row], self.side)


@dataclass(frozen=True, eq=False)
class Room:
    """How far some rows can still move. The arrays are MW [period, row].

    `drift` is where a row goes if nobody calls on it: its schedule, as far as its limits and the
    weather allow. It can go down to `low`, and from there up through its `steps`, which are offers
    at cost. A row's steps come cheapest first. A row that starts must reach `least_running`.
    """

    drift: Floats
    low: Floats
    steps: Orders
    least_running: Floats

    @staticmethod
    def between(drift: Floats, low: Floats, high: Floats, cost: Floats | float) -> "Room":
        """One step for each row."""
        steps = Orders.of(cost, high - low, np.arange(low.shape[1]), SELL)
        return Room(drift, low, steps, np.zeros(low.shape))

    @staticmethod
    def join(parts: Sequence["Room"], first_rows: Sequence[int]) -> "Room":
        return Room(
            np.concatenate([part.drift for part in parts], axis=1),
            np.concatenate([part.low for part in parts], axis=1),
            Orders.join([part.steps for part in parts], first_rows),
            np.concatenate([part.least_running for part in parts], axis=1),
        )

    @cached_property
    def high(self) -> Floats:
        return self.low + sum_by(self.steps.volume, self.steps.row, self.low.shape[1])

    @cached_property
    def edges(self) -> tuple[Floats, Floats]:
        """The MW at which each step starts and ends, [period, step]."""
        row, volume = self.steps.row, self.steps.volume
        order = row.argsort(kind="stable")
        rows, ranked = row[order], volume.take(order, axis=1)
        before = ranked.cumsum(axis=1) - ranked
        counts = np.bincount(row)
        before -= before.take((counts.cumsum() - counts)[rows], axis=1)
        bottom = np.empty(volume.shape)
        bottom[:, order] = before + self.low.take(rows, axis=1)
        return bottom, bottom + volume

    def above(self, least: Floats) -> "Room":
        """The part of it from `least` MW up, as far as the rows can reach that."""
        low = clip(least, self.low, np.maximum(self.low, np.minimum(self.drift, self.high)))
        (bottom, top), cut = self.edges, low.take(self.steps.row, axis=1)
        steps = replace(self.steps, volume=top - clip(cut, bottom, top))
        return Room(self.drift, low, steps, self.least_running)

    def within(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """The range that is left when some MW are held at each end, as far as they still can be."""
        held, span = below + above, self.high - self.low
        kept = np.divide(span, held, out=np.ones_like(held), where=held > span)
        return self.low + below * kept, self.high - above * kept


class Cash(NamedTuple):
    """Money that the owner of each row gets from an account outside the markets."""

    item: str
    against: int
    amounts: Floats


class Prospect(NamedTuple):
    """What some rows would do in an ensemble, as price takers.

    `profit` is money [scenario, period]. `mean_mw` [period, row] is the expected output, and
    `size_mw` [row] the most that may be sold forward against it. Both are negative for demand.
    """

    profit: Floats
    mean_mw: Floats
    size_mw: Floats


class Exposure(Protocol):
    """Rows, each with an `owner` account and a `zone`, whose profit depends on the spot price."""

    owner: Ints
    zone: Ints

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect: ...


@dataclass(eq=False)
class Asset(ABC):
    """Rows that inject power (positive MW) or take it (negative MW).

    Once the market is set up, `mw` [period, row] shows what the rows did in the periods delivered
    and their latest schedule in the others. `unsold` is the MW that they could have sold day-ahead
    and did not (negative for bids), and `bulletin` is what their owners may know. They pay
    any `tax` on what they earn from energy, less what they pay for it.
    """

    sequential: ClassVar[bool] = False
    """Whether a period's limits depend on earlier ones. An auction can then give a schedule that
    cannot be kept, so every period is balanced in real time."""

    names: tuple[str, ...]
    technology: tuple[str, ...]
    owner: Ints
    zone: Ints
    mw: Floats = field(init=False, repr=False)
    unsold: Floats = field(init=False, repr=False)
    bulletin: Bulletin = field(init=False, repr=False)
    tax: Tax | None = field(default=None, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.names)

    def with_tax(self, cost: Floats) -> Floats:
        """The price that leaves each row its `cost`, at its mean rate of tax."""
        return cost if self.tax is None else cost / (1 - self.tax.mean)

    def after_tax(self, revenue: Floats, periods: slice, rows: Ints | slice) -> Floats:
        """What is left of `revenue` [..., period, row]."""
        return revenue if self.tax is None else revenue * (1 - self.tax.rate(periods, rows))

    @abstractmethod
    def orders(self, conditions: Conditions) -> Orders:
        """The day-ahead orders for a day with these conditions."""

    def typical_orders(self, conditions: Conditions) -> Orders:
        """The operator's model of the orders in periods far ahead, which need not be adjacent."""
        return self.orders(conditions)

    @abstractmethod
    def spare_mw(self, conditions: Conditions) -> Floats:
        """What the rows together add to the system's margin of capacity, in each period."""

    @abstractmethod
    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect: ...

    @abstractmethod
    def room(self, conditions: Conditions, price: Floats) -> Room:
        """How the rows can move from their schedule, given day-ahead prices [period, row].

        For the next period to be delivered this is the physical truth. For later ones it is an
        offer, and any part of it may be taken in each period.
        """

    def drift(self, conditions: Conditions, price: Floats) -> Floats:
        """The drift of `room` in the next periods. An asset may know a quicker way to it."""
        room = self.room(conditions, price)
        return clip(room.drift, room.low, room.high)

    def keepable(self, periods: slice, mw: Floats) -> Floats:
        """The most of a day-ahead schedule that the rows can deliver, if their orders and terms
        do not already see to that."""
        return mw

    def deliver(self, conditions: Conditions) -> None:  # noqa: B027 - only some assets have state
        """Move any state on: `mw` now holds what the rows did in these periods."""

    def flexible(self) -> Bools:
        """The rows that may sell reserve and regulation."""
        return np.zeros(len(self), dtype=bool)

    @abstractmethod
    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        """The costs and revenues, outside the markets, of having run at `mw` [period, row]."""

    def book_cash(self, conditions: Conditions, mw: Floats, ledger: Ledger, month: int) -> None:
        for item, against, amounts in self.cash(conditions, mw):
            ledger.post(item, month, self.owner, amounts, against)


def with_ones(shares: Floats) -> Floats:
    """Shares [period, column] with a last column of ones, for rows whose column is -1."""
    return np.concatenate([shares, np.ones((len(shares), 1))], axis=1)
