"""Overrides: dotted names of keys (`risk.aversion`) or of cells (`agents.Ventos.risk_aversion`)."""

import copy
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from sim.errors import InputError, Problem, suggestion
from sim.study.study import Kind
from sim.tables.spec import Table


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` texts. A value is TOML where it can be, and plain text otherwise."""
    overrides = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals):
            mend = "Write it as KEY=VALUE, such as risk.aversion=0.8"
            raise InputError(Problem(f"'{assignment}' sets nothing", mend, "--set"))
        try:
            overrides[name] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[name] = text
    return overrides


def split_overrides(
    kind: Kind, overrides: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The overrides of keys, and those of cells."""
    tables = {spec.name for spec in kind.tables}
    keys: dict[str, Any] = {}
    cells: dict[str, Any] = {}
    for name, value in overrides.items():
        first, *rest = name.split(".")
        is_cell = first in tables and (first not in kind.settings.model_fields or len(rest) > 1)
        (cells if is_cell else keys)[name] = value
    return keys, cells


def with_keys(keys: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    changed = copy.deepcopy(dict(keys))
    for name, value in overrides.items():
        *sections, last = name.split(".")
        section = changed
        for part in sections:
            section = section.setdefault(part, {})
            if not isinstance(section, dict):
                mend = f"Set {part} itself"
                raise InputError(Problem(f"{part} is a value, not a section", mend, key=name))
        section[last] = value
    return changed


def with_cells(
    tables: Mapping[str, Table], overrides: Mapping[str, Any]
) -> dict[str, pd.DataFrame]:
    """The frames of the tables that `TABLE.ROW.COLUMN` overrides change. Row `*` is every row."""
    frames: dict[str, pd.DataFrame] = {}
    for name, value in overrides.items():
        table_name, _, rest = name.partition(".")
        row, _, column = rest.rpartition(".")
        if table_name not in tables:
            fault = f"the study has no {table_name} table", f"Add {table_name}.csv"
            raise InputError(Problem(*fault, key=name))
        table = tables[table_name]
        if not row:
            mend = f"Write it as {table_name}.ROW.COLUMN, with * for every row"
            raise InputError(Problem("does not name a cell", mend, key=name))
        if column not in table.frame:
            mend = suggestion(column, table.frame.columns)
            raise InputError(Problem(f"'{column}' is not a column", mend, table.file, key=name))
        frame = frames.setdefault(table_name, table.frame.copy())
        frame[column] = frame[column].astype(object)
        frame.loc[_rows(table, row, name), column] = value
    return frames


def _rows(table: Table, row: str, name: str) -> pd.Series:
    """A row is named by its key columns, joined by `/` where there are several."""
    columns = list(table.spec.key) or [table.frame.columns[0]]
    labels = table.frame[columns].astype(str).agg("/".join, axis=1)
    chosen = (labels == row) | (row == "*")
    if not chosen.any():
        raise InputError(
            Problem(f"has no row '{row}'", suggestion(row, labels), table.file, key=name)
        )
    return chosen
