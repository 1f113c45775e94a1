"""What the markets need from any kind of asset."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from agents.conditions import Conditions, Ensemble
from decision.arrays import Bools, Floats, Ints
from market.orders import Book


@dataclass(frozen=True, eq=False)
class Orders:
    """Orders at cost: `price` and `volume` are [period, order], and each order is for one `row`.

    An owner's strategy may change the offers that are `open`. The others, such as must-run output,
    go to the pool as they are.
    """

    price: Floats
    volume: Floats
    row: Ints
    side: Floats
    open: Bools

    @staticmethod
    def of(
        price: Floats | float, volume: Floats, row: Ints, side: float, open: bool = False
    ) -> "Orders":
        prices = np.broadcast_to(price, volume.shape)
        return Orders(prices, volume, row, np.full(len(row), side), np.full(len(row), open))

    @staticmethod
    def join(parts: Sequence["Orders"], first_rows: Sequence[int] | None = None) -> "Orders":
        """Side by side, with each part's rows counted from its first if those are given."""
        shifts = first_rows or [0] * len(parts)
        return Orders(
            np.concatenate([part.price for part in parts], axis=1),
            np.concatenate([part.volume for part in parts], axis=1),
            np.concatenate([part.row + shift for part, shift in zip(parts, shifts, strict=True)]),
            np.concatenate([part.side for part in parts]),
            np.concatenate([part.open for part in parts]),
        )

    def book(self, zone_of_row: Ints) -> Book:
        return Book(self.price, self.volume, zone_of_row[self.row], self.side)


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
    """Rows that inject power (positive MW) or take it (negative MW)."""

    names: tuple[str, ...]
    technology: tuple[str, ...]
    owner: Ints
    zone: Ints

    def __len__(self) -> int:
        return len(self.names)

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
    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        """The costs and revenues, outside the markets, of having run at `mw` [period, row]."""
