"""Overrides, by dotted name: of keys (`risk.aversion`), or of tables (see `table_edits`)."""

import copy
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from sim.errors import InputError, Problem
from sim.study.kind import Kind
from sim.study.table_edits import ADD, REMOVE, Editor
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


def flattened(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Nested sections as dotted names. An empty section and a new row stay whole."""
    flat: dict[str, Any] = {}
    for name, value in overrides.items():
        if isinstance(value, Mapping) and value and name.rpartition(".")[2] != ADD:
            flat |= flattened({f"{name}.{inner}": item for inner, item in value.items()})
        else:
            flat[name] = value
    return flat


def split_overrides(
    kind: Kind, overrides: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The overrides of keys, and those of tables."""
    tables = {spec.name for spec in kind.tables}

    def of_table(name: str) -> bool:
        first, *rest = name.split(".")
        return first in tables and (first not in kind.settings.model_fields or len(rest) > 1)

    keys: dict[str, Any] = {}
    cells: dict[str, Any] = {}
    for name, value in overrides.items():
        if any(map(of_table, flat := flattened({name: value}))):
            for inner, item in flat.items():
                (cells if of_table(inner) else keys)[inner] = item
        else:
            keys[name] = value
    return keys, cells


def with_keys(keys: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The keys, changed. `SECTION.remove = true` takes a section or a key away."""
    changed = copy.deepcopy(dict(keys))
    for name, value in overrides.items():
        removal = name.endswith(f".{REMOVE}") and isinstance(value, bool)
        if removal and not value:
            continue
        *sections, last = name.split(".")[: -1 if removal else None]
        section = changed
        for part in sections:
            if section.get(part) is None:
                section[part] = {}
            section = section[part]
            if not isinstance(section, dict):
                mend = f"Set {part} itself"
                raise InputError(Problem(f"{part} is a value, not a section", mend, key=name))
        if not removal:
            section[last] = copy.deepcopy(value)
        elif section.pop(last, None) is None:
            raise InputError(Problem(f"the study has no {last}", "Check its spelling", key=name))
    return changed


def without_keys(keys: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """The keys but for those with these dotted names."""
    gone = set(names)

    def kept(section: Mapping[str, Any], prefix: str) -> dict[str, Any]:
        return {
            name: kept(value, f"{prefix}{name}.") if isinstance(value, Mapping) else value
            for name, value in section.items()
            if prefix + name not in gone
        }

    return kept(keys, "")


def with_cells(
    tables: Mapping[str, Table], overrides: Mapping[str, Any]
) -> dict[str, pd.DataFrame]:
    """The frames of the tables that the overrides change."""
    by_table: dict[str, dict[str, Any]] = {}
    for name, value in overrides.items():
        table, _, rest = name.partition(".")
        if table not in tables:
            fault = f"the study has no {table} table", f"Add {table}.csv"
            raise InputError(Problem(*fault, key=name))
        by_table.setdefault(table, {})[rest] = value
    editors = {name: Editor(tables[name]) for name in by_table}
    for name, editor in editors.items():
        editor.apply(by_table[name])
    # A forecast left behind would make every company wrong in the same direction, unasked.
    for name, editor in list(editors.items()):
        if (forecast := f"{name}_forecast") in tables and editor.adjusted:
            editors.setdefault(forecast, Editor(tables[forecast])).follow(editor)
    return {name: editor.frame for name, editor in editors.items()}
