"""A validated study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import pandas as pd

from decision.arrays import Floats
from sim.errors import Problem
from sim.study.settings.common import Settings
from sim.tables.spec import Table, TableSpec

S = TypeVar("S", bound=Settings, covariant=True)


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
    specs: tuple[TableSpec, ...]
    """All the tables that the study's kind has."""


@dataclass(frozen=True, eq=False)
class Study(Generic[S]):
    """Settings and tables that have passed every check. `sim.load` makes one.

    `inputs` has generated columns as the first replication draws them: see `loading.redraw`.
    `histories` holds the tables that processes are fitted to, by their paths. `changes` records,
    as lines of TOML, those that it was loaded with. They are already in its settings and tables.
    """

    name: str
    settings: S
    inputs: Mapping[str, Table] = field(repr=False)
    warnings: tuple[Problem, ...] = ()
    histories: Mapping[str, Table] = field(default_factory=dict, repr=False)
    drawn: Drawn | None = field(default=None, repr=False)
    changes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def given(self) -> dict[str, Table]:
        """The tables as the study gives them, overrides included, before anything is drawn."""
        tables = {**self.inputs, **(self.drawn.replaced if self.drawn else {})}
        return {name: table for name, table in tables.items() if table is not None}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Copies of the input tables, typed and with defaults filled in."""
        return {name: t.frame.reset_index(drop=True) for name, t in self.inputs.items()}
