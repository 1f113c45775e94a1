"""What is fitted if the user names nothing. It depends on the studies, never on observed prices."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from sim.calibration.parameters import SECTION
from sim.errors import InputError, Problem
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.units import marginal_costs

_OF_COMMITMENT = {"stop_cost_ratio": [0, 3], "recovery_markup": [0, 1], "slack_discount": [0, 3]}
_TECHNOLOGIES = 3


def default_parameters(studies: Sequence[SimulationStudy]) -> dict[str, Any]:
    """How units with start costs offer, and a shift in the cost of the chief technologies."""
    units = pd.concat(map(_units, studies))
    bounds: dict[str, list[float]] = {}
    changes: dict[str, str] = {}
    if units["start_cost"].any() and studies[0].settings.pool.dispatch == "auction":
        for key, (low, high) in _OF_COMMITMENT.items():
            bounds[key] = [low, max(high, getattr(studies[0].settings.commitment, key))]
            changes[f"commitment.{key}"] = f"${key}"
    costly = units[units["cost"] > 0]
    bill = (costly["cost"] * costly["capacity_mw"]).groupby(costly["technology"]).sum()
    capacity = costly.groupby("technology")["capacity_mw"].sum()
    for technology in bill[bill > 0].nlargest(_TECHNOLOGIES).index:
        reach = float(f"{bill[technology] / capacity[technology] / 2:.2g}")
        bounds[name := f"{technology} cost"] = [-reach, reach]
        address = f"technology:{re.sub('[,|]', '*', technology)}"
        changes[f"units.{address}.variable_cost.shift"] = f"${name}"
    if not bounds:
        message = "no unit has a cost, so there is nothing to fit by default"
        raise InputError(Problem(message, "Name what to fit with --fit or --parameters"))
    return {SECTION: bounds, **changes}


def _units(study: SimulationStudy) -> pd.DataFrame:
    """With each one's marginal `cost` at mean fuel prices."""
    units = study.inputs["units"].frame
    return units.assign(cost=marginal_costs(study, units, "mean"))
