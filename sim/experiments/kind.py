"""A kind of study with experiments added: their checks, their run and their results."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sim.errors import Problem
from sim.experiments.checks import check_experiment
from sim.experiments.design import Design
from sim.experiments.running import run_experiment
from sim.kinds.ranking.report import OUTPUTS as RANKING_OUTPUTS
from sim.results.results import Results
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
    """A kind without `trials` stays as it is."""

    def check(study: Study[Any]) -> Iterator[Problem]:
        yield from (problems := list(kind.check(study)))
        if study.settings.experiment is not None and all(p.warning for p in problems):
            yield from check_experiment(study, kind)

    def run(study: Study[Any], options: RunOptions) -> Results:
        if study.settings.experiment is None:
            return kind.run(study, options)
        return run_experiment(Design.of(study, kind), options)

    if kind.trials is None:
        return kind
    outputs, figures = {**kind.outputs, **_OUTPUTS}, {**kind.figures, **_FIGURES}
    return replace(kind, check=check, run=run, outputs=outputs, figures=figures)
