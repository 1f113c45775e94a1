"""Running a simulation's replications, and putting their results together."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from sim.errors import Problem
from sim.kinds.simulation.findings import HIGHLIGHTS, findings
from sim.kinds.simulation.replication import simulate
from sim.kinds.simulation.roster import Simulation
from sim.results.results import Results
from sim.study.study import RunOptions

OUTPUTS = {"replications": "The summary of each replication."}


def check_runs(study: Simulation) -> Iterable[Problem]:
    return ()


def run(study: Simulation, options: RunOptions) -> Results:
    if study.settings.pool.dispatch == "central":
        from sim.kinds.simulation.central import running

        return running.run(study, options)
    count = study.settings.replications
    if count == 1:
        results = simulate(study, 0, options.strategies, options.progress, keep_books=True)
        results = replace(results, highlights=HIGHLIGHTS)
    else:
        runs = []
        for number in range(count):
            runs.append(simulate(study, number, options.strategies, keep_books=number == 0))
            options.progress("Replications", number + 1, count)
        results = combine(runs)
    return replace(results, findings=tuple(findings(study, results.summary)))


def combine(runs: Sequence[Results]) -> Results:
    """Tables gain a `replication` column, counted from 1, and the summary holds means."""
    numbers = range(1, len(runs) + 1)
    tables = {
        name: pd.concat([run[name] for run in runs], keys=numbers, names=["replication"])
        .reset_index(level=0)
        .reset_index(drop=True)
        for name in runs[0].tables
    }
    summaries = pd.DataFrame([run.summary for run in runs])
    summary = summaries.mean().to_dict()
    summaries.insert(0, "replication", numbers)
    return Results(summary, tables | {"replications": summaries}, files=runs[0].files)
