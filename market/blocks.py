"""Conditions that tie orders together across periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decision.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Blocks:
    """`member` is the block of each order of a book, or -1. The other arrays are [block].

    All orders of a block are accepted in one ratio: none, or from `min_acceptance` to 1, and no
    more than its `parent`'s (-1 for none). Where `min_acceptance` is NaN the orders stay divisible,
    and are withdrawn together unless they earn `min_income` plus `income_per_mwh` on what they
    sell. A NaN there stands for the orders' own prices.
    """

    member: Ints
    min_acceptance: Floats
    parent: Ints
    min_income: Floats
    income_per_mwh: Floats

    def __len__(self) -> int:
        return len(self.parent)

    @cached_property
    def rigid(self) -> Bools:
        """[order]: whether it moves with its block's ratio."""
        return np.append(~np.isnan(self.min_acceptance), False)[self.member]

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
