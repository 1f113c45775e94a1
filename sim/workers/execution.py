"""Getting every run of some work: from earlier runs where possible, or else anew."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from typing import Any, Generic, TypeVar

from decision.errors import WattfolioError
from sim.errors import InputError
from sim.results.folder import RUNS
from sim.results.results import Results
from sim.results.versions import versions
from sim.study.kind import RunOptions
from sim.workers import fingerprints, local
from sim.workers.cluster import on_cluster
from sim.workers.journal import Journal
from sim.workers.task import Batch, Failure, Outcome, Task

S = TypeVar("S")
Receiver = Callable[[int, int, Any], None]
"""Called with a cell's number, a run's number and what it gave, in no fixed order."""

_FAILURES_SHOWN = 10


class RunsFailed(WattfolioError):
    """Some runs failed. `finished` holds the results of the others."""

    finished: Results | None = None


class Execution(Generic[S]):
    """Calls `work(subject, number)` for as many (cells, runs of each) as `shape` says.

    Work that gives figures by name can resume. It needs a `digest` of all in a subject that
    determines them. Without one, nothing is saved.
    """

    def __init__(
        self,
        work: Callable[[S, int], Any],
        shape: tuple[int, int],
        options: RunOptions,
        digest: Callable[[S], str] | None = None,
    ) -> None:
        self._work, self._runs, self._options, self._digest = work, shape[1], options, digest
        self._total, self._done, self._reused = shape[0] * shape[1], 0, 0
        self._digests: list[str] = []
        self._failures: dict[tuple[int, int], Failure] = {}
        self._journal = Journal(options.out / RUNS) if options.out and digest else None

    def run(self, subjects: Iterable[S], receive: Receiver) -> None:
        """A failed run stops no other: ask `raise_failures` afterwards."""
        self._report()
        with closing(self._outcomes(self._batches(subjects, receive))) as outcomes:
            for cell, run, result in outcomes:
                if isinstance(result, Failure):
                    self._failures[cell, run] = result
                else:
                    if self._journal is not None:
                        self._journal.add(self._key(cell, run), result)
                    receive(cell, run, result)
                self._done += 1
                self._report()
        if self._journal is not None and not self._failures:
            runs = (divmod(run, self._runs) for run in range(self._total))
            self._journal.keep_only(self._key(*run) for run in runs)

    def raise_failures(
        self,
        describe: Callable[[int, int], str],
        finished: Callable[[], Results],
        noun: str = "runs",
    ) -> None:
        """`describe` names a cell's run, and `finished` gathers what did not fail."""
        if not (failures := sorted(self._failures.items())):
            return
        others = self._total - len(failures)
        if not others and all(failure.problems for _, failure in failures):
            raise InputError(*failures[0][1].problems)
        lines = [f"{len(failures):,} of {self._total:,} {noun} failed:"]
        for (cell, run), failure in failures[:_FAILURES_SHOWN]:
            lines.append(f"  {describe(cell, run)}: {failure.message}")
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
            return on_cluster(batches, options.scheduler, lambda: self._report("Awaiting workers"))
        if (jobs := min(options.jobs, self._total)) > 1:
            return local.in_workers(batches, jobs)
        return local.in_this_process(batches)

    def _batches(self, subjects: Iterable[S], receive: Receiver) -> Iterator[Batch]:
        """What is left to run of each subject. Saved runs go straight to `receive`."""
        strategies, journal = self._options.strategies, self._journal
        if journal is not None:
            own = fingerprints.strategies_digest(strategies)
            common = fingerprints.digest(fingerprints.product_digest(), versions(), own)
        for cell, subject in enumerate(subjects):
            if journal and self._digest:
                self._digests.append(fingerprints.digest(common, self._digest(subject)))
            waiting: deque[int] = deque()
            for run in range(self._runs):
                if journal and (saved := journal.get(self._key(cell, run))) is not None:
                    self._reused += 1
                    receive(cell, run, saved)
                else:
                    waiting.append(run)
            if waiting:
                yield Batch(cell, Task(self._work, subject, list(strategies.values())), waiting)

    def _key(self, cell: int, run: int) -> str:
        return f"{self._digests[cell]}-{run + 1}"

    def _report(self, task: str = "Running") -> None:
        # Saved runs take no time, so counting them as done would spoil the time remaining.
        note = f" ({self._reused:,} saved runs reused)" if self._reused else ""
        self._options.progress(task + note, self._done, max(self._total - self._reused, 1))
