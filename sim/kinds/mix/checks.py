"""Faults that lie across the keys and tables of a generation mix study."""

from collections.abc import Iterator

import numpy as np

from sim.errors import Problem, key_problem, suggestion
from sim.kinds.common.plants import check_profiles
from sim.kinds.common.scenarios import check_scenarios, check_series_named, check_zones
from sim.kinds.mix.moments import correlation_of, series_used, whole_years
from sim.kinds.mix.schema import CO2, OBJECTIVE, MixStudy
from sim.kinds.phrases import listed
from sim.tables.spec import Table

_ROUNDING = 1e-9
_INVOLVED = 0.2  # the least part in an eigenvector for an asset to be named


def check(study: MixStudy) -> Iterator[Problem]:
    settings, assets = study.settings, study.inputs["assets"]
    yield from settings.problems([OBJECTIVE])
    yield from _check_costs(study)
    yield from _check_limits(assets, settings.min_renewable_share)
    yield from _check_simulated(study) if "scenarios" in study.inputs else _check_given(study)
    if not assets.numbers("current_mw").any():
        if settings.target_capacity_mw is None:
            message = "is missing, and there is no capacity today"
            yield key_problem("target_capacity_mw", message, "Give it, or fill in current_mw")
        if settings.only_improvements:
            message = "needs a portfolio to improve on"
            yield key_problem("only_improvements", message, "Fill in current_mw, or remove it")


def _empty(assets: Table, column: str, mend: str, needed: object = True) -> Iterator[Problem]:
    return assets.where(assets.frame[column].isna() & needed, column, "is empty", mend)


def _check_costs(study: MixStudy) -> Iterator[Problem]:
    assets = study.inputs["assets"]
    derived = assets.frame["annual_cost_per_mw"].isna()
    described = assets.frame[["investment_per_mw", "lifetime_years"]].notna().all(axis=1)
    mend = "Give it, or investment_per_mw and lifetime_years"
    yield from _empty(assets, "annual_cost_per_mw", mend, ~described)
    if (derived & described).any() and study.settings.capital_rate_per_year is None:
        mend = "It turns investment_per_mw into an annual cost"
        yield key_problem("capital_rate_per_year", "is missing", mend)


def _check_limits(assets: Table, least_renewable: float) -> Iterator[Problem]:
    least, most = assets.numbers("min_share"), assets.numbers("max_share")
    renewable = assets.frame["renewable"].to_numpy(bool)
    yield from assets.where(least > most, "min_share", "is above max_share", "Lower it")
    if least.sum() > 1 + _ROUNDING:
        yield assets.problem(
            f"sums to {least.sum():g}", "Bring it to 1 or less", column="min_share"
        )
    if most.sum() < 1 - _ROUNDING:
        yield assets.problem(f"sums to {most.sum():g}", "Bring it to 1 or more", column="max_share")
    reach = max(min(most[renewable].sum(), 1 - least[~renewable].sum()), 0)
    if least_renewable > reach + _ROUNDING:
        message = f"cannot be met: renewables can make up at most {reach:g} of the capacity"
        mend = "Lower it, or check the assets' renewable, min_share and max_share"
        yield key_problem("min_renewable_share", message, mend)


def _check_given(study: MixStudy) -> Iterator[Problem]:
    assets = study.inputs["assets"]
    for column in ("mean_return", "risk"):
        yield from _empty(assets, column, "Give it, or add scenarios to simulate it")
    if "probabilities" in study.inputs:
        yield study.inputs["probabilities"].problem("has no scenarios to weigh", "Remove it")
    if "correlation" in study.inputs:
        yield from _check_correlation(study, study.inputs["correlation"], assets.texts("name"))
    elif len(assets) > 1:
        message = "is missing, so the returns are taken to be uncorrelated"
        yield Problem(message, file="correlation.csv", warning=True)


def _check_correlation(study: MixStudy, table: Table, names: list[str]) -> Iterator[Problem]:
    """Rows and columns of other assets do no harm, so one can be left out of the assets table."""
    given = {"row": table.texts("name"), "column": table.others}
    missing = [(name, part) for name in names for part in given if name not in given[part]]
    for name, part in missing:
        spare = [other for other in given[part] if other not in names]
        yield table.problem(f"has no {part} for '{name}'", suggestion(name, spare) or "Add it")
    if missing:
        return
    matrix = correlation_of(study)
    row_of = dict(zip(table.texts("name"), table.frame.index, strict=True))
    wanted = np.where(np.eye(len(names)), 1.0, matrix.T)
    faults = np.argwhere(np.triu(np.abs(matrix - wanted) > _ROUNDING))
    for i, j in faults:
        reason = "an asset's correlation with itself" if i == j else "its mirror image"
        message = f"is {matrix[i, j]:g}, but {reason} is {wanted[i, j]:g}"
        yield table.problem(message, "Make them equal", row_of[names[i]], names[j])
    values, vectors = np.linalg.eigh(matrix)
    if not len(faults) and values[0] < -_ROUNDING:
        parts = np.abs(vectors[:, 0])
        involved = [names[i] for i in np.flatnonzero(parts >= _INVOLVED * parts.max())]
        yield table.problem(
            f"is not positive semi-definite (its least eigenvalue is {values[0]:.3g}), so some "
            "portfolio would have a negative variance",
            f"The correlations among {listed(involved)} cannot all hold: bring them closer to 0",
        )


def _check_simulated(study: MixStudy) -> Iterator[Problem]:
    assets, time = study.inputs["assets"], study.settings.time
    frame = assets.frame
    both = "Remove it, or remove the scenarios"
    for column in ("mean_return", "risk"):
        yield from assets.where(frame[column].notna(), column, "is simulated in this study", both)
    if "correlation" in study.inputs:
        yield study.inputs["correlation"].problem("is simulated in this study", both)
    for column in ("investment_per_mw", "lifetime_years"):
        yield from _empty(assets, column, "Simulating a cash flow needs it")
    yield from assets.where(
        frame["profile"].isna() == frame["hours_per_year"].isna(),
        "profile",
        "{name} needs either a profile or hours_per_year",
        "Give exactly one of the two",
    )
    emits = frame["co2_t_per_mwh_fuel"] > 0
    yield from _empty(assets, "efficiency", "Burning fuel needs it", emits | (frame["fuel"] != ""))
    if emits.any() and CO2 not in (scenarios := study.inputs["scenarios"]).others:
        yield scenarios.problem(
            f"has no column '{CO2}', so emissions are free", "Add it", warn=True
        )
    yield from check_profiles(study)
    yield from check_series_named(study, assets, "fuel")
    yield from check_zones(study, assets)
    if time is None:
        yield key_problem("time", "is missing", "Give the scenarios' start, end and step")
        return
    yield from check_scenarios(study, series_used(study))
    if not (years := len(whole_years(time.timeline))):
        yield key_problem("time.end", "leaves less than a year", "Returns are yearly: move it")
    elif short := list(frame["name"][frame["lifetime_years"] > years]):
        message = f"the horizon's {years} whole years stand for the longer life of {listed(short)}"
        yield key_problem("time.end", message, "", warn=True)
