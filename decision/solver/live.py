"""A compiled model that is changed and solved again, and its solutions."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import highspy
import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from decision.arrays import Floats
from decision.errors import InfeasibleError, SolveError
from decision.solver.compiling import compiled
from decision.solver.conflicts import conflict
from decision.solver.interrupting import run_beside

Positions = NDArray[np.int32]
"""Where a Pyomo component's members sit among the compiled columns or rows."""

_Status = highspy.HighsModelStatus
_STOPPED_EARLY = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kIterationLimit)
_PRIMAL = 4

Options = Mapping[str, float | str | bool]


@dataclass(frozen=True)
class Solution:
    """An optimum, or the best point of a mixed-integer search that was stopped early.

    `bound` is the best objective that the search has not ruled out, and equals `objective` for a
    linear programme. Index `values`, `duals` and `reduced_costs` with a `LiveModel`'s positions.
    """

    objective: float
    bound: float
    _raw: Any

    @cached_property
    def values(self) -> Floats:
        return np.array(self._raw.col_value)

    @cached_property
    def duals(self) -> Floats:
        self._require_duals()
        return np.array(self._raw.row_dual)

    @cached_property
    def reduced_costs(self) -> Floats:
        """The change in the objective per unit of increase in each column's binding bound."""
        self._require_duals()
        return np.array(self._raw.col_dual)

    def _require_duals(self) -> None:
        # HiGHS gives zeros for a MILP, which would pass for prices.
        if not self._raw.dual_valid:
            raise SolveError("A mixed-integer model has no duals: fix its integers and re-solve.")


class LiveModel:
    """A linear, mixed-integer or convex quadratic model, warm from one solve to the next.

    A row's bounds apply to its variable terms alone: write a constraint whose right-hand side will
    change as `terms == 0` or `terms <= 0`, and set the bounds. Give a variable that will be fixed
    equal bounds, since Pyomo's `fix()` removes its column.
    """

    def __init__(self, model: pyo.ConcreteModel, name: str, **options: float | str | bool) -> None:
        self.name = name
        self._highs = highspy.Highs()
        # One thread keeps results the same on every machine; runs are parallel by process.
        self.set_options(**{"output_flag": False, "threads": 1, **options})
        lp, self._variables, self._constraints = compiled(model, name)
        self._column = {id(v): i for i, v in enumerate(self._variables)}
        self._row = {id(c): i for i, c in enumerate(self._constraints)}
        self._integers = {i for i, v in enumerate(self._variables) if v.is_integer()}
        self._largest_quadratic = 0.0
        self._check(self._highs.passModel(lp), "model")

    def columns(self, variable: pyo.Var, *shape: int) -> Positions:
        """The columns of a variable, in the order of its index, reshaped if a shape is given."""
        return _positions(self._column, variable, shape)

    def rows(self, constraint: pyo.Constraint, *shape: int) -> Positions:
        """The rows of a constraint, in the order of its index, reshaped if a shape is given."""
        return _positions(self._row, constraint, shape)

    def bounds(self) -> tuple[Floats, Floats]:
        """The lower and upper bound of every column."""
        lp = self._highs.getLp()
        return np.array(lp.col_lower_), np.array(lp.col_upper_)

    def set_options(self, **options: float | str | bool) -> None:
        """Set HiGHS options, such as `time_limit` or `mip_rel_gap`."""
        for option, value in options.items():
            self._check(self._highs.setOptionValue(option, value), f"option {option}")

    def set_costs(self, columns: Positions, costs: ArrayLike) -> None:
        self._change(self._highs.changeColsCost, "costs", columns, costs)

    def set_bounds(self, columns: Positions, lower: ArrayLike, upper: ArrayLike) -> None:
        self._change(self._highs.changeColsBounds, "bounds", columns, lower, upper)

    def set_row_bounds(self, rows: Positions, lower: ArrayLike, upper: ArrayLike) -> None:
        self._change(self._highs.changeRowsBounds, "row bounds", rows, lower, upper)

    def set_coefficients(self, rows: Positions, columns: Positions, values: ArrayLike) -> None:
        """Change single entries of the matrix. The three arguments are broadcast together."""
        entries = (a.ravel().tolist() for a in np.broadcast_arrays(rows, columns, values))
        for row, column, value in zip(*entries, strict=True):
            self._highs.changeCoeff(row, column, value)

    def set_integer(self, columns: Positions, integer: bool) -> None:
        """Make columns integer, or relax them."""
        change = self._integers.update if integer else self._integers.difference_update
        change(columns.ravel().tolist())
        kinds = np.full(columns.size, int(integer), dtype=np.uint8)
        self._check(
            self._highs.changeColsIntegrality(columns.size, columns.ravel(), kinds), "integers"
        )

    def set_quadratic(self, columns: Positions, matrix: ArrayLike) -> None:
        """Add x'Qx / 2 to the objective, for a symmetric Q over these columns."""
        dense, index, size = np.asarray(matrix), columns.ravel(), len(self._variables)
        i, j = np.nonzero(dense)
        full = sparse.coo_array((dense[i, j], (index[i], index[j])), shape=(size, size))
        lower = sparse.csc_array(sparse.tril(full))
        triangular = int(highspy.HessianFormat.kTriangular)
        status = self._highs.passHessian(
            size, lower.nnz, triangular, lower.indptr, lower.indices, lower.data
        )
        self._check(status, "quadratic terms")
        self._largest_quadratic = float(np.abs(dense).max(initial=0.0))

    def add_rows(
        self, columns: Positions, coefficients: ArrayLike, lower: ArrayLike, upper: ArrayLike
    ) -> Positions:
        """Append rows, such as cuts: `coefficients[row, k]` multiplies `columns[row, k]`."""
        values = np.atleast_2d(np.asarray(coefficients, dtype=float))
        count, width = values.shape
        first = self._highs.getNumRow()
        status = self._highs.addRows(
            count,
            _flat(lower, (count,)),
            _flat(upper, (count,)),
            values.size,
            np.arange(count, dtype=np.int32) * width,
            np.broadcast_to(columns, values.shape).ravel(),
            values.ravel(),
        )
        self._check(status, "added rows")
        return np.arange(first, first + count, dtype=np.int32)

    def delete_rows(self, rows: Positions) -> None:
        """Remove rows that `add_rows` added. Later added rows move up to close the gaps."""
        self._check(self._highs.deleteRows(rows.size, np.sort(rows, axis=None)), "deleted rows")

    def start_from(self, columns: Positions, values: ArrayLike) -> None:
        """Give the next mixed-integer search a point to start from. It may be partial."""
        self._change(self._highs.setSolution, "starting point", columns, values)

    def basis(self) -> object:
        """The current basis, for `restore` when one model serves several problems in turn."""
        return self._highs.getBasis()

    def restore(self, basis: object | None) -> None:
        """Start the next solve from a saved basis, or with None from scratch.

        Rows added since it was saved start as slack.
        """
        self._highs.clearSolver()
        if basis is not None:
            status = self._highs.setBasis(basis)
            if status == highspy.HighsStatus.kError:
                status = self._highs.setBasis(_padded(basis, self._highs.getNumRow()))
            self._check(status, "basis")

    def solve(self, where: str = "") -> Solution:
        """Solve, or raise a `SolveError`. `where` names the period or scenario for its message."""
        highs = self._highs
        highs.run()
        if (solution := self._solution()) is not None:
            return solution
        statuses = []
        for options in self._fallbacks():
            highs.clearSolver()
            with self._using(options):
                highs.run()
            if (solution := self._solution()) is not None:
                return solution
            statuses.append(highs.getModelStatus())
        raise self._failure(statuses[0], f" for {where}" if where else "")

    def attempt(
        self, seconds: float = np.inf, pulse: Callable[[float], None] | None = None
    ) -> Solution | None:
        """Solve once, for a search that expects failures: None if no feasible point was found.

        `infeasible` then says whether there is none, and `bound` what is not ruled out. `pulse` is
        called several times a second with a search's bound so far, or NaN. If it raises, or on
        Ctrl-C, HiGHS is stopped.
        """
        highs = self._highs
        # HiGHS times a mixed-integer search alone, but a linear programme with all earlier solves.
        spent = 0.0 if self._integers else highs.getRunTime()
        with self._using({"time_limit": spent + max(seconds, 0.0)}):
            if pulse is None:
                highs.run()
            else:
                run_beside(highs, pulse, self.name, bool(self._integers))
        return self._solution()

    @property
    def infeasible(self) -> bool:
        """Whether the last solve proved that the model has no solution."""
        return self._highs.getModelStatus() in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)

    @property
    def nearly_optimal(self) -> bool:
        """Whether the last linear solve stopped a trace short, as one from a warm start may."""
        return bool(self._highs.getInfo().num_dual_infeasibilities > 0)

    @property
    def bound(self) -> float | None:
        """The best objective that the last mixed-integer search has not ruled out, if finite."""
        info = self._highs.getInfo()
        known = info.mip_node_count >= 0 and np.isfinite(info.mip_dual_bound)
        return info.mip_dual_bound if known else None

    def _fallbacks(self) -> Iterator[Options]:
        """What a failed solve tries next. Each starts cold, since a stale basis alone can fail."""
        yield {}
        if self._integers:  # a search chooses its own methods
            return
        if not (largest := self._largest_quadratic):
            # Among steep, nearly parallel rows the dual simplex can stall where these do not.
            yield from ({"simplex_strategy": _PRIMAL}, {"solver": "ipm"})
        elif np.isfinite(self.bounds()).all():  # or these could give an unbounded model an optimum
            # On a singular objective the active-set method can cycle, at some scales and not at
            # others. Failing those, a trace on the diagonal makes the objective definite.
            yield from ({"user_objective_scale": power} for power in (7, -7, 13, -13))
            yield from ({"qp_regularization_value": largest * x} for x in (1e-8, 1e-7, 1e-6))

    @contextmanager
    def _using(self, options: Options) -> Iterator[None]:
        usual = {name: self._highs.getOptionValue(name)[1] for name in options}
        self.set_options(**options)
        try:
            yield
        finally:
            self.set_options(**usual)

    def _solution(self) -> Solution | None:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        searched = info.mip_node_count >= 0
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if status != _Status.kOptimal and not (searched and feasible and status in _STOPPED_EARLY):
            return None
        objective = info.objective_function_value
        bound = info.mip_dual_bound if searched else objective
        return Solution(objective, bound, self._highs.getSolution())

    def _failure(self, status: Any, where: str) -> SolveError:
        if status == _Status.kInfeasible:
            limits = conflict(self._highs, self._variables, self._constraints)
            detail = f" These limits cannot all hold: {limits}." if limits else ""
            return InfeasibleError(f"The {self.name} has no solution{where}.{detail}")
        reason = self._highs.modelStatusToString(status).lower()
        return SolveError(f"The {self.name} was not solved{where}: HiGHS reports '{reason}'.")

    def _change(
        self, setter: Callable[..., Any], what: str, where: Positions, *values: ArrayLike
    ) -> None:
        arrays = [_flat(value, where.shape) for value in values]
        if any(np.isnan(array).any() for array in arrays):
            raise SolveError(f"The {self.name} was given {what} that are not numbers.")
        if where.size:
            self._check(setter(where.size, where.ravel(), *arrays), what)

    def _check(self, status: Any, what: str) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolveError(f"HiGHS refused the {what} of the {self.name}.")


def _padded(basis: Any, rows: int) -> Any:
    longer, known = highspy.HighsBasis(), basis.row_status
    longer.valid, longer.alien, longer.col_status = True, False, basis.col_status
    longer.row_status = known + [highspy.HighsBasisStatus.kBasic] * (rows - len(known))
    return longer


def _positions(lookup: Mapping[int, int], component: Any, shape: tuple[int, ...]) -> Positions:
    found = np.array([lookup[id(member)] for member in component.values()], dtype=np.int32)
    return found.reshape(shape) if shape else found


def _flat(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = np.asarray(values, dtype=float)
    return (array if array.shape == shape else np.broadcast_to(array, shape)).ravel()
