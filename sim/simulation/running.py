"""Running a simulation: one replication, or all of them on the workers.

The models are imported when they are run, since checking a study needs neither Mesa nor a solver.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from decision.arrays import Floats
from sim.errors import InputError, Problem
from sim.results.results import Results
from sim.simulation.reports.findings import HIGHLIGHTS, market_findings
from sim.simulation.reports.replications import alone, combined, numbered
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.setup.central import Case
from sim.study.kind import Progress, RunOptions, no_progress
from sim.study.loading import redraw
from sim.workers.execution import Execution

if TYPE_CHECKING:
    from agents.operator.central.policy import Policy

_BATCH_PERIODS = 15_000  # replications x periods that central dispatch runs side by side
_BATCH_WITH_FUTURES = 5


def run(study: SimulationStudy, options: RunOptions) -> Results:
    """All replications of a study."""
    count = study.settings.replications
    if study.settings.pool.dispatch == "central":
        results = _run_centrally(study, options)
        return results if count > 1 else alone(results)
    if count == 1 and options.scheduler is None:
        results = simulate(study, 0, options.strategies, options.progress, keep_orders=True)
    else:
        batches = [range(replication, replication + 1) for replication in range(count)]
        results = _on_workers(partial(_auction, options.strategies), study, batches, options)
        results = results if count > 1 else alone(results)
    shown = {name: columns for name, columns in HIGHLIGHTS.items() if name in results.tables}
    said = tuple(market_findings(study, results))
    return replace(results, findings=said, highlights=shown)


def simulate(
    study: SimulationStudy,
    replication: int = 0,
    strategies: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
    keep_orders: bool = False,
) -> Results:
    """The summary and tables of one replication, counted from 0."""
    if study.settings.pool.dispatch == "central":
        from sim.simulation.setup.training import policy_of

        policy = policy_of(Case(study))
        results = alone(combined([_central(policy, [range(replication, replication + 1)], study)]))
        return replace(results, summary={**results.summary, "expected_cost_bound": policy.bound})
    from sim.simulation.model import Simulation
    from sim.simulation.reports.auction import report

    model = Simulation(redraw(study, replication), replication, strategies, keep_orders)
    timeline = model.timeline
    while model.running:
        month = timeline.month_names[timeline.month_of[timeline.days[model.days_delivered].start]]
        model.step()
        progress(f"Trading {month}", model.days_delivered, len(timeline.days))
    return report(model)


def first_prices(study: SimulationStudy, periods: int) -> Floats:
    """The first replication's prices [period, zone] in so many periods.

    An auction is stopped there. Its horizon stays whole, since plans for water look to its end.
    """
    if study.settings.pool.dispatch == "central":
        return simulate(study)["prices"][list(Numbering.of(study).zones)].to_numpy()[:periods]
    from sim.simulation.model import Simulation

    model = Simulation(redraw(study, 0))
    while model.running and model.timeline.days[model.days_delivered].start < periods:
        model.step()
    return model.operator.records.price[:periods]


def _auction(strategies: Mapping[str, Any], study: SimulationStudy, replication: int) -> Results:
    results = simulate(study, replication, strategies, keep_orders=replication == 0)
    return numbered(results, replication + 1)


def _central(
    policy: "Policy", batches: list[range], study: SimulationStudy, batch: int = 0
) -> Results:
    from sim.simulation.central_model import CentralSimulation
    from sim.simulation.reports.central import report

    model = CentralSimulation(Case(study), policy, batches[batch])
    while model.running:
        model.step()
    return report(model)


def _run_centrally(study: SimulationStudy, options: RunOptions) -> Results:
    from sim.simulation.reports.central_summary import summarised
    from sim.simulation.setup.training import policy_of

    if options.strategies:
        message = "nobody makes offers under central dispatch"
        raise InputError(Problem(message, "Leave them out, or use an auction", "strategies"))
    case, settings = Case(study), study.settings
    # Workers have one thread each, and sums split over threads round differently.
    with threadpool_limits(1):
        policy = policy_of(case, options.progress)
    # Batches depend on the study alone, so the number of jobs cannot change a result.
    size = max(_BATCH_PERIODS // max(len(case.timeline), 60), 1)
    if settings.futures is not None and settings.futures.products:
        size = min(size, _BATCH_WITH_FUTURES)
    every = range(settings.replications)
    batches = [every[first : first + size] for first in every[::size]]
    runs = _on_workers(partial(_central, policy, batches), study, batches, options)
    return summarised(case, policy, runs)


def _on_workers(
    work: Callable[[SimulationStudy, int], Results],
    study: SimulationStudy,
    batches: list[range],
    options: RunOptions,
) -> Results:
    """`work` gives the numbered results of the replications in one of the `batches`."""
    parts: dict[int, Results] = {}

    def describe(_: int, batch: int) -> str:
        first, last = batches[batch].start + 1, batches[batch].stop
        which = f"replication {first}" if first == last else f"replications {first} to {last}"
        return f"{study.name}, {which}"

    def finished() -> Results:
        return combined([parts[batch] for batch in sorted(parts)])

    execution = Execution(work, (1, len(batches)), options)
    execution.run([study], lambda _, batch, results: parts.update({batch: results}))
    noun = "runs" if len(batches[0]) == 1 else "batches of replications"
    execution.raise_failures(describe, finished, noun)
    return finished()
