"""A double-entry ledger: each amount is booked against another account, so cash sums to zero."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats

OPERATOR, CONSUMERS, SUPPLIERS = range(3)
HOUSE_ACCOUNTS = ("operator", "consumers", "suppliers")
"""The counterparty of every trade; the end users; and whoever is paid for fuel and upkeep."""


class Ledger:
    """Cash by item, month and account. The house accounts come first, then the companies."""

    def __init__(self, companies: Sequence[str], months: int) -> None:
        self.accounts = (*HOUSE_ACCOUNTS, *companies)
        self._items: defaultdict[str, Floats] = defaultdict(
            lambda: np.zeros((months, len(self.accounts)))
        )

    def post(
        self,
        item: str,
        month: int,
        accounts: ArrayLike,
        amounts: ArrayLike,
        against: int = OPERATOR,
    ) -> None:
        """Credit each account with its amount, and debit `against` with the total."""
        credits = np.bincount(np.ravel(accounts), np.ravel(amounts), len(self.accounts))
        total = credits.sum()
        if not np.isfinite(total):
            raise ValueError(f"the amounts for {item} are not all numbers")
        row = self._items[item][month]
        row += credits
        row[against] -= total

    @property
    def items(self) -> dict[str, Floats]:
        """[month, account] for each item. Money received is positive."""
        return dict(self._items)

    @property
    def balances(self) -> Floats:
        return sum(
            (cash.sum(axis=0) for cash in self._items.values()), np.zeros(len(self.accounts))
        )
