"""A validated study, and the description of a kind of study."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from decision.arrays import Floats
from sim.errors import Problem
from sim.study.settings.common import Settings
from sim.tables.spec import Table, TableSpec

if TYPE_CHECKING:
    import pandas as pd

    from sim.results.results import Results

S = TypeVar("S", bound=Settings, covariant=True)

STUDY_FILE = "study.toml"

Progress = Callable[[str, float, float], None]
"""Called with the task at hand, the work done and the total. It may raise to stop the run."""


def no_progress(task: str, done: float, total: float) -> None:
    """Report nothing."""


@dataclass(frozen=True, eq=False)
class Expectation:
    """All that may be known of a generated column before it is drawn.

    `mean` is [period], for a table's first scenario. A departure from it fades over `memory_h`.
    `error` is the standard deviation of its log 30 days ahead, if it is lognormal. `parameters`
    are those used, whether given, fitted or by default.
    """

    mean: Floats
    memory_h: float
    error: float | None
    parameters: Mapping[str, float | list[float]]


@dataclass(frozen=True, eq=False)
class Drawn:
    """Which draw a study's `inputs` hold, and what each drawn table replaced, if anything."""

    replication: int
    replaced: Mapping[str, Table | None]
    expected: Mapping[tuple[str, str], Expectation]
    """By table and column."""


@dataclass(frozen=True, eq=False)
class Study(Generic[S]):
    """Settings and tables that have passed every check. `sim.load` makes one.

    `inputs` has generated columns as the first replication draws them: see `loading.redraw`.
    `histories` holds the tables that processes are fitted to, by their paths.
    """

    name: str
    settings: S
    inputs: Mapping[str, Table] = field(repr=False)
    warnings: tuple[Problem, ...] = ()
    histories: Mapping[str, Table] = field(default_factory=dict, repr=False)
    drawn: Drawn | None = field(default=None, repr=False)

    @property
    def given(self) -> dict[str, Table]:
        """The tables as the study gives them, overrides included, before anything is drawn."""
        tables = {**self.inputs, **(self.drawn.replaced if self.drawn else {})}
        return {name: table for name, table in tables.items() if table is not None}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Copies of the input tables, typed and with defaults filled in."""
        return {name: t.frame.reset_index(drop=True) for name, t in self.inputs.items()}


def key_problem(key: str, message: str, mend: str, *, warn: bool = False) -> Problem:
    """A problem with a key of `study.toml`."""
    return Problem(message, mend, STUDY_FILE, key=key, warning=warn)


@dataclass(frozen=True)
class RunOptions:
    """How to run a study. `out` is where its results will go, for runs that can resume."""

    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = no_progress
    strategies: Mapping[str, Any] = field(default_factory=dict)
    out: Path | None = None


@dataclass(frozen=True)
class Kind:
    """A kind of study. `check` yields every fault that lies across keys, columns or tables."""

    meaning: str
    settings: type[Settings]
    tables: tuple[TableSpec, ...]
    check: Callable[[Study[Any]], Iterable[Problem]]
    run: Callable[[Study[Any], RunOptions], Results]
    outputs: Mapping[str, str]
    """The meaning of each table that a run may give, for the reference and the app."""
    figures: Mapping[str, str] = field(default_factory=dict)
    """The meaning of each entry that its summary may have."""
