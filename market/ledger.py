"""A double-entry ledger: each amount is booked against another account, so cash sums to zero."""

import copy
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats, Ints
from market.orders import sum_by

OPERATOR, CONSUMERS, SUPPLIERS, TREASURY = range(4)
HOUSE_ACCOUNTS = ("operator", "consumers", "suppliers", "tax authority")
"""The counterparty of every trade; the end users; whoever is paid for fuel and upkeep; and who
collects taxes."""


class Ledger:
    """Cash by item, replication, month and account. The house accounts come first.

    It has several replications where they run side by side, as under central dispatch.
    """

    def __init__(self, companies: Sequence[str], months: int, replications: int = 1) -> None:
        self.accounts = (*HOUSE_ACCOUNTS, *companies)
        self._shape, self._posts_to = (replications, months, len(self.accounts)), slice(None)
        self.items: dict[str, Floats] = {}
        """[replication, month, account] for each item. Money received is positive."""

    def of(self, replication: int) -> "Ledger":
        """The same ledger, for posting to one of its replications."""
        part = copy.copy(self)
        part._posts_to = slice(replication, replication + 1)
        return part

    def post(
        self,
        item: str,
        month: int,
        accounts: ArrayLike,
        amounts: ArrayLike,
        against: int = OPERATOR,
    ) -> None:
        """Credit each account with its amount [..., account], and debit `against` with the sum."""
        credits = sum_by(np.atleast_2d(amounts), np.asarray(accounts), len(self.accounts))
        total = credits.sum(axis=1)
        if not math.isfinite(total.sum()):
            raise ValueError(f"the amounts for {item} are not all numbers")
        if item not in self.items:
            self.items[item] = np.zeros(self._shape)
        cash = self.items[item][self._posts_to, month]
        cash += credits
        cash[:, against] -= total

    def pay(
        self, item: str, month: int, accounts: Ints, hours: Floats, mw: Floats, price: Floats
    ) -> None:
        """Pay MW x hours x price from the operator. Both are [..., period, account]."""
        self.post(item, month, accounts, hours @ np.where(mw != 0, mw * price, 0.0))

    def totals(self, *items: str) -> Floats:
        """[replication, account]: the sum over all months of some items."""
        posted = (self.items[item].sum(axis=1) for item in items if item in self.items)
        return sum(posted, np.zeros(self._shape[::2]))

    @property
    def balances(self) -> Floats:
        """[replication, account]."""
        return self.totals(*self.items)
