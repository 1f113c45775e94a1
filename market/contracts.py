"""Financial contracts: who holds them, and the cash that they move."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from decision.arrays import Floats
from market.ledger import Ledger
from market.products import Product

ContractKind = Literal["future", "bilateral", "call", "put"]
CONTRACT_ITEMS = ("futures", "futures_margin", "bilateral", "option_premium", "option_payoff")
"""The ledger's items for the cash that contracts move."""


@dataclass(eq=False)
class Contract:
    """A product on one zone's spot price. `sold` is each account's MW, negative if bought.

    `price` is the fixed price that delivery settles against: a future's latest mark, a bilateral
    contract's agreed price, or an option's strike.
    """

    kind: ContractKind
    product: Product
    zone: int
    sold: Floats
    price: float = np.nan

    @property
    def is_option(self) -> bool:
        return self.kind in ("call", "put")

    def payout(self, mean_spot: Floats) -> Floats:
        """What the seller pays on each MWh, given the mean spot price over delivery."""
        if self.kind == "call":
            return np.maximum(mean_spot - self.price, 0.0)
        if self.kind == "put":
            return np.maximum(self.price - mean_spot, 0.0)
        return mean_spot

    def paid(self, spot: Floats, periods: slice) -> Floats:
        """The payout in each scenario, given `spot` [scenario, period, zone] in `periods`."""
        hours = self.product.hours_in(periods)
        return self.payout(spot[..., self.zone] @ hours / hours.sum())

    def mark(self, price: float, ledger: Ledger, month: int) -> None:
        """Move a future to a new price, and pay the change in its value as margin."""
        if self.sold.any():
            self._post(
                "futures_margin", (self.price - price) * self.product.total_hours, ledger, month
            )
        self.price = price

    def settle(self, spot: Floats, periods: slice, ledger: Ledger, month: int) -> None:
        """Pay for delivery in `periods`, given the zone's spot prices over the horizon so far.

        The seller of a future gets (price - spot) x MW x hours. An option pays once, at its end.
        """
        product = self.product
        hours = product.hours_in(periods)
        if not (hours.any() and self.sold.any()):
            return
        if not self.is_option:
            item = "futures" if self.kind == "future" else "bilateral"
            self._post(item, np.nan_to_num(self.price - spot[periods]) @ hours, ledger, month)
        elif product.periods.stop <= periods.stop:
            payout = np.nan_to_num(
                self.payout(spot[product.periods] @ product.hours / product.total_hours)
            )
            self._post("option_payoff", -payout * product.total_hours, ledger, month)

    def _post(self, item: str, per_mw: float | Floats, ledger: Ledger, month: int) -> None:
        ledger.post(item, month, np.arange(len(self.sold)), self.sold * per_mw)


def hourly_payments(contracts: Sequence[Contract], spot: Floats, periods: slice) -> Floats:
    """What fixed-price contracts pay each account an hour, at `spot` [..., period, zone]."""
    margins = [(c.price - spot[..., c.zone]) * (c.product.hours_in(periods) > 0) for c in contracts]
    return np.sum([m[..., None] * c.sold for m, c in zip(margins, contracts, strict=True)], axis=0)
