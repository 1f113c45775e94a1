"""Getting every replication of some studies: from earlier runs where possible, or else anew."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing

from decision.errors import WattfolioError
from sim.errors import InputError
from sim.results.folder import RUNS, versions
from sim.results.results import Results
from sim.simulation.schema.numbering import Simulation
from sim.study.study import RunOptions
from sim.workers import fingerprints, local
from sim.workers.journal import Journal
from sim.workers.task import Batch, Failure, Outcome, Task

Receiver = Callable[[int, int, Results], None]
"""Called with a cell's number, a replication and its results, in no fixed order."""

_FAILURES_SHOWN = 10


class RunsFailed(WattfolioError):
    """Some runs failed. `finished` holds the results of the others."""

    finished: Results | None = None


class Execution:
    """Runs `replications` of each of `cells` studies, and keeps their `tables` or only figures.

    Only figures are saved to resume from: an interrupted simulation leaves nothing behind.
    """

    def __init__(self, cells: int, replications: int, options: RunOptions, *, tables: bool) -> None:
        self._replications, self._options, self._tables = replications, options, tables
        self._total, self._done, self._reused = cells * replications, 0, 0
        self._digests: list[str] = []
        self._failures: dict[tuple[int, int], Failure] = {}
        out = options.out
        self._journal = None if out is None or tables else Journal(out / RUNS)

    def run(self, studies: Iterable[Simulation], receive: Receiver) -> None:
        """A failed run stops no other: ask `raise_failures` afterwards."""
        self._report()
        with closing(self._outcomes(self._batches(studies, receive))) as outcomes:
            for cell, replication, result in outcomes:
                if isinstance(result, Failure):
                    self._failures[cell, replication] = result
                else:
                    if self._journal is not None:
                        self._journal.add(self._key(cell, replication), result)
                    receive(cell, replication, result)
                self._done += 1
                self._report()
        if self._journal is not None and not self._failures:
            runs = (divmod(run, self._replications) for run in range(self._total))
            self._journal.keep_only(self._key(*run) for run in runs)

    def raise_failures(
        self, describe: Callable[[int], str], finished: Callable[[], Results]
    ) -> None:
        """`describe` names a cell, and `finished` gathers what did not fail."""
        if not (failures := sorted(self._failures.items())):
            return
        others = self._total - len(failures)
        if not others and all(failure.problems for _, failure in failures):
            raise InputError(*failures[0][1].problems)
        lines = [f"{len(failures):,} of {self._total:,} runs failed:"]
        for (cell, replication), failure in failures[:_FAILURES_SHOWN]:
            lines.append(f"  {describe(cell)}, replication {replication + 1}: {failure.message}")
        if more := len(failures[_FAILURES_SHOWN:]):
            lines.append(f"  ... and {more:,} more.")
        if others and self._journal is not None:
            lines.append(f"The rest are saved in {self._options.out}. Run again to retry these.")
        error = RunsFailed("\n".join(lines))
        error.finished = finished() if others else None
        error.add_note(failures[0][1].trace)
        raise error

    def _outcomes(self, batches: Iterator[Batch]) -> Generator[Outcome, None, None]:
        options = self._options
        if options.scheduler is not None:
            from sim.workers.cluster import on_cluster

            return on_cluster(batches, options.scheduler, lambda: self._report("Awaiting workers"))
        if (jobs := min(options.jobs, self._total)) > 1:
            return local.in_workers(batches, jobs)
        return local.in_this_process(batches)

    def _batches(self, studies: Iterable[Simulation], receive: Receiver) -> Iterator[Batch]:
        """What is left to run of each study. Saved runs go straight to `receive`."""
        strategies, journal = self._options.strategies, self._journal
        if journal is not None:
            own = fingerprints.strategies_digest(strategies)
            common = fingerprints.digest(fingerprints.product_digest(), versions(), own)
        for cell, study in enumerate(studies):
            if journal is not None:
                self._digests.append(fingerprints.digest(common, fingerprints.study_digest(study)))
            waiting: deque[int] = deque()
            for replication in range(self._replications):
                if journal and (saved := journal.get(self._key(cell, replication))):
                    self._reused += 1
                    receive(cell, replication, saved)
                else:
                    waiting.append(replication)
            if waiting:
                yield Batch(cell, Task(study, strategies, self._tables), waiting)

    def _key(self, cell: int, replication: int) -> str:
        return f"{self._digests[cell]}-{replication + 1}"

    def _report(self, task: str = "Running") -> None:
        # Saved runs take no time, so counting them as done would spoil the time remaining.
        note = f" ({self._reused:,} saved runs reused)" if self._reused else ""
        self._options.progress(task + note, self._done, max(self._total - self._reused, 1))
