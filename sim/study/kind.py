"""What a kind of study is: all that loading, running and experiments need to know of it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from sim.errors import Problem
from sim.study.effects import Effects
from sim.study.settings.common import Settings
from sim.study.study import Study
from sim.tables.spec import TableSpec

R = TypeVar("R")
"""What a run returns."""

Progress = Callable[[str, float, float], None]
"""Called with the task at hand, the work done and the total. It may raise to stop the run."""


def no_progress(task: str, done: float, total: float) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class RunOptions:
    """How to run a study. `out` is where its results will go, for runs that can resume."""

    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = no_progress
    strategies: Mapping[str, Any] = field(default_factory=dict)
    out: Path | None = None


@dataclass(frozen=True)
class Trials(Generic[R]):
    """What an experiment needs from a kind with the keys `replications`, `risk` and `experiment`.

    `run` takes a study, a replication from 0, and the users' strategies. It must be picklable.
    `senses` and `company_senses` say whether more or less of each usual measure is better, if
    either is, and `aliases` has other names for those measures.
    """

    run: Callable[[Study[Any], int, Mapping[str, Any]], R]
    companies: Callable[[Study[Any]], Collection[str]]
    senses: Mapping[str, str | None]
    company_senses: Mapping[str, str | None]
    aliases: Mapping[str, str]
    cautions: Callable[[Any], Iterable[str]] = lambda outcomes: ()
    """Findings that an experiment's `outcomes` table calls for."""
    check_scenario: Callable[..., Iterable[Problem]] = lambda before, after, chosen, imposed: ()
    """Warnings, from a study before and after a scenario, the names of what the alternatives
    change, and those of what the scenario does."""


@dataclass(frozen=True)
class Kind(Generic[R]):
    """A kind of study. `check` yields every fault that lies across keys, columns or tables."""

    meaning: str
    settings: type[Settings]
    tables: tuple[TableSpec, ...]
    check: Callable[[Study[Any]], Iterable[Problem]]
    run: Callable[[Study[Any], RunOptions], R]
    outputs: Mapping[str, str]
    """The meaning of each table that a run may give, for the reference and the app."""
    figures: Mapping[str, str] = field(default_factory=dict)
    """The meaning of each entry that its summary may have."""
    trials: Trials[R] | None = None
    """None for a kind that is one calculation, with no runs to spread and no companies."""
    effects: Effects[Any] | None = None
    """When its keys, tables and columns act."""
    check_strategies: Callable[..., Iterable[Problem]] = lambda study, companies, changes: ()
    """What is wrong with the users' strategies, given any experiment's `Design.changes`."""


Kinds = Mapping[str, Kind[Any]]
