"""Faults that lie across the keys and tables of an allocation study."""

from collections.abc import Iterator

from sim.errors import Problem, key_problem
from sim.kinds.allocation.objectives import candidates_of, scenario_names, series_used
from sim.kinds.allocation.schema import BUILT_IN, DIVERSITY, NPV, AllocationStudy
from sim.kinds.common import plants
from sim.kinds.common.contracts import check_contracts
from sim.kinds.common.scenarios import check_scenario_names, check_scenarios, check_zones
from sim.study.settings.choice import unknown_objectives
from sim.study.shared_tables.probabilities import check_probabilities
from sim.tables.spec import Table

_ROUNDING = 1e-9


def check(study: AllocationStudy) -> Iterator[Problem]:
    settings = study.settings
    yield from _check_objectives(study)
    yield from _check_budget(study)
    if DIVERSITY in settings.objectives:
        assets, mend = study.inputs["assets"], "Diversity needs it"
        yield from _needed(assets, ["firm_energy_mw"], mend)
        yield from assets.where(assets.frame["technology"] == "", "technology", "is empty", mend)
        if any(zones := assets.frame["zone"] != ""):
            yield from assets.where(~zones, "zone", "is empty", "Give every asset a zone, or none")
    if settings.needs_market:
        yield from _check_market(study)
    else:
        yield from check_probabilities(study, scenario_names(study))
        if named := study.inputs.get("scenarios") or study.inputs.get("indicators"):
            yield from check_scenario_names(named, scenario_names(study))
    if "indicators" in study.inputs:
        yield from _check_indicators(study, study.inputs["indicators"])


def _needed(table: Table, columns: list[str], mend: str) -> Iterator[Problem]:
    for column in columns:
        yield from table.where(table.frame[column].isna(), column, "is empty", mend)


def _check_objectives(study: AllocationStudy) -> Iterator[Problem]:
    settings, table = study.settings, study.inputs.get("indicators")
    indicators = table.others if table else []
    yield from settings.problems(settings.objectives)
    yield from unknown_objectives("objectives", settings.objectives, [*BUILT_IN, *indicators])
    for name, sense in BUILT_IN.items():
        if settings.objectives.get(name, sense) != sense:
            yield key_problem(f"objectives.{name}", "has the wrong sense", f'Write "{sense}"')
    for name in indicators:
        if table and name in BUILT_IN:
            yield table.problem("is an objective that is computed", "Rename it", column=name)
        elif table and name not in settings.objectives:
            mend = 'List it under [objectives] as "max" or "min"'
            yield table.problem("is not an objective", mend, column=name, warn=True)


def _check_budget(study: AllocationStudy) -> Iterator[Problem]:
    settings, assets, candidates = study.settings, study.inputs["assets"], candidates_of(study)
    if candidates.empty:
        yield assets.problem("has no candidate", "Add one", column="status")
        return
    if settings.budget is not None and settings.cut is not None:
        yield key_problem("cut", "cannot be set with a budget", "Remove one of the two")
        return
    amount, is_candidate = settings.budget or settings.cut, assets.frame["status"] == "candidate"
    if amount is None:
        if NPV in settings.objectives:
            unpriced = is_candidate & assets.frame["investment"].isna()
            yield from assets.where(unpriced, "investment", "is empty", "NPV needs it")
        if settings.drop_least_funded:
            yield key_problem("drop_least_funded", "needs a budget or a cut", "Set one of them")
        return
    unpriced = is_candidate & ~(assets.frame["investment"] > 0)
    yield from assets.where(unpriced, "investment", "{name} asks for nothing", "Give more than 0")
    if unpriced.any():
        return
    most, least = candidates["investment"].sum(), candidates["investment"] @ candidates["min_share"]
    slack = _ROUNDING * most
    if settings.cut is not None:
        if amount > most - least + slack:
            message = f"{amount:,.15g} is more than the {most - least:,.15g} that can be cut"
            yield key_problem("cut", message, "Lower it, or the candidates' min_share")
    elif amount < least - slack:
        message = f"{amount:,.15g} cannot pay for the least shares, which cost {least:,.15g}"
        yield key_problem("budget", message, "Raise it, or lower the candidates' min_share")
    elif amount > most + slack:
        message = f"{amount:,.15g} cannot be spent: all the candidates in full cost {most:,.15g}"
        yield key_problem("budget", message, "Lower it, or add candidates")


def _check_market(study: AllocationStudy) -> Iterator[Problem]:
    settings, assets, mend = study.settings, study.inputs["assets"], "NPV and exposure need it"
    yield from _needed(assets, ["capacity_mw", "profile"], mend)
    if NPV in settings.objectives:
        yield from plants.check_lifetimes(assets)
        if settings.discount_rate_per_year is None:
            yield key_problem("discount_rate_per_year", "is missing", "NPV needs it")
    signed = [study.inputs["contracts"]] if "contracts" in study.inputs else []
    if settings.time is None:
        yield key_problem("time", "is missing", mend)
    if "scenarios" not in study.inputs:
        yield Problem("is missing", f"{mend}: add it, or list other objectives", "scenarios.csv")
    elif settings.time is not None:
        yield from plants.check_plants(study)
        yield from check_zones(study, assets, *signed, as_labels=True)
        for table in signed:
            yield from check_contracts(table, settings.time.timeline)
        yield from check_scenarios(study, series_used(study))


def _check_indicators(study: AllocationStudy, table: Table) -> Iterator[Problem]:
    scenarios, frame = scenario_names(study), table.frame
    yield from table.unknown("name", study.inputs["assets"].texts("name"), "an asset")
    yield from table.unknown("scenario", scenarios, "a scenario")
    for name in dict.fromkeys([*candidates_of(study)["name"], *frame["name"]]):
        given = set(frame["scenario"][frame["name"] == name])
        if "" not in given and (missing := [s for s in scenarios if s not in given]):
            where = f" in scenario '{missing[0]}'" if given else ""
            yield table.problem(f"has no row for '{name}'{where}", "Add it")
