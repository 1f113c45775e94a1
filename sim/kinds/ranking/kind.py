"""The kind `ranking`: its keys, tables, checks and results."""

from collections.abc import Iterator

from sim.errors import Problem, key_problem
from sim.kinds.ranking.payoffs import PAYOFFS, check_payoffs, objective_of_rows
from sim.kinds.ranking.report import FIGURES, OUTPUTS, rank_payoffs
from sim.results.results import Results
from sim.study.effects import Effects, Rule, choice_rules
from sim.study.kind import Kind, RunOptions
from sim.study.settings.choice import RankingSettings, unknown_objectives
from sim.study.shared_tables.probabilities import (
    PROBABILITIES,
    check_probabilities,
    probabilities_of,
)
from sim.study.study import Study


def _check(study: Study[RankingSettings]) -> Iterator[Problem]:
    settings, table = study.settings, study.inputs["payoffs"]
    if faults := list(check_payoffs(table)):
        yield from faults
        return
    objectives = dict.fromkeys(objective_of_rows(table.frame))
    yield from check_probabilities(study, table.others)
    yield from settings.problems(objectives)
    yield from unknown_objectives("objectives", settings.objectives, objectives)
    for name in objectives:
        if settings.objectives and name not in settings.objectives:
            message = f"'{name}' is not listed, so it is maximised"
            yield key_problem("objectives", message, 'List it as "max" or "min"', warn=True)


def _run(study: Study[RankingSettings], options: RunOptions) -> Results:
    settings, table = study.settings, study.inputs["payoffs"]
    probabilities = probabilities_of(study, table.others)
    return rank_payoffs(table.frame, settings.objectives, settings, probabilities)


KIND = Kind(
    "Ranks alternatives from their payoffs by Wald, Laplace, Savage and Hurwicz.",
    RankingSettings,
    (PAYOFFS, PROBABILITIES),
    _check,
    _run,
    OUTPUTS,
    FIGURES,
    effects=Effects[Study[RankingSettings]](
        [*choice_rules(lambda study: len(study.inputs["payoffs"].others)), Rule("objectives.*")],
        [Rule("payoffs.objective probabilities")],
    ),
)
