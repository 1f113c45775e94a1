"""Putting what a publisher's file holds in the shape of a study's table."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from sim.errors import InputError, Problem
from sim.publishers.published import KEYS, Published
from sim.publishers.recognise import recognise
from sim.tables.dialect import Dialect
from sim.tables.grid import Grid, grid_of_frame
from sim.tables.headers import positions_of
from sim.tables.reader import plain_grid, read_table
from sim.tables.spec import Column, TableSpec

ONLY_SCENARIO = "observed"


def tidy(published: Published, picks: Mapping[str, str], file: str, key: str = "") -> pd.DataFrame:
    """The table, with the picked columns under their new names, or else all but the extras."""
    frame = published.frame
    if published.measure == "orders":
        if picks:
            raise InputError(Problem("Orders have no columns to pick", "Pick none", file, key=key))
        if frame["day"].nunique() > 1:
            days = frame["day"].dt.strftime("%Y-%m-%d ")
            frame = frame.assign(period=days + frame["period"].astype(str))
        return frame.drop(columns="day")
    picks = picks or {name: name for name in published.series if name not in published.extras}
    if taken := [name for name in picks if name.casefold() in KEYS]:
        raise InputError(Problem(f"'{taken[0]}' cannot name a series", "Rename it", file, key=key))
    positions = positions_of(picks, published.series, file, key)
    values = pd.DataFrame({name: frame[published.series[at]] for name, at in positions.items()})
    table = pd.concat([frame[published.keys], values], axis=1)
    return table[values.notna().any(axis=1)].reset_index(drop=True)


def _grid(data: bytes, spec: TableSpec, dialect: Dialect, file: str) -> Grid:
    if published := recognise(data, file, dialect.matched):
        return _grid_of_published(published, spec, dialect.columns.get(spec.name, {}), file)
    if dialect.matched and spec.name == "orders":
        message = "This is not an OMIE curve file, so it marks no orders as matched"
        raise InputError(Problem(message, "Leave out --matched, or reading.matched", file))
    return plain_grid(data, spec, dialect, file)


read_any = partial(read_table, grid_of=_grid)
"""`read_table`, for a file that may be a publisher's or a plain table."""


def _grid_of_published(
    published: Published, spec: TableSpec, picks: Mapping[str, str], file: str
) -> Grid:
    """The cells that the table gets, and a note of what the file was read as."""
    names = {column.name for column in spec.columns}
    if ("side" if published.measure == "orders" else "time") not in names:
        raise _misfit(published, f"cannot be the {spec.name} table", "Point to another file", file)
    if published.measure != "orders":
        picks = picks or _usual(published, spec, file)
    frame = tidy(published, picks, file, f"reading.columns.{spec.name}")
    note = Problem(published.described(frame), file=file, warning=True)
    if "scenario" in names and "scenario" not in frame:
        frame.insert(0, "scenario", ONLY_SCENARIO)
    elif "scenario" in frame and "scenario" not in names:
        if frame["scenario"].nunique() > 1:
            fault = f"has many scenarios, while the {spec.name} table is one series"
            raise _misfit(
                published, fault, "Convert it with `wattfolio convert`, and keep one", file
            )
        frame = frame.drop(columns="scenario")
    return replace(grid_of_frame(frame), problems=(note,))


def _usual(published: Published, spec: TableSpec, file: str) -> Mapping[str, str]:
    """The columns that need no picking: prices for a table of prices, and load for demand."""
    own = next((c for c in spec.columns if c.type == "number" and _takes(c, spec, published)), None)
    if own and len(published.usual) == 1:
        return {own.name: next(iter(published.usual.values()))}
    if not own and spec.others and _takes(spec.others, spec, published):
        return published.usual
    if spec.name == "history":  # a process names the column that it is fitted to
        return {name: name for name in published.series}
    fault = f"does not say which of its columns the {spec.name} table takes"
    name = own.name if own else "NAME"
    mend = (
        f'Under [reading.columns.{spec.name}], write {name} = "{published.series[0]}" or another '
        f"of: {', '.join(published.series)}"
    )
    raise _misfit(published, fault, mend, file)


def _takes(column: Column, spec: TableSpec, published: Published) -> bool:
    if published.measure == "price":
        return column.name == "price" or column.unit.endswith(("per MWh", "/MWh"))
    return published.measure == "load" and column.unit == "MW" and spec.name.startswith("demand")


def _misfit(published: Published, fault: str, mend: str, file: str) -> InputError:
    message = f"The file holds {published.title} in {published.unit}, and {fault}"
    return InputError(Problem(message, mend, file))
