"""The columns that a study generates, each checked against its table."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from decision.arrays import Floats
from market.timeline import Timeline
from sim.errors import InputError, Problem, key_problem, nearest, suggestion
from sim.processes.shocks import ProcessError, require
from sim.study.random_tables.default_errors import family_of, forecast_error, natural_memory_h
from sim.study.random_tables.history import History
from sim.study.random_tables.recipes import Recipe, Setting, recipe_of
from sim.study.random_tables.time_steps import average, coarser
from sim.study.settings.common import Settings
from sim.study.settings.processes import ColumnKeys
from sim.tables.headers import fold
from sim.tables.spec import Column, Table, TableSpec
from sim.tables.steps import instants
from sim.tables.text import tidy_name


@dataclass(frozen=True, eq=False)
class Generated:
    """One column. A factor in a simulation shares shocks with its `family`, as forecasts do.

    `stream` is the key of its own draws.
    """

    table: str
    name: str
    keys: ColumnKeys
    limits: Column
    recipe: Recipe
    parameters: Mapping[str, float | list[float]]
    family: str
    stream: str

    @property
    def key(self) -> str:
        return f"processes.{self.table}.{self.name}"

    @property
    def varies_file(self) -> bool:
        return self.keys.process == "factor"

    def on(self, timeline: Timeline, values: Floats, base: Floats | None) -> Floats:
        """The process's values [..., step] as the column's, within the bounds of its keys."""
        values = average(values, instants(self.recipe.grid.edges), timeline) * self.keys.scale
        if self.varies_file and base is not None:
            values = values * base
        return _clip(values, self.keys.minimum, self.keys.maximum)

    def allowed(self, values: Floats) -> Floats:
        """Values held within what the table allows."""
        return _clip(values, self.limits.minimum, self.limits.maximum)


def _clip(values: Floats, low: float | None, high: float | None) -> Floats:
    return np.clip(values, -np.inf if low is None else low, np.inf if high is None else high)


@contextmanager
def faults_of(key: str) -> Iterator[None]:
    """Report a process's objections as faults of that key."""
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            yield
    except ProcessError as error:
        raise InputError(key_problem(key, str(error), "")) from None


def is_series(spec: TableSpec) -> bool:
    """Whether a table holds nothing but numbers by time, or by scenario and time."""
    labels = {column.name for column in spec.columns if column.type != "number"}
    return labels in ({"time"}, {"scenario", "time"})


def has_scenarios(spec: TableSpec) -> bool:
    return any(column.name == "scenario" for column in spec.columns)


def generated(
    spec: TableSpec,
    name: str,
    settings: Settings,
    timeline: Timeline,
    tables: Mapping[str, Table],
    histories: Mapping[str, Table],
    stream: str,
) -> Generated:
    keys = settings.processes[spec.name][name]
    forecast = getattr(settings, "forecast", None)
    sort = family_of(tables, spec.name, name) if forecast else ""
    with faults_of(f"processes.{spec.name}.{name}"):
        limits = _limits(spec, name, tables.get(spec.name), keys)
        require(keys.history or not keys.column, "column names a history's column. Give history")
        low, high = keys.minimum, keys.maximum
        require(low is None or high is None or low <= high, "minimum is above maximum")
        usual_step = timeline.step if has_scenarios(spec) else "1d"
        setting = Setting(
            timeline,
            coarser(timeline.step, getattr(keys, "step", None) or usual_step),
            History.of(histories[keys.history], keys.column, name) if keys.history else None,
            forecast_error(forecast, name, sort) if forecast else None,
            natural_memory_h(spec.name),
        )
        recipe = recipe_of(keys, setting)
    natural = keys.process == "factor" and not keys.history
    family = sort if natural else ""
    return Generated(spec.name, name, keys, limits, recipe, setting.used, family, stream)


def _limits(spec: TableSpec, name: str, table: Table | None, keys: ColumnKeys) -> Column:
    """The spec's column that `name` stands for."""
    fixed = {column.name: column for column in spec.columns if column.type == "number"}
    limits = fixed.get(name, spec.others)
    if limits is None:
        raise ProcessError(f"is not a column of the {spec.name} table. {suggestion(name, fixed)}")
    given = [] if table is None else [c for c in table.given if c in fixed or c in table.others]
    require(name not in ("time", "scenario"), "labels the rows, and cannot be generated")
    if name not in (*given, *fixed):
        for other in (*given, *(column.name for column in spec.columns)):
            require(fold(other) != fold(name), f"the table spells this column '{other}'")
        require(name and name == tidy_name(name), "is not a name that a column can have")
    require(
        keys.process != "factor" or name in given,
        f"a factor varies a column of the {spec.name} file, which has no '{name}'. "
        + (suggestion(name, given) or "Add it, or choose another process"),
    )
    return limits


def likely_mistakes(column: Generated, tables: Mapping[str, Table]) -> Iterator[Problem]:
    """Processes that are allowed, and probably do not do what their author meant."""
    if column.recipe.error == 0 and column.family and getattr(column.keys, "error", 0) is None:
        message = "does not vary: the column has no forecast error to take"
        yield key_problem(column.key, message, "Set its error", warn=True)
    table = tables.get(column.table)
    if table is None or column.name in table.frame:
        return
    named = (t.frame.isin([column.name]).any(axis=None) for t in tables.values() if not t.others)
    if (meant := nearest(column.name, table.others, cutoff=0.75)) and not any(named):
        message = "adds a column that no other table names"
        yield key_problem(column.key, message, f"Did you mean '{meant}'?", warn=True)
