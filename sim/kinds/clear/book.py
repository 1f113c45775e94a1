"""A table of orders as the arrays that an auction clears."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decision.arrays import Floats, Ints
from market.blocks import Blocks
from market.orders import BUY, SELL, Book, rank_within
from sim.kinds.clear.conditions import block_terms, least_volumes


@dataclass(frozen=True, eq=False)
class Placed:
    """A book, and each row's `period`, `slot` and `volume` in it.

    Rows that differ only in volume would share pro rata, so they are one order of the book.
    That makes a real day's book several times smaller.
    """

    book: Book
    period: Ints
    slot: Ints
    volume: Floats

    @classmethod
    def of(cls, orders: pd.DataFrame, periods: list[str], zones: list[str]) -> "Placed":
        period = pd.Index(periods).get_indexer(orders["period"])
        zone = pd.Index(zones).get_indexer(orders["zone"])
        block = pd.factorize(orders["block"], sort=True)[0]
        buys = (orders["side"] == "buy").to_numpy()
        sorts, group = np.unique(2 * (block * len(zones) + zone) + buys, return_inverse=True)
        price, volume = orders["price"].to_numpy(float), orders["volume_mw"].to_numpy(float)
        # Columns are filled in order of price, so that shuffled rows give the very same book.
        place = period * len(sorts) + group
        steps, step = np.unique(np.column_stack([place, price]), axis=0, return_inverse=True)
        rank = rank_within(steps[:, 0].astype(np.int64))[step.ravel()]
        widths = np.zeros(len(sorts), dtype=np.int64)
        np.maximum.at(widths, group, rank + 1)
        slot = (np.cumsum(widths) - widths)[group] + rank
        prices, volumes = np.zeros((2, len(periods), widths.sum()))
        prices[period, slot] = price
        rising = np.argsort(volume)
        np.add.at(volumes, (period[rising], slot[rising]), volume[rising])
        sort = np.repeat(sorts, widths)
        book = Book(prices, volumes, sort // 2 % len(zones), np.where(sort % 2, BUY, SELL))
        return cls(book, period, slot, volume)

    def shared(self, accepted: Floats) -> Floats:
        """Each row's part of the MW `accepted` [period, order]."""
        taken, whole = accepted[self.period, self.slot], self.book.volume[self.period, self.slot]
        share = np.divide(self.volume, whole, out=np.zeros(len(whole)), where=whole > 0)
        return np.where(taken >= whole, self.volume, np.minimum(taken * share, self.volume))

    def blocks(self, orders: pd.DataFrame) -> Blocks | None:
        terms = block_terms(orders)
        if terms.empty:
            return None
        member = np.full(len(self.book.zone), -1)
        member[self.slot] = terms.index.get_indexer(orders["block"])
        least = np.zeros_like(self.book.volume)
        np.add.at(least, (self.period, self.slot), least_volumes(orders))
        return Blocks(
            member,
            min_acceptance=terms["min_acceptance"].to_numpy(float),
            parent=terms.index.get_indexer(terms["parent"]),
            min_income=terms["min_income"].to_numpy(float),
            income_per_mwh=terms["min_income_per_mwh"].to_numpy(float),
            fixed_term=terms["fixed_term"].to_numpy(float),
            exclusive_group=pd.factorize(terms["exclusive_group"], sort=True)[0],
            min_volume=np.minimum(least, self.book.volume),
        )
