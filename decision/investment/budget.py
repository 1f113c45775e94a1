"""The allocations that spend a budget within bounds, and the extremes of functions over them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import minimize

from decision.arrays import Floats, Ints

Batch = Callable[[Floats], Floats]
"""A function of shares [allocation, project], with its values along the first axis."""

_LISTED_UP_TO = 12  # projects, whose corners are then all listed
_SAMPLED_CORNERS = 4000
_STEP = 1e-6
_SLACK = 1e-7


@dataclass(frozen=True, eq=False)
class Budget:
    """Shares from `low` to `high` with cost . shares = `total`. Every cost is above 0."""

    cost: Floats
    low: Floats
    high: Floats
    total: float

    @property
    def covers_all(self) -> bool:
        return bool(self.cost @ self.high <= self.total * (1 + 1e-12))

    @property
    def centre(self) -> Floats:
        """Every project the same part of the way from its least share to its greatest."""
        room = self.cost @ (self.high - self.low)
        part = (self.total - self.cost @ self.low) / room if room else 0.0
        return self.low + np.clip(part, 0, 1) * (self.high - self.low)

    def filled(self, order: Ints) -> Floats:
        """The corner that funds projects fully in this order. Several orders may be stacked."""
        room = (self.cost * (self.high - self.low))[order]
        left = self.total - self.cost @ self.low - (room.cumsum(axis=-1) - room)
        spent = np.empty(room.shape)
        np.put_along_axis(spent, order, np.clip(left, 0, room), axis=-1)
        return self.low + spent / self.cost

    def best_for(self, gains: Floats) -> Floats:
        """The shares that maximise gains . shares: the most gain for the money comes first."""
        return self.filled(np.argsort(-gains / self.cost, kind="stable"))

    @cached_property
    def corners(self) -> Floats:
        """[corner, project]: all of them, or for many projects a fixed sample."""
        count = len(self.cost)
        if count > _LISTED_UP_TO:
            keys = np.random.default_rng(0).random((_SAMPLED_CORNERS, count))
        else:
            # Projects that are full come first, then the one that takes the rest.
            empty = 2.0 * np.array(list(product((0, 1), repeat=count)))
            keys = (empty[:, None] - np.eye(count))[empty > 0]
        shares = self.filled(np.argsort(keys, axis=1, kind="stable"))
        return shares[np.unique(shares.round(9), axis=0, return_index=True)[1]]

    def allows(self, shares: Floats) -> bool:
        return bool(abs(self.cost @ shares - self.total) <= _SLACK * self.cost.sum())

    def climb(self, function: Batch, start: Floats, bonus: float = 0.0) -> Floats:
        """From `start`, raise the least of `function`'s columns, plus `bonus` x their sum.

        The search is local, by SLSQP. It returns `start` if it finds nothing better.
        """
        steps, spend = _STEP * np.eye(len(start)), np.append(self.cost / self.cost.sum(), 0.0)

        def values(point: Floats) -> Floats:
            return function(point[None, :-1])[0]

        def slopes(point: Floats) -> Floats:
            above, below = point[:-1] + steps, np.maximum(point[:-1] - steps, 0.0)
            return (function(above) - function(below)).T / np.diag(above - below)

        def merit(shares: Floats) -> float:
            found = function(shares[None])[0]
            return found.min() + bonus * found.sum()

        # The last variable is the level that every column must reach.
        point = np.append(start, function(start[None]).min())
        spent = {"fun": lambda x: spend @ x - self.total / self.cost.sum(), "jac": lambda _: spend}
        reached = {
            "fun": lambda x: values(x) - x[-1],
            "jac": lambda x: np.pad(slopes(x), ((0, 0), (0, 1)), constant_values=-1.0),
        }
        found = minimize(
            lambda x: -x[-1] - bonus * values(x).sum(),
            point,
            jac=lambda x: -np.append(bonus * slopes(x).sum(axis=0), 1.0),
            method="SLSQP",
            bounds=[*zip(self.low, self.high, strict=True), (None, None)],
            constraints=[{"type": "eq", **spent}, {"type": "ineq", **reached}],
            options={"ftol": 1e-12, "maxiter": 100},
        )
        shares = np.clip(found.x[:-1], self.low, self.high)
        return shares if self.allows(shares) and merit(shares) > merit(start) else start

    def highest(self, function: Batch, *starts: Floats, bonus: float = 0.0) -> Floats:
        """The best of the climbs from `starts`, the centre and the best corner."""
        corner = self.corners[function(self.corners).min(axis=1).argmax()]
        ends = np.array([self.climb(function, s, bonus) for s in (*starts, self.centre, corner)])
        values = function(ends)
        return ends[(values.min(axis=1) + bonus * values.sum(axis=1)).argmax()]
