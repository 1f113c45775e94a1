"""One run, wherever it happens, and what travels to and from a worker."""

import pickle
import sys
import traceback
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
from threadpoolctl import ThreadpoolController

from decision.errors import WattfolioError
from sim.errors import InputError, Problem
from sim.workers.fingerprints import is_users


@dataclass(frozen=True)
class Failure:
    """Why a run gave nothing. It has `problems` if the input was at fault."""

    message: str
    trace: str = ""
    problems: tuple[Problem, ...] = ()


@dataclass(frozen=True, eq=False)
class Task:
    """Runs of one `subject`, each made by `work(subject, number)`. Both can be pickled.

    `users` are the objects in them whose classes a worker may be unable to import.
    """

    work: Callable[[Any, int], Any]
    subject: Any
    users: Collection[Any] = ()

    def attempt(self, run: int) -> Any:
        """What the run gives, or its `Failure`."""
        try:
            # Sums split over threads round differently from one machine to the next.
            with _thread_pools().limit(limits=1):
                return self.work(self.subject, run)
        except Exception as error:
            return failure_of(error)


@dataclass(eq=False)
class Batch:
    """The runs of one cell that have yet to start."""

    cell: int
    task: Task
    waiting: deque[int] = field(default_factory=deque)

    @cached_property
    def packed(self) -> bytes:
        return _pack(self.task)


class Outcome(NamedTuple):
    cell: int
    run: int
    result: Any


def attempt_packed(packed: bytes, run: int) -> Any:
    try:
        task = _unpack(packed)
    except Exception as error:
        message = f"a worker could not load the study or its strategies ({error!r})"
        mend = "Install what they import on every worker, or run with one job"
        return failure_of(InputError(Problem(message, mend)))
    return task.attempt(run)


def failure_of(error: BaseException) -> Failure:
    trace = "".join(traceback.format_exception(error))
    if isinstance(error, WattfolioError):
        return Failure(str(error), trace, getattr(error, "problems", ()))
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return Failure(f"{type(error).__name__}: {error}{place}", trace)


def _pack(task: Task) -> bytes:
    """Users' classes go with their code, since a worker has neither their script nor their disk."""
    classes = [s if isinstance(s, type) else type(s) for s in task.users]
    names = {base.__module__ for own in classes for base in own.__mro__}
    names -= {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    modules = [sys.modules[name] for name in names if name in sys.modules and is_users(name)]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(task)
    except Exception as error:
        mend = "Keep open files, locks and connections out of them, or run with one job"
        message = f"they cannot be sent to workers ({error})"
        raise InputError(Problem(message, mend, "strategies")) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


# The same subject serves all of a cell's runs, so what is cached for it is found again.
_unpack = lru_cache(maxsize=2)(pickle.loads)


def _thread_pools() -> ThreadpoolController:
    return _pools_found(len(sys.modules))


@lru_cache(maxsize=1)
def _pools_found(modules_loaded: int) -> ThreadpoolController:
    """The search is slow, and only an import can change what it finds."""
    return ThreadpoolController()
