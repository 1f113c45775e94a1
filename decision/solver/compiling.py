"""From a Pyomo model to the arrays that HiGHS takes."""

from typing import Any

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from decision.arrays import Floats
from decision.errors import InfeasibleError


def compiled(model: pyo.ConcreteModel, name: str) -> tuple[Any, list[Any], list[Any]]:
    """The `HighsLp`, and the variable of each of its columns and the constraint of each row."""
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.EXTENDED_MIXED_STANDARD_FORM, set_sense=None
        )
    except InfeasibleConstraintException as error:
        raise InfeasibleError(f"The {name} has no solution: {error}") from None
    # Pyomo drops variables with only zero coefficients, and rows without terms. Both are put
    # back, as their costs, bounds and coefficients may be set later.
    free = (v for v in model.component_data_objects(pyo.Var) if not v.fixed)
    variables = _followed_by_rest(form.columns, free)
    constraints = _followed_by_rest(
        [row.constraint for row in form.rows],
        model.component_data_objects(pyo.Constraint, active=True),
    )
    return _as_lp(form, variables, len(constraints)), variables, constraints


def _followed_by_rest(kept: list[Any], declared: Any) -> list[Any]:
    seen = {id(member) for member in kept}
    return [*kept, *(member for member in declared if id(member) not in seen)]


def _as_lp(form: Any, variables: list[Any], count: int) -> Any:
    size, lp = len(variables), highspy.HighsLp()
    lp.num_col_, lp.num_row_ = size, count
    costs = np.zeros(size)
    if form.objectives:
        costs[: len(form.columns)] = form.c.toarray()[0]
        lp.offset_ = float(form.c_offset[0])
        if form.objectives[0].sense == pyo.maximize:
            lp.sense_ = highspy.ObjSense.kMaximize
    lp.col_cost_ = costs
    bounds = np.array([v.bounds for v in variables], dtype=float).reshape(size, 2)
    lp.col_lower_ = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
    lp.col_upper_ = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
    lp.row_lower_, lp.row_upper_ = _row_bounds(form, count)
    matrix = sparse.csc_array(form.A)
    matrix.resize((count, size))
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    integer = [v.is_integer() for v in variables]
    if any(integer):
        lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in integer]
    return lp


def _row_bounds(form: Any, count: int) -> tuple[Floats, Floats]:
    lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
    if kept := len(form.rows):
        rhs, width = np.asarray(form.rhs, dtype=float), np.asarray(form.rhs_range, dtype=float)
        at_least = np.array([row.bound_type == -1 for row in form.rows])
        lower[:kept] = np.where(at_least, rhs, rhs - width)
        upper[:kept] = np.where(at_least, np.inf, rhs)
    return lower, upper
