"""What a portfolio auction lists, and the bids that it takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats, Ints
from decision.risk_sample import Tail
from market.contracts import Contract
from market.orders import VOLUME_TOLERANCE


class Limits(NamedTuple):
    """`low` <= `counts` @ MW sold <= `high`. `counts` is [limit, contract], of zeros and ones.

    Selling nothing is always within them.
    """

    counts: Floats
    low: Floats
    high: Floats

    @staticmethod
    def join(parts: Sequence["Limits"]) -> "Limits":
        return Limits(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def open_sides(self) -> tuple[Bools, Bools]:
        """The contracts that there is room to sell, and those that there is room to buy."""
        no_sales, no_purchases = self.high <= VOLUME_TOLERANCE, self.low >= -VOLUME_TOLERANCE
        return no_sales @ self.counts == 0, no_purchases @ self.counts == 0


@dataclass(frozen=True, eq=False)
class Bid:
    """One company's bid for the listed contracts that it `trades` [contract].

    It values `profit` [scenario], with what its trades add to it, by its `tails`. Besides, it wants
    `ask` [contract] per MWh above the expected payout. Where it is indifferent, it trades in
    proportion to `size_mw`, and keeps out of the side that is `avoided` [contract], if any.
    """

    trades: Bools
    limits: Limits
    profit: Floats
    tails: tuple[Tail, ...]
    ask: Floats
    size_mw: float
    avoided: Floats


@dataclass(frozen=True, eq=False)
class Listing:
    """Futures, or else options, that deliver within `periods`.

    `spot` is [scenario, period, zone]. Positions that count against one limit share a *slot*: for
    futures a set of periods in which the same products deliver, and for options a kind and product.
    """

    contracts: Sequence[Contract]
    periods: slice
    spot: Floats

    @property
    def of_options(self) -> bool:
        return self.contracts[0].is_option

    @cached_property
    def zone(self) -> Ints:
        return np.array([contract.zone for contract in self.contracts])

    @cached_property
    def hours(self) -> Floats:
        return np.array([contract.product.total_hours for contract in self.contracts])

    @cached_property
    def payout(self) -> Floats:
        """What the seller pays on each MWh, [scenario, contract]."""
        return np.column_stack([c.paid(self.spot, self.periods) for c in self.contracts])

    @cached_property
    def expected(self) -> Floats:
        return self.payout.mean(axis=0)

    @property
    def slots(self) -> Bools:
        """[slot, contract]."""
        return self._slots[0]

    def limits(
        self, account: int, held: Sequence[Contract], zones: Bools, bought: float, sold: float
    ) -> Limits:
        """Hold an account's net position in some `zones` together to so many MW on each side.

        A position that is beyond them already may stay, but not grow.
        """
        slots, slot_of = self._slots
        net = np.zeros(len(slot_of))
        if self.of_options:
            net = slots @ (zones[self.zone] * [c.sold[account] for c in self.contracts])
        else:
            for other in held:
                if zones[other.zone] and other.sold[account] and not other.is_option:
                    net += other.sold[account] * (other.product.hours_in(self.periods) > 0)
        least, most = np.full(len(slots), np.inf), np.full(len(slots), -np.inf)
        np.minimum.at(least, slot_of, net)
        np.maximum.at(most, slot_of, net)
        # Selling a put, like buying a future, gains from a higher price.
        puts = slots @ np.array([contract.kind == "put" for contract in self.contracts])
        low = np.minimum(-np.where(puts, sold, bought) - least, 0.0)
        high = np.maximum(np.where(puts, bought, sold) - most, 0.0)
        counts = slots & zones[self.zone]
        used = counts.any(axis=1)
        return Limits(counts[used].astype(float), low[used], high[used])

    @cached_property
    def _slots(self) -> tuple[Bools, Ints]:
        """The slots, and the slot of each period or, for options, of each slot."""
        if self.of_options:
            series = [(contract.kind, contract.product) for contract in self.contracts]
            slots = np.array([[one == each for one in series] for each in dict.fromkeys(series)])
            return slots, np.arange(len(slots))
        delivers = np.column_stack([c.product.hours_in(self.periods) > 0 for c in self.contracts])
        return np.unique(delivers, axis=0, return_inverse=True)
