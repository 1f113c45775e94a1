"""Runs on a Dask cluster. Studies and results travel over its connections: no disk is shared."""

import queue
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Any

from decision.errors import WattfolioError
from sim.errors import InputError, Problem
from sim.workers.fingerprints import product_digest
from sim.workers.task import Batch, Failure, Outcome, attempt_packed

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 300
"""How long a cluster may have no workers."""

_QUEUED_PER_THREAD = 4
_ONE_AT_A_TIME = threading.Lock()  # Pyomo and the models' caches are not safe across threads
_SAME_INSTALL = "Install the same Wattfolio on the scheduler and every worker"


def on_cluster(
    batches: Iterator[Batch], address: str, waiting: Callable[[], None]
) -> Generator[Outcome, None, None]:
    """Only a few runs are submitted ahead, so that memory does not grow with their number."""
    with _connect(address) as client:
        unsent = _submissions(client, batches)
        running: dict[str, tuple[int, int, Any]] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        staffed = time.monotonic()
        while True:
            threads = _threads(client, address)
            while len(running) < _QUEUED_PER_THREAD * max(threads, 1):
                if (run := next(unsent, None)) is None:
                    break
                running[run[2].key] = run
                run[2].add_done_callback(finished.put)
            if not running:
                return
            if threads:
                staffed = time.monotonic()
            elif time.monotonic() - staffed < PATIENCE_SECONDS:
                waiting()
            else:
                message = f"The Dask scheduler at {address} has no workers"
                raise WattfolioError(f"{message}. Start some with `dask worker {address}`.")
            try:
                cell, number, future = running.pop(finished.get(timeout=1).key)
            except queue.Empty:
                continue
            yield Outcome(cell, number, _result(future, address))


def _connect(address: str) -> Any:
    if not address.strip():
        raise InputError(Problem("is empty", "Give an address, as tcp://HOST:8786", "--scheduler"))
    try:
        from distributed import Client
    except ImportError:
        mend = 'Install it with: pip install "wattfolio[cluster]"'
        raise InputError(Problem("needs the cluster extra", mend, "--scheduler")) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        message = f"'{address}' is not an address ({error})"
        raise InputError(Problem(message, "Write it as tcp://HOST:8786", "--scheduler")) from None
    except (OSError, TimeoutError) as error:
        mend = "Check the address that `dask scheduler` printed, and that it is still running"
        raise WattfolioError(f"No Dask scheduler answers at {address}. {mend}.") from error


def _submissions(client: Any, batches: Iterator[Batch]) -> Iterator[tuple[int, int, Any]]:
    for batch in batches:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task, not scattered data: the scheduler can make it again if its worker dies.
            packed = client.submit(bytes, batch.packed, pure=False)
        for number in batch.waiting:
            future = client.submit(_attempt, packed, number, product_digest(), pure=False)
            yield batch.cell, number, future


def _attempt(packed: bytes, number: int, product: str) -> Any:
    if product != product_digest():
        raise WattfolioError(f"A worker has another version of Wattfolio. {_SAME_INSTALL}.")
    with _ONE_AT_A_TIME:
        return attempt_packed(packed, number)


def _threads(client: Any, address: str) -> int:
    try:
        return sum(client.nthreads().values())
    except Exception as error:  # Dask has several ways to say that the connection is gone
        raise _lost(address) from error


def _result(future: Any, address: str) -> Any:
    from distributed import KilledWorker

    if future.cancelled():
        raise _lost(address)
    try:
        return future.result()
    except KilledWorker:
        return Failure("every worker that tried it died, perhaps for lack of memory")
    except WattfolioError:
        raise
    except Exception as error:
        _threads(future.client, address)
        raise WattfolioError(f"The cluster cannot run it: {error!r}. {_SAME_INSTALL}.") from error


def _lost(address: str) -> WattfolioError:
    return WattfolioError(f"The Dask scheduler at {address} was lost. Run again to resume.")
