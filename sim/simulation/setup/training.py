"""Running a study under central dispatch."""

from collections import deque
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from agents.operator.central.policy import Policy, programme_of, train
from decision.random_streams import Streams
from decision.sddp import lower_bound
from sim.errors import InputError, Problem
from sim.results.results import Results
from sim.simulation.central_model import CentralMarket
from sim.simulation.reports import central_summary as spread
from sim.simulation.reports.central import joined, report
from sim.simulation.reports.findings import findings
from sim.simulation.schema.numbering import Simulation
from sim.simulation.setup.central import Case
from sim.simulation.setup.saved_policy import fingerprint, policy_table, saved_cuts
from sim.study.study import Progress, RunOptions, no_progress
from sim.workers import local
from sim.workers.execution import RunsFailed
from sim.workers.task import Batch, Failure, Task, failure_of

Tables = dict[str, pd.DataFrame]

_BATCH_PERIODS = 15_000  # replications x periods that are run side by side
_BATCH_WITH_FUTURES = 5
_POLICIES_KEPT = 16
_trained: dict[tuple[object, ...], Policy] = {}


def run(study: Simulation, options: RunOptions) -> Results:
    """All replications of a study."""
    if options.strategies:
        message = "nobody makes offers under central dispatch"
        raise InputError(Problem(message, "Leave them out, or use an auction", "strategies"))
    case, count = Case(study), study.settings.replications
    # Workers have one thread each, and sums split over threads round differently.
    with threadpool_limits(1):
        policy = policy_of(case, options.progress)
        tables = _replicate(case, policy, options)
    summary = _summary(case, policy, tables["replications"])
    tables |= {
        "percentiles": spread.percentiles_table(case, tables),
        "deficit_risk": spread.deficit_risk_table(case, tables),
        "policy": policy_table(case, policy.cuts),
    }
    if len(policy.bounds):
        tables["convergence"] = spread.convergence_table(policy)
    said = (*findings(study, summary), *spread.findings(case, policy, summary))
    return Results(summary, tables if count > 1 else _alone(tables), said, {"deficit_risk": ()})


def simulate(study: Simulation, replication: int) -> Results:
    """One replication, counted from 0."""
    policy = policy_of(Case(study))
    tables = _tables(study, policy, range(replication, replication + 1))
    summary = tables["replications"].drop(columns="replication").iloc[0].to_dict()
    return Results(summary | {"expected_cost_bound": policy.bound}, _alone(tables))


def policy_of(case: Case, progress: Progress = no_progress) -> Policy:
    """The study's own, or one trained now or earlier in this process."""
    settings, central, rivers = case.study.settings, case.study.settings.central, case.system.rivers
    programme = partial(programme_of, case.system, central.risk_aversion, central.confidence)
    if "policy" in case.study.inputs:
        cuts = saved_cuts(case)
        return Policy(cuts, lower_bound(programme(), cuts), np.empty(0), np.empty(0))
    limit, tolerance = central.max_iterations, central.tolerance
    start = *rivers.storage_start, *rivers.first_inflow
    key = fingerprint(case), start, settings.seed, limit, tolerance
    if (policy := _trained.get(key)) is None:
        rng = Streams(settings.seed).of("policy")
        policy = train(
            programme(), rng, limit, tolerance, lambda done: progress("Valuing water", done, limit)
        )
        if len(_trained) >= _POLICIES_KEPT:
            del _trained[next(iter(_trained))]
        _trained[key] = policy
    return policy


def _batches(case: Case) -> list[range]:
    """They depend on the study alone, so the number of jobs cannot change a result."""
    settings = case.study.settings
    size = max(_BATCH_PERIODS // max(len(case.timeline), 60), 1)
    if settings.futures is not None and settings.futures.products:
        size = min(size, _BATCH_WITH_FUTURES)
    return [
        range(settings.replications)[i : i + size] for i in range(0, settings.replications, size)
    ]


@dataclass(frozen=True, eq=False)
class _Dispatching(Task):
    """Work for the same workers as experiments use. Its runs are whole batches."""

    policy: Policy
    batches: list[range]

    def attempt(self, replication: int) -> Results | Failure:
        try:
            return Results({}, _tables(self.study, self.policy, self.batches[replication]))
        except Exception as error:
            return failure_of(error)


def _replicate(case: Case, policy: Policy, options: RunOptions) -> Tables:
    batches, parts = _batches(case), dict[int, Tables]()
    task = _Dispatching(case.study, {}, True, policy, batches)
    work, jobs = iter([Batch(0, task, deque(range(len(batches))))]), min(options.jobs, len(batches))
    progress = partial(options.progress, "Replications")
    if options.scheduler is not None:
        from sim.workers.cluster import on_cluster

        outcomes = on_cluster(work, options.scheduler, lambda: progress(len(parts), len(batches)))
    else:
        outcomes = local.in_workers(work, jobs) if jobs > 1 else local.in_this_process(work)
    with closing(outcomes):
        for _, number, result in outcomes:
            if isinstance(result, Failure):
                batch = batches[number]
                failed = RunsFailed(
                    f"Replications {batch.start + 1} to {batch.stop}: {result.message}"
                )
                failed.add_note(result.trace)
                raise failed
            parts[number] = dict(result.tables)
            progress(len(parts), len(batches))
    return joined([parts[number] for number in sorted(parts)])


def _tables(study: Simulation, policy: Policy, batch: range) -> Tables:
    market = CentralMarket(Case(study), policy, batch)
    while market.running:
        market.step()
    return report(market)


def _summary(case: Case, policy: Policy, each: pd.DataFrame) -> dict[str, float]:
    means = each.drop(columns="replication").mean().to_dict()
    return means | spread.cost_summary(case, policy, each["simulated_cost"].to_numpy())


def _alone(tables: Tables) -> Tables:
    return {
        name: frame.drop(columns="replication", errors="ignore")
        for name, frame in tables.items()
        if name != "replications"
    }
