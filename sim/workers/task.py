"""One run, wherever it happens, and what travels to and from a worker."""

import pickle
import sys
import traceback
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

from decision.errors import WattfolioError
from sim.errors import InputError, Problem
from sim.experiments.objectives import figure_name
from sim.results.results import Results
from sim.simulation.running import simulate
from sim.simulation.schema.numbering import Simulation
from sim.workers.fingerprints import is_users


@dataclass(frozen=True)
class Failure:
    """Why a run gave nothing. It has `problems` if the input was at fault."""

    message: str
    trace: str = ""
    problems: tuple[Problem, ...] = ()


@dataclass(frozen=True, eq=False)
class Task:
    """A study to replicate. Without `tables`, a run gives its figures alone."""

    study: Simulation
    strategies: Mapping[str, Any]
    tables: bool

    def attempt(self, replication: int) -> Results | Failure:
        books = self.tables and replication == 0
        try:
            # Sums split over threads round differently from one machine to the next.
            with _thread_pools().limit(limits=1):
                results = simulate(self.study, replication, self.strategies, keep_books=books)
            return results if self.tables else Results(_figures(results), {})
        except Exception as error:
            return failure_of(error)


@dataclass(eq=False)
class Batch:
    """The replications of one cell that have yet to start."""

    cell: int
    task: Task
    waiting: deque[int] = field(default_factory=deque)

    @cached_property
    def packed(self) -> bytes:
        return _pack(self.task)


class Outcome(NamedTuple):
    cell: int
    replication: int
    result: Results | Failure


def attempt_packed(packed: bytes, replication: int) -> Results | Failure:
    try:
        task = _unpack(packed)
    except Exception as error:
        message = f"a worker could not load the study or its strategies ({error!r})"
        mend = "Install what they import on every worker, or run with one job"
        return failure_of(InputError(Problem(message, mend)))
    return task.attempt(replication)


def failure_of(error: BaseException) -> Failure:
    trace = "".join(traceback.format_exception(error))
    if isinstance(error, WattfolioError):
        return Failure(str(error), trace, getattr(error, "problems", ()))
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return Failure(f"{type(error).__name__}: {error}{place}", trace)


def _figures(results: Results) -> dict[str, float]:
    """Every number that an objective could ask for, so that a new objective needs no new runs."""
    figures = {n: float(value) for n, value in results.summary.items() if isinstance(value, Real)}
    if "companies" in results.tables:
        table = results["companies"].set_index("company").select_dtypes("number")
        for measure, values in table.items():
            figures |= {figure_name(measure, name): float(v) for name, v in values.items()}
    return figures


def _pack(task: Task) -> bytes:
    """Users' classes go with their code, since a worker has neither their script nor their disk."""
    import cloudpickle  # type: ignore[import-untyped]

    classes = [s if isinstance(s, type) else type(s) for s in task.strategies.values()]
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


# The same study object serves a cell's replications, so what is cached for it is found again.
_unpack = lru_cache(maxsize=2)(pickle.loads)


def _thread_pools() -> ThreadpoolController:
    return _pools_found(len(sys.modules))


@lru_cache(maxsize=1)
def _pools_found(modules_loaded: int) -> ThreadpoolController:
    """The search is slow, and only an import can change what it finds."""
    return ThreadpoolController()
