"""A linear programme's optimum with its ties broken by a rule, and not by the solver's path.

Among all optimal values, or all optimal duals, exactly one lies nearest to a given target. It does
not depend on the order of the rows or columns, and treats equals equally.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.optimize import linprog, nnls

from decision.arrays import Floats, Ints
from decision.errors import SolveError

_TOLERANCE = 1e-9
_TIED = 1e-8  # a reduced cost that counts as zero
_LIGHT = 1e-2  # the weight of the duals that have no target, against the lightest that has
_MOST_CORNERS = 1000


@dataclass(frozen=True, eq=False)
class Programme:
    """Minimise `cost` · y, with `matrix` y = `rhs` and `lower` <= y <= `upper`."""

    name: str
    cost: Floats
    matrix: sparse.csc_array
    rhs: Floats
    lower: Floats
    upper: Floats

    def solve(self) -> "Optimum":
        bounds = np.column_stack([self.lower, self.upper])
        tight = {f"{side}_feasibility_tolerance": _TOLERANCE for side in ("primal", "dual")}
        attempts: list[tuple[Any, Any]] = [
            ("highs-ds", {"presolve": False, **tight}),
            ("highs-ipm", tight),
            ("highs-ds", {}),
        ]
        for method, options in attempts:
            found = linprog(
                self.cost,
                A_eq=self.matrix,
                b_eq=self.rhs,
                bounds=bounds,
                method=method,
                options=options,
            )
            if found.success:
                return Optimum(self, found.x, found.eqlin.marginals)
        raise SolveError(f"The {self.name} was not solved: {found.message}")


@dataclass(frozen=True, eq=False)
class Optimum:
    """One optimum. A dual is the rise in the least cost for each unit of a row's `rhs`."""

    programme: Programme
    values: Floats
    duals: Floats

    @property
    def reduced_costs(self) -> Floats:
        return self.programme.cost - self.duals @ self.programme.matrix

    def least_values(self, columns: Ints, weights: Floats) -> Floats:
        """The optimal values of some free columns that have the least sum of (weight × value)².

        This is Wolfe's method: it collects optimal corners, and takes their best mixture, until no
        corner lies further in the direction of zero.
        """
        corners = [weights * self.values[columns]]
        nearest, size = corners[0], float(np.linalg.norm(corners[0]))
        if size <= _TOLERANCE:
            return self.values[columns]
        for _ in range(_MOST_CORNERS):
            direction = nearest / np.linalg.norm(nearest)
            corner = weights * self._corner(columns, weights * direction, 2 * size / weights)
            if direction @ (nearest - corner) <= _TOLERANCE * max(size, 1.0):
                break
            corners.append(corner)
            points = np.transpose(corners)
            mixture = _onto_last_axis(np.vstack([points / size, np.ones(len(corners))]))[0]
            before, nearest = nearest, points @ mixture / mixture.sum()
            if min(np.linalg.norm(nearest), np.linalg.norm(nearest - before)) <= _TOLERANCE:
                break
        return nearest / weights

    def nearest_duals(self, rows: Ints, target: Floats, weights: Floats) -> Floats:
        """The optimal duals of some rows with the least sum of (weight × (dual - target))².

        Duals are optimal while no column could gain by moving: one between its bounds keeps a
        reduced cost of zero, and one at a bound keeps the sign of its reduced cost.
        """
        programme, duals = self.programme, self.duals
        scale = np.full(len(duals), _LIGHT * weights.min() / max(abs(programme.matrix).max(), 1.0))
        scale[rows] = weights
        can_rise = self.values < programme.upper - _TOLERANCE
        can_fall = self.values > programme.lower + _TOLERANCE
        moves = null_space(programme.matrix[:, can_rise & can_fall].T.toarray(), rcond=_TOLERANCE)
        if np.abs(moves[rows]).max(initial=0.0) <= _TOLERANCE:
            return duals[rows]
        at_bound = np.flatnonzero(can_rise != can_fall)
        sign = np.where(can_rise[at_bound], 1.0, -1.0)
        columns = programme.matrix[:, at_bound]
        uses = sign[:, None] * (columns.T @ moves)
        matters = np.abs(uses).max(axis=1) > _TOLERANCE * abs(columns).sum(axis=0)
        room = np.maximum(sign * self.reduced_costs[at_bound], 0.0)[matters]
        # In these coordinates the weighted distance is the plain one.
        axes, stretch = np.linalg.qr(scale[:, None] * moves)
        uses = np.linalg.solve(stretch.T, uses[matters].T).T
        for _ in range(3):  # the other rows aim at where they last were, so their pull dies away
            aim = duals.copy()
            aim[rows] = target
            step = _nearest_within(uses, room, axes.T @ (scale * (aim - self.duals)))
            duals = self.duals + axes @ step / scale
        return duals[rows]

    def _corner(self, columns: Ints, cost: Floats, reach: Floats) -> Floats:
        """The optimal values of `columns`, within ± `reach`, that cost least at another `cost`."""
        whole = self.programme
        costs, lower, upper = np.zeros(len(whole.cost)), whole.lower.copy(), whole.upper.copy()
        costs[columns], lower[columns], upper[columns] = cost, -reach, reach
        tied = np.abs(self.reduced_costs) <= _TIED
        tied[columns] = True
        matrix, now = whole.matrix[:, tied], self.values[tied]
        face = Programme(whole.name, costs[tied], matrix, matrix @ now, lower[tied], upper[tied])
        values = self.values.copy()
        values[tied] = face.solve().values
        return values[columns]


def _nearest_within(uses: Floats, room: Floats, target: Floats) -> Floats:
    """The point nearest to `target` with `uses` · point <= `room`, which zero satisfies.

    It is Lawson and Hanson's reduction of least distance to non-negative least squares.
    """
    length, size = np.linalg.norm(uses, axis=1), float(np.linalg.norm(target))
    over = (uses @ target - room) / length
    if size <= _TOLERANCE or over.max(initial=0.0) <= 0:
        return target
    # A hair of room, since two limits that face each other may cross by rounding.
    limits = np.vstack([-uses.T / length, over / size - 1e-13])
    residual = _onto_last_axis(limits)[1]
    return target - size * residual[:-1] / residual[-1]


def _onto_last_axis(matrix: Floats) -> tuple[Floats, Floats]:
    """The non-negative mix of the columns nearest to (0, ..., 0, 1), and by how much it misses."""
    goal = np.zeros(len(matrix))
    goal[-1] = 1.0
    mix = nnls(matrix, goal, maxiter=30 * sum(matrix.shape))[0]
    return mix, matrix @ mix - goal
