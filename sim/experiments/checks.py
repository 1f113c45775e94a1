"""Faults of an experiment, found in every cell before anything runs."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from sim.errors import InputError, Problem, key_problem, suggestion
from sim.experiments.design import Design, Variant, cell_count
from sim.experiments.objectives import Objective
from sim.kinds.ranking.payoffs import PAYOFFS
from sim.study.changes import split_overrides
from sim.study.experiment import ExperimentSettings
from sim.study.kind import Kind
from sim.study.shared_tables.probabilities import SUM_TOLERANCE
from sim.study.study import Study
from sim.study.table_edits import AMOUNTS
from sim.tables.limits import MAX_RUNS
from sim.tables.reader import read_table

TAIL_RUNS = 5
"""The fewest replications in a CVaR's tail that pass without a warning."""

_SHARED_DRAWS = "Set it at the top: every cell has the same random draws"
_FIXED_KEYS = {
    "seed": _SHARED_DRAWS,
    "replications": _SHARED_DRAWS,
    "tables": "Scale, shift or set the table's cells instead",
    **dict.fromkeys(("format", "kind", "reading", "currency", "experiment"), "Set it at the top"),
}


def check_experiment(study: Study[Any], kind: Kind[Any]) -> Iterator[Problem]:
    experiment = study.settings.experiment
    if (runs := cell_count(experiment) * study.settings.replications) > MAX_RUNS:
        message = f"its {runs:,} runs are past the limit of {MAX_RUNS:,}"
        yield key_problem("experiment", message, "Use a coarser grid or fewer replications")
        return
    design = Design.of(study, kind)
    problems = [*_check_names(design), *_check_changes(design), *_check_probabilities(experiment)]
    yield from problems
    if not design.objectives:
        mend = 'Add one, such as consumer_cost = "min" or profit = { company = "NAME" }'
        yield key_problem("experiment.objectives", "is missing", mend)
    yield from experiment.problems(experiment.objectives, "experiment.")
    for objective in design.objectives:
        yield from _check_objective(objective, design)
    if all(problem.warning for problem in problems):
        yield from _check_cells(design)


def _check_names(design: Design) -> Iterator[Problem]:
    experiment = design.experiment
    groups = {
        "alternatives": [variant.name for variant in design.alternatives],
        "scenarios": [variant.name for variant in design.scenarios],
        "objectives": list(experiment.objectives),
    }
    for group, names in groups.items():
        if not all(name.strip() for name in getattr(experiment, group)):
            yield key_problem(f"experiment.{group}", "one has no name", "Give it one")
        for name, count in Counter(name.strip().casefold() for name in names).items():
            if count > 1:
                yield key_problem(f"experiment.{group}", f"two are called '{name}'", "Rename one")
    for name in experiment.scenarios:
        if name.strip() and not _heads_a_column(name):
            message = f"'{name}' cannot head a column of the payoff table"
            yield key_problem("experiment.scenarios", message, "Rename it")


def _heads_a_column(name: str) -> bool:
    frame = pd.DataFrame([["o", "a", 0.0]], columns=["objective", "alternative", name])
    try:
        return len(read_table(frame, PAYOFFS).others) == 1 and frame.columns.is_unique
    except InputError:
        return False


def _check_changes(design: Design) -> Iterator[Problem]:
    chosen, imposed = (
        dict.fromkeys(name for variant in variants for name in variant.changes)
        for variants in (design.alternatives, design.scenarios)
    )
    _, edits = split_overrides(design.kind, chosen)
    for name in chosen | imposed:
        if mend := _FIXED_KEYS.get(name.partition(".")[0]):
            yield key_problem("experiment", f"an alternative or scenario changes {name}", mend)
        elif name in chosen and name in imposed and not _compounds(name, edits):
            message = f"a scenario sets {name}, which would undo the alternatives' own value"
            yield key_problem("experiment", message, "Set it in one of the two, or scale it")


def _compounds(name: str, edits: Collection[str]) -> bool:
    """Whether it scales or shifts a table, which can be done twice over."""
    target = name.rpartition(".")[0]
    return any(f"{target}.{amount}" in edits for amount in AMOUNTS)


def _check_probabilities(experiment: ExperimentSettings) -> Iterator[Problem]:
    given, where = experiment.probabilities, "experiment.probabilities"
    if not given:
        return
    for name in given:
        if name not in experiment.scenarios:
            mend = suggestion(name, experiment.scenarios)
            yield key_problem(where, f"'{name}' is not a named scenario", mend)
    for name in experiment.scenarios:
        if name not in given:
            yield key_problem(where, f"the scenario '{name}' has no probability", "Add it")
    if abs((total := sum(given.values())) - 1) > SUM_TOLERANCE:
        yield key_problem(where, f"they sum to {total:g}", "Make them sum to 1")


def _check_objective(objective: Objective, design: Design) -> Iterator[Problem]:
    where, measure = f"experiment.objectives.{objective.name}", objective.measure
    of_all, of_one = design.trials.senses, design.trials.company_senses
    known = of_all if objective.company is None else of_one
    if objective.company is None and measure in of_one:
        yield key_problem(where, f"{measure} is a company's figure", 'Add company = "NAME"')
    elif objective.company is not None and measure in of_all:
        yield key_problem(where, f"{measure} is the whole market's figure", "Leave out company")
    elif not objective.sense and measure in known:
        yield key_problem(where, f"{measure} has no natural sense", 'Add sense = "max" or "min"')
    elif not objective.sense:
        mend = f"For another figure of the results, give its sense. {suggestion(measure, known)}"
        yield key_problem(where, f"'{measure}' is not one of the usual measures", mend)
    names = dict.fromkeys(n for a in design.alternatives for n in (a.family, a.name))
    for name in objective.costs:
        if name not in names:
            message = f"'{name}' is not an alternative"
            yield key_problem(f"{where}.costs", message, suggestion(name, names))
    if objective.statistic != "cvar":
        mend = 'Add statistic = "cvar"'
        if design.experiment.objectives[objective.name].confidence is not None:
            yield key_problem(f"{where}.confidence", "is for a CVaR", mend)
        elif "cvar" in objective.name.casefold():
            yield key_problem(where, f"is {objective.meaning}, not a CVaR", mend, warn=True)
    if objective.statistic == "std" and design.shape[2] < 2:
        yield key_problem(where, "one replication has no spread", "Raise replications")
    if thin := thin_tail(objective, design.shape[2]):
        yield key_problem(where, *thin, warn=True)


def thin_tail(objective: Objective, replications: int) -> tuple[str, str] | None:
    """A message and its mend, if a CVaR rests on too few runs."""
    tail = 1 - objective.confidence
    needed = math.ceil(round(TAIL_RUNS / tail, 6))
    if objective.statistic != "cvar" or replications >= needed:
        return None
    return (
        f"the CVaR's tail holds {replications * tail:.2g} of {replications:,} replications, so it "
        "looks better and surer than it is",
        f"Run {needed:,} or more, or lower its confidence",
    )


def _check_cells(design: Design) -> Iterator[Problem]:
    """A problem is put down to an alternative, to a scenario, or to the two together."""
    base, inherited = _checked(design, design.base, Variant("", "", {"title": ""}), set())
    if base is None:
        yield from inherited
        return
    by_scenario: dict[tuple[str, Problem], list[str]] = {}
    present: Counter[str] = Counter()
    misleading: dict[Problem, dict[str, None]] = {}
    compared = _compared(design)
    valid = cells = 0
    for alternative in design.alternatives:
        chosen, own = _checked(design, design.base, alternative, set(inherited))
        yield from (_blamed(problem, f"alternative '{alternative.name}'") for problem in own)
        if chosen is None:
            continue
        valid += 1
        for scenario in design.scenarios:
            cell, problems = _checked(design, chosen, scenario, {*inherited, *own})
            for problem in problems:
                by_scenario.setdefault((scenario.name, problem), []).append(alternative.name)
            if cell is not None:
                cells += 1
                present.update(design.trials.companies(cell))
                for problem in design.trials.check_scenario(
                    chosen, cell, compared, scenario.changes
                ):
                    misleading.setdefault(problem, {})[scenario.name] = None
    for problem, (first, *others) in misleading.items():
        more = f" and {len(others)} more" if others else ""
        yield _blamed(problem, f"scenario '{first}'{more}")
    for (name, problem), alternatives in by_scenario.items():
        partner = "" if len(alternatives) == valid else f" with alternative '{alternatives[0]}'"
        yield _blamed(problem, f"scenario '{name}'{partner}")
    if cells == len(design.alternatives) * len(design.scenarios):
        yield from _check_companies(design, present, cells)


def _compared(design: Design) -> set[str]:
    """The names of the changes in which the alternatives differ."""
    first, *others = (alternative.changes for alternative in design.alternatives)
    return {n for other in others for n in {*first, *other} if first.get(n) != other.get(n)}


def _checked(
    design: Design, study: Study[Any], variant: Variant, known: set[Problem]
) -> tuple[Study[Any] | None, list[Problem]]:
    """The varied study, if it is valid, and the problems that are new in it."""
    if not variant.changes:
        return study, []
    try:
        result = design.varied(study, variant)
    except InputError as error:
        return None, list(error.problems)
    # An overridden table is renamed, and its rows may move.
    seen = {(problem.message, problem.column, problem.key) for problem in known}
    return result, [p for p in result.warnings if (p.message, p.column, p.key) not in seen]


def _blamed(problem: Problem, culprit: str) -> Problem:
    return replace(problem, file=", ".join(filter(None, [culprit, problem.file])))


def _check_companies(design: Design, present: Counter[str], cells: int) -> Iterator[Problem]:
    for objective in design.objectives:
        where, company = f"experiment.objectives.{objective.name}.company", objective.company
        if company is None or present[company] == cells:
            continue
        if present[company]:
            message = f"'{company}' exists in only some cells, and scores 0 in the others"
            yield key_problem(where, message, "", warn=True)
        else:
            yield key_problem(where, f"'{company}' is not a company", suggestion(company, present))
