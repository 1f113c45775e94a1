"""An order book as arrays, and what clearing it gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decision.arrays import Floats, Ints

SELL, BUY = 1.0, -1.0
VOLUME_TOLERANCE = 1e-6
"""MW. A smaller volume is solver noise: it is not traded, and it sets no price."""
PRICE_TOLERANCE = 1e-6
"""Per MWh. Prices closer than this are tied."""


@dataclass(frozen=True, eq=False)
class Book:
    """Divisible orders for a run of periods.

    `price` (per MWh) and `volume` (MW, never negative) are [period, order]. An order keeps its
    `zone` and its `side`, `SELL` or `BUY`, in every period, and has no volume where it is absent.
    """

    price: Floats
    volume: Floats
    zone: Ints
    side: Floats

    @staticmethod
    def join(books: Sequence["Book"]) -> "Book":
        return Book(
            np.concatenate([book.price for book in books], axis=1),
            np.concatenate([book.volume for book in books], axis=1),
            np.concatenate([book.zone for book in books]),
            np.concatenate([book.side for book in books]),
        )

    def by_zone(self, values: Floats, zones: int) -> Floats:
        """Sum [period, order] values to [period, zone]."""
        return sum_by(values, self.zone, zones)


@dataclass(frozen=True, eq=False)
class Clearing:
    """`price` [period, zone], NaN where nothing trades; MW `accepted` [period, order] and `flow`
    [period, arc]."""

    price: Floats
    accepted: Floats
    flow: Floats


def clip(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """As `np.clip`, whose checks cost more than the work itself on a single period."""
    return np.minimum(np.maximum(values, low), high)


def sum_by(values: Floats, group: Ints, groups: int) -> Floats:
    """Add up the columns of [period, column] values that belong to each group."""
    if groups == 1:
        return values.sum(axis=1, keepdims=True)
    if len(values) == 1:
        return np.bincount(group, values[0], groups)[None].astype(float)
    cells = (np.arange(len(values))[:, None] * groups + group).ravel()
    return (
        np.bincount(cells, values.ravel(), len(values) * groups).reshape(-1, groups).astype(float)
    )


def rank_within(group: Ints) -> Ints:
    """For each item, how many earlier items belong to its group."""
    order = np.argsort(group, kind="stable")
    rank = np.empty(len(group), dtype=np.int64)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank
