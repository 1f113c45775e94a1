"""The one reader: a file or DataFrame in, and a table that fits its spec or every problem out."""

import datetime as dt
import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from decision.arrays import Ints
from market.timeline import Timeline
from sim.errors import InputError, Problem, raise_errors
from sim.tables.columns import flag_column, number_column, text_column
from sim.tables.dialect import Dialect
from sim.tables.grid import Cells, Grid, Report, grid_of_frame, spell
from sim.tables.headers import match_columns, picked
from sim.tables.likely_mistakes import report_likely_mistakes
from sim.tables.numbers import parse_numbers, settle_numbers
from sim.tables.sources import grid_of_file, read_bytes
from sim.tables.spec import Column, Table, TableSpec
from sim.tables.times import localise, parse_times, settle_order
from sim.tables.unit_row import without_unit_row

SUFFIXES = (".csv", ".xlsx", ".parquet", ".tsv")
NUMERIC = ("number", "integer", "number or name")


@dataclass(frozen=True)
class ReadContext:
    """What a study knows that helps to read its tables."""

    dialect: Dialect = field(default_factory=Dialect)
    timezone: dt.tzinfo = dt.UTC
    horizon: Timeline | None = None


NO_CONTEXT = ReadContext()


class FaultyCells(InputError):
    """Only numbers or keywords are faulty, so `table` can still be checked against the others."""

    table: Table


def plain_grid(data: bytes, spec: TableSpec, dialect: Dialect, file: str) -> Grid:
    """The cells of a plain table, or those of its columns that the dialect picks."""
    if not (picks := dialect.columns.get(spec.name, {})):
        return grid_of_file(data, spec, file)
    sought = replace(spec, columns=(*spec.columns, *(Column(name, "") for name in picks.values())))
    return picked(grid_of_file(data, sought, file), spec, picks, file)


def read_table(
    source: Path | pd.DataFrame,
    spec: TableSpec,
    context: ReadContext = NO_CONTEXT,
    file: str = "",
    grid_of: Callable[[bytes, TableSpec, Dialect, str], Grid] = plain_grid,
) -> Table:
    """Read and check a table. `file` is its name in messages. Raises `InputError`."""
    if isinstance(source, pd.DataFrame):
        file = file or spec.name
        try:
            grid = grid_of_frame(source)
        except UnicodeEncodeError as error:
            message = f"The text {error.object[:40]!a} has a broken character"
            mend = "Read the frame's source again, in its own encoding"
            raise InputError(Problem(message, mend, file)) from None
        return table_of_grid(grid, spec, context, file)
    file = file or Path(source).name
    data = read_bytes(Path(source), file)
    table = table_of_grid(grid_of(data, spec, context.dialect, file), spec, context, file)
    return replace(table, checksum=hashlib.sha256(data).hexdigest())


def table_of_grid(grid: Grid, spec: TableSpec, context: ReadContext, file: str) -> Table:
    """Type and check a table's cells. Raises `InputError`."""
    grid = without_unit_row(grid.without_blank_rows(), spec, file)
    report = Report(file, grid.rows, list(grid.problems))
    given = match_columns(grid, spec, report)
    if spec.required and not len(grid.rows) and all(p.warning for p in grid.problems):
        report.add("The table has no rows", "Add at least one under the header")
    frame = _typed(grid, given, spec, context, report)
    _check_key(frame, spec, given, report)
    report_likely_mistakes(frame, spec, context.horizon, report)
    numeric = {name for name in given if frame[name].dtype.kind in "fi"}
    keywords = {column.name for column in spec.columns if column.choices and column.name in given}
    errors = [problem for problem in report.all() if not problem.warning]
    if errors and all(problem.column in numeric | keywords for problem in errors):
        error = FaultyCells(*errors, warnings=(p for p in report.all() if p.warning))
        error.table = Table(spec, frame, file, tuple(given))
        raise error
    warnings = raise_errors(sorted(report.all(), key=lambda problem: problem.warning))
    return Table(spec, frame, file, tuple(given), warnings=warnings)


def _typed(
    grid: Grid, given: dict[str, Cells], spec: TableSpec, context: ReadContext, report: Report
) -> pd.DataFrame:
    columns = {column.name: column for column in spec.columns}
    if spec.others:
        columns |= {name: replace(spec.others, name=name) for name in given if name not in columns}
    absent = Cells(pa.nulls(len(grid.rows), pa.string()))
    cells = {name: given.get(name, absent) for name in columns}
    for name in given:
        if columns[name].required:
            report.cells(cells[name].empty, name, lambda _: "The cell is empty", "Fill it in")

    numeric = {name: cells[name] for name in columns if columns[name].type in NUMERIC}
    parsed = parse_numbers(numeric, grid.point and context.dialect.decimal != ",")
    numbers = settle_numbers(parsed, numeric, grid.point, context.dialect.decimal, report)
    index = pd.Index(grid.rows)
    typed: dict[str, Any] = {}
    for name, column in columns.items():
        if name in numbers:
            values = number_column(column, cells[name], numbers[name], parsed[name].percent, report)
            # The dtype is given, or pandas would make text of a column that holds only names.
            typed[name] = pd.Series(values, index, values.dtype, copy=False)
        elif column.type == "flag":
            typed[name] = flag_column(column, cells[name], report)
        elif column.type == "text":
            typed[name] = text_column(column, cells[name], report)
    if dated := {name: cells[name] for name in columns if columns[name].type == "time"}:
        series = _series_codes(typed, spec, len(grid.rows))
        typed |= _times(dated, series, context, report)
    return pd.DataFrame({name: typed[name] for name in columns}, index=index)


def _series_codes(typed: dict[str, Any], spec: TableSpec, count: int) -> Ints:
    """A code that the rows of one series share: those of a scenario, in a long table."""
    names = [name for name in dict.fromkeys((*spec.key, "scenario")) if name in typed]
    if not names:
        return np.zeros(count, dtype=np.int64)
    labels = pd.DataFrame({name: typed[name] for name in names})
    return labels.groupby(names, sort=False, dropna=False).ngroup().to_numpy()


def _times(
    cells: dict[str, Cells],
    series: Ints,
    context: ReadContext,
    report: Report,
) -> dict[str, pd.DatetimeIndex]:
    parsed = {name: parse_times(column) for name, column in cells.items()}
    order = settle_order(parsed, cells, context.dialect.date_order, context.horizon, report)
    times = {}
    for name, stamps in parsed.items():
        # Only in a series does a stamp that comes twice mean two different hours.
        codes = series if name == "time" else np.arange(len(series))
        zone = context.timezone
        times[name] = localise(name, cells[name], stamps, order or "day-first", zone, codes, report)
        if stamps.assumed and not _within(times[name], context.horizon):
            first, last = times[name].min().year, times[name].max().year
            message = f"Dates without a four-digit year are read as {first} to {last}"
            report.add(message, "Write them as 2024-01-31 if that is wrong", column=name, warn=True)
    return times


def _within(times: pd.DatetimeIndex, horizon: Timeline | None) -> bool:
    """Whether the times are in the horizon's years."""
    if horizon is None:
        return False
    return horizon.edges[0].year <= times.min().year <= times.max().year <= horizon.edges[-1].year


def _check_key(
    frame: pd.DataFrame, spec: TableSpec, given: dict[str, Cells], report: Report
) -> None:
    """Report rows that repeat an earlier key. Cells with a problem of their own are left out."""
    required = [c.name for c in spec.columns if c.required and c.name in spec.key]
    names = [name for name in spec.key if name in given]
    if not names or not set(required) <= set(given):
        return
    keys = frame[list(spec.key)]
    repeats = keys.duplicated().to_numpy(copy=True)
    if not repeats.any():
        return
    for name in names:
        repeats &= ~np.where(given[name].empty, name in required, keys[name].isna())
    codes = keys.groupby(list(spec.key), sort=False, dropna=False).ngroup().to_numpy()

    def message(position: int) -> str:
        key = " and ".join(f"{name} '{spell(keys[name].iloc[position])}'" for name in names)
        return f"Row {frame.index[(codes == codes[position]).argmax()]} already has {key}"

    report.cells(repeats, names[-1], message, "Remove or change one of the two rows")
