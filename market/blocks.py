"""Conditions that tie orders together across periods."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from decision.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Blocks:
    """`member` is the block of each order of a book, or -1. `min_volume` is MW [period, order], or
    one number for all. The other arrays are [block].

    All orders of a block are accepted in one ratio: none, or from `min_acceptance` to 1, and no
    more than its `parent`'s (-1 for none). Where `min_acceptance` is NaN the orders stay divisible,
    but are taken or left together, and each trades at least its `min_volume` if they are taken.
    At most one block of an `exclusive_group` (-1 for none) is taken.

    A block must earn its `fixed_term` and its `min_income`, plus `income_per_mwh` on what it sells.
    A NaN there stands for the orders' own prices. Only the fixed term is a cost to welfare.
    """

    member: Ints
    min_acceptance: Floats
    parent: Ints
    min_income: Floats
    income_per_mwh: Floats
    fixed_term: Floats
    exclusive_group: Ints
    min_volume: Floats | float = 0.0

    def __len__(self) -> int:
        return len(self.parent)

    def for_days(self, days: int, member: Ints) -> "Blocks":
        """With sums of money that are for one day, in an auction of several."""
        income, term = self.min_income * days, self.fixed_term * days
        return replace(self, member=member, min_income=income, fixed_term=term)

    def by_order(self, values: Floats | Bools, others: float = 0.0) -> Floats:
        """[order]: the value of its block, or `others` if it has none."""
        return np.append(values, others)[self.member]

    @cached_property
    def rigid(self) -> Bools:
        """[order]: whether it moves with its block's ratio."""
        return self.by_order(~np.isnan(self.min_acceptance)) > 0

    @cached_property
    def optional(self) -> Bools:
        """[block]: whether welfare can be higher without it, so that taking it is a choice."""
        with_minimum = self.member[
            np.any(np.atleast_2d(self.min_volume), axis=0) & (self.member >= 0)
        ]
        return (
            ~np.isnan(self.min_acceptance)
            | (self.fixed_term > 0)
            | (self.exclusive_group >= 0)
            | np.isin(np.arange(len(self)), with_minimum)
        )

    @cached_property
    def scalable(self) -> Bools:
        """[order]: whether it is divisible, in a block that is optional."""
        return (self.by_order(self.optional) > 0) & ~self.rigid

    @cached_property
    def family(self) -> Bools:
        """[block, block]: whether the second is the first or descends from it."""
        family = np.eye(len(self), dtype=bool)
        block, ancestor = np.arange(len(self)), self.parent
        while (linked := ancestor >= 0).any():
            block, ancestor = block[linked], ancestor[linked]
            family[ancestor, block] = True
            ancestor = self.parent[ancestor]
        return family
