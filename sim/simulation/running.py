"""Running a simulation's replications or its experiment, and putting their results together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from sim.errors import Problem
from sim.kinds.ranking.report import OUTPUTS as RANKING_OUTPUTS
from sim.results.results import Results
from sim.simulation.reports.findings import HIGHLIGHTS, findings
from sim.simulation.schema.numbering import Simulation
from sim.study.loading import redraw
from sim.study.study import Progress, RunOptions, no_progress

OUTPUTS = {
    "replications": "The summary of each replication.",
    **RANKING_OUTPUTS,
    "payoffs": "An experiment's objectives, for each alternative, a column a scenario.",
    "standard_errors": "The standard error of each payoff. Empty with one replication.",
    "robustness": "The share of resamples of the replications in which each alternative wins or "
    "shares the win, by criterion. Only with several replications.",
    "outcomes": "Each run of an experiment: the figures that its objectives use, before any "
    "`costs`, and its summary.",
}


def check_runs(study: Simulation) -> Iterable[Problem]:
    if study.settings.experiment is None:
        return ()
    from sim.experiments.checks import check_experiment

    return check_experiment(study, study.settings.experiment)


def run(study: Simulation, options: RunOptions) -> Results:
    settings = study.settings
    if settings.experiment is not None:
        from sim.experiments.running import run_experiment

        return run_experiment(study, settings.experiment, options)
    if settings.pool.dispatch == "central":
        from sim.simulation.setup import training as running

        return running.run(study, options)
    if settings.replications == 1 and options.scheduler is None:
        results = simulate(study, 0, options.strategies, options.progress, keep_books=True)
    else:
        results = _replicate(study, options)
    shown = {name: columns for name, columns in HIGHLIGHTS.items() if name in results.tables}
    return replace(results, findings=tuple(findings(study, results.summary)), highlights=shown)


def _replicate(study: Simulation, options: RunOptions) -> Results:
    from sim.workers.execution import Execution

    runs: dict[int, Results] = {}

    def combined() -> Results:
        numbers = sorted(runs)
        return combine([runs[number] for number in numbers], numbers)

    execution = Execution(1, study.settings.replications, options, tables=True)
    execution.run([study], lambda _, replication, results: runs.update({replication + 1: results}))
    execution.raise_failures(lambda _: study.name, combined)
    return runs[1] if study.settings.replications == 1 else combined()


def combine(runs: Sequence[Results], numbers: Sequence[int] = ()) -> Results:
    """Tables gain a `replication` column, counted from 1, and the summary holds means."""
    numbered = dict(zip(numbers or range(1, len(runs) + 1), runs, strict=True))
    tables = {
        name: pd.concat(
            {number: run[name] for number, run in numbered.items() if name in run.tables},
            names=["replication"],
        )
        .reset_index(level=0)
        .reset_index(drop=True)
        for name in dict.fromkeys(name for run in runs for name in run.tables)
    }
    summaries = pd.DataFrame([run.summary for run in runs])
    summary = {**runs[0].summary, **summaries.mean(numeric_only=True).to_dict()}
    summaries.insert(0, "replication", list(numbered))
    return Results(summary, tables | {"replications": summaries}, files=runs[0].files)


def simulate(
    study: Simulation,
    replication: int = 0,
    strategies: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
    keep_books: bool = False,
) -> Results:
    """The summary and tables of one replication, counted from 0."""
    study = redraw(study, replication)
    if study.settings.pool.dispatch == "central":
        from sim.simulation.setup import training as running

        return running.simulate(study, replication)

    from sim.simulation.model import Market
    from sim.simulation.reports.market import report

    market = Market(study, replication, strategies, keep_books)
    timeline = market.timeline
    while market.running:
        month = timeline.month_of[timeline.days[market.days_delivered].start]
        market.step()
        progress(
            f"Trading {timeline.month_names[month]}", market.days_delivered, len(timeline.days)
        )
    return report(market)
