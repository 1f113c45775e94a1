"""Runs on this machine.

The standard process pools would import the user's script again, outlive a killed parent, and give
up every run when one worker crashes. These workers do none of that.
"""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path

from sim.workers.task import Batch, Failure, Outcome

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Ctrl-C reaches the whole process group, and is for the parent to handle.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from sim.workers.worker import serve; serve()"
)
# A library's lock outlives a worker that is stopped. Python removes it, and need not say so.
_QUIET = "-Wignore:resource_tracker:UserWarning"


def in_this_process(batches: Iterator[Batch]) -> Generator[Outcome, None, None]:
    for batch in batches:
        for number in batch.waiting:
            yield Outcome(batch.cell, number, batch.task.attempt(number))


def in_workers(batches: Iterator[Batch], jobs: int) -> Generator[Outcome, None, None]:
    """A worker keeps to one cell while it can, and helps with another's when none is left."""
    workers = [_Worker() for _ in range(jobs)]
    running: dict[Future[Outcome], _Worker] = {}

    def assign(worker: _Worker) -> None:
        batch = worker.batch if worker.batch and worker.batch.waiting else next(batches, None)
        if batch is None:
            begun = (other.batch for other in workers if other.batch)
            batch = max(begun, key=lambda other: len(other.waiting), default=None)
        if batch and batch.waiting:
            request = worker.prepare(batch)
            running[threads.submit(worker.ask, batch.cell, *request)] = worker

    with ThreadPoolExecutor(jobs) as threads:
        try:
            for worker in workers:
                assign(worker)
            while running:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield future.result()
                    assign(running.pop(future))
        finally:
            for worker in workers:
                worker.kill()
            threads.shutdown()
            for worker in workers:
                worker.close()


class _Worker:
    """A process that starts when it is first needed, and again if it has died."""

    def __init__(self) -> None:
        self.batch: Batch | None = None
        self._process: subprocess.Popen[bytes] | None = None

    def prepare(self, batch: Batch) -> tuple[bytes, int]:
        """The next request: the task, unless the process has it already, and a run's number."""
        if self._process is not None and self._process.poll() is not None:
            self.close()
        packed = b"" if self._process is not None and batch is self.batch else batch.packed
        if self._process is None:
            paths = [*map(str, sys.path), str(Path(__file__).resolve().parents[2])]
            self._process = subprocess.Popen(
                [sys.executable, _QUIET, "-c", _START, *paths],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
            )
        self.batch = batch
        return packed, batch.waiting.popleft()

    def ask(self, cell: int, packed: bytes, number: int) -> Outcome:
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            pickle.dump((packed, number), process.stdin)
            process.stdin.flush()
            return Outcome(cell, number, pickle.load(process.stdout))
        except (EOFError, OSError, pickle.UnpicklingError):
            process.kill()
            message = f"its worker died (status {process.wait()}), perhaps for lack of memory"
            return Outcome(cell, number, Failure(message))

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()

    def close(self) -> None:
        if self._process is not None:
            with contextlib.suppress(OSError):
                self._process.__exit__(None, None, None)
            self._process = None
