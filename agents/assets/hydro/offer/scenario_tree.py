"""The scenario tree, read from the prices: what is known when each market is entered."""

from dataclasses import dataclass

import numpy as np

from agents.assets.hydro.offer.problem import Prices
from decision.arrays import Floats, Ints

_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Tree:
    """A *branch* is the scenarios with the same day-ahead prices in every period, and a *node* is
    those of a branch that also share their regulation prices.

    A node's scenarios sell the same in every market, so they have one schedule.
    """

    branch_of_scenario: Ints
    node_of_scenario: Ints
    branch_of_node: Ints
    day_ahead: Floats
    """Prices by [branch, period]."""

    @classmethod
    def of(cls, prices: Prices) -> "Tree":
        branch, first = _groups(prices.day_ahead)
        node, leaders = _groups(np.hstack([prices.day_ahead, prices.filled[0]]))
        return cls(branch, node, branch[leaders], prices.day_ahead[first].round(_DECIMALS))

    @property
    def branches(self) -> int:
        return len(self.day_ahead)

    @property
    def nodes(self) -> int:
        return len(self.branch_of_node)


def _groups(paths: Floats) -> tuple[Ints, Ints]:
    """Each row's group of equal rows, and each group's first row."""
    rounded = paths.round(_DECIMALS) + 0.0
    _, first, group = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    return group.ravel(), first
