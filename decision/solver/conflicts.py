"""Why a model has no solution."""

from collections.abc import Mapping
from typing import Any

import highspy

_LIMITS_NAMED = 8
_SECONDS = 10.0


def conflict(highs: Any, variables: list[Any], constraints: list[Any]) -> str:
    """Name an irreducible set of limits that contradict each other."""
    strategy = highspy.IisStrategy
    irreducible = int(strategy.kIisStrategyFromLp) | int(strategy.kIisStrategyIrreducible)
    highs.setOptionValue("iis_strategy", irreducible)
    highs.setOptionValue("iis_time_limit", _SECONDS)
    (_, found), lp = highs.getIis(), highs.getLp()
    row_sides = dict(zip(found.row_index_, found.row_bound_, strict=True))
    column_sides = dict(zip(found.col_index_, found.col_bound_, strict=True))
    rows = _describe(constraints, row_sides, lp.row_lower_, lp.row_upper_)
    columns = _describe(variables, column_sides, lp.col_lower_, lp.col_upper_)
    named = rows[:_LIMITS_NAMED] + columns[:_LIMITS_NAMED]
    rest = len(rows) + len(columns) - len(named)
    return "; ".join(named) + (f"; and {rest} more" if rest else "")


def _describe(
    members: list[Any], sides: Mapping[int, int], lower: list[float], upper: list[float]
) -> list[str]:
    side_of = highspy.IisBoundStatus
    limits = []
    for i, side in sides.items():
        name = members[i].name if i < len(members) else "a cut"
        if lower[i] == upper[i]:
            limits.append(f"{name} = {upper[i]:g}")
        elif side == int(side_of.kIisBoundStatusLower):
            limits.append(f"{name} >= {lower[i]:g}")
        elif side == int(side_of.kIisBoundStatusUpper):
            limits.append(f"{name} <= {upper[i]:g}")
        elif side == int(side_of.kIisBoundStatusBoxed):
            limits.append(f"{lower[i]:g} <= {name} <= {upper[i]:g}")
    return limits
