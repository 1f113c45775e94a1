"""A kind of study with experiments added: their checks, their run and their results."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sim.errors import Problem, raise_errors
from sim.experiments.checks import check_experiment
from sim.experiments.design import Design
from sim.experiments.idle import idle_settings
from sim.experiments.running import run_experiment
from sim.kinds.ranking.report import OUTPUTS as RANKING_OUTPUTS
from sim.results.results import Results
from sim.study.effects import warnings_of
from sim.study.kind import Kind, RunOptions
from sim.study.study import Study

_OUTPUTS = {
    **RANKING_OUTPUTS,
    "payoffs": "An experiment's objectives, for each alternative, a column a scenario.",
    "standard_errors": "The standard error of each payoff. Empty with one replication.",
    "robustness": "The share of resamples of the replications in which each alternative wins or "
    "shares the win, by criterion. Only with several replications.",
    "outcomes": "Each run of an experiment: the figures that its objectives use, before any "
    "`costs`, and its summary.",
}
_FIGURES = {
    "winners": "An experiment's best alternatives, by criterion.",
    "winners_survive": "The share of resamples of the replications in which each still wins.",
    "dominated": "The alternatives that another dominates.",
    "objectives": "Whether each objective is maximised or minimised.",
    "pessimism": "The weight of the worst case in Hurwicz's criterion.",
    "method": "How the objectives are combined.",
    "runs": "The simulations in an experiment.",
    "replications": "Those of each alternative in each scenario.",
}


def with_experiments(kind: Kind[Results]) -> Kind[Results]:
    """Also warns of what has no effect, since in an experiment that depends on all its cells."""

    def check(study: Study[Any]) -> Iterator[Problem]:
        problems = list(kind.check(study))
        experiment = kind.trials is not None and study.settings.experiment is not None
        if experiment and all(p.warning for p in problems):
            problems += check_experiment(study, kind)
        yield from problems
        if kind.effects is None or not all(p.warning for p in problems):
            return
        if experiment:
            yield from idle_settings(study, Design.of(study, kind), kind.effects)
        else:
            yield from warnings_of(kind.effects.of(study))

    def run(study: Study[Any], options: RunOptions) -> Results:
        design = None if study.settings.experiment is None else Design.of(study, kind)
        mistakes: tuple[Problem, ...] = ()
        if options.strategies:
            changes = design.changes if design else {}
            mistakes = raise_errors(kind.check_strategies(study, options.strategies, changes))
        results = run_experiment(design, options) if design else kind.run(study, options)
        return replace(results, findings=(*results.findings, *(f"In {p}" for p in mistakes)))

    if kind.trials is None:
        return replace(kind, check=check)
    outputs, figures = {**kind.outputs, **_OUTPUTS}, {**kind.figures, **_FIGURES}
    return replace(kind, check=check, run=run, outputs=outputs, figures=figures)
