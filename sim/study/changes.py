"""Overrides, by dotted name: of keys (`risk.aversion`), or of tables (see `table_edits`)."""

import copy
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from sim.errors import InputError, Problem
from sim.study.kind import Kind
from sim.study.revisions import REVISIONS, announcements, known_before, revisable, revised_cells
from sim.study.table_edits import ADD, KNOWN_FROM, REMOVE, Editor
from sim.study.timed_rows import split_timed
from sim.tables.spec import Table

Reader = Callable[[pd.DataFrame, Table], Table]
"""Reads and checks a frame that takes a table's place."""
_IN_A_CASE = re.compile(r"experiment\.(alternatives|scenarios)\.[^.]+\.[^.]+\.")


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
        if _IN_A_CASE.match(name) and not _holds(keys, name.split(".")[:-1]):
            removal = False  # which is then for the alternative or the scenario to make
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


def _holds(keys: Any, path: Iterable[str]) -> bool:
    for part in path:
        if not isinstance(keys, Mapping) or part not in keys:
            return False
        keys = keys[part]
    return True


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


def check_known_from(
    kind: Kind, keys: Iterable[str], cells: Mapping[str, Any]
) -> Iterator[Problem]:
    """Overrides that would hide from companies something that they do not forecast."""
    series = revisable([spec.name for spec in kind.tables])
    mend = "Leave it out"
    if series:
        mend += f", or write the change on a column of {', '.join(series[: len(series) // 2])}"
    for name in (*keys, *split_timed(cells)[0]):
        first = name.partition(".")[0]
        if name.endswith(f".{KNOWN_FROM}") and first not in (*series, REVISIONS.name, "experiment"):
            yield Problem("only a change to a series that is forecast can be news", mend, key=name)


def with_cells(
    tables: Mapping[str, Table], overrides: Mapping[str, Any], read: Reader
) -> dict[str, Table]:
    """The tables that the overrides change, with `revisions` if what was known changes too."""
    by_table: dict[str, dict[str, Any]] = {}
    for name, value in overrides.items():
        table, _, rest = name.partition(".")
        if table not in tables:
            fault = f"the study has no {table} table", f"Add {table}.csv"
            raise InputError(Problem(*fault, key=name))
        by_table.setdefault(table, {})[rest] = value
    editors = _edited(tables, by_table)
    changed = {
        name: read(e.frame, replace(tables[name], warnings=(*tables[name].warnings, *e.warnings)))
        for name, e in editors.items()
    }
    if REVISIONS.name in changed:
        tables = {**tables, REVISIONS.name: changed[REVISIONS.name]}
    return changed | _revisions(tables, by_table, editors, changed, read)


def _edited(
    tables: Mapping[str, Table],
    by_table: Mapping[str, Mapping[str, Any]],
    before: pd.Timestamp | None = None,
) -> dict[str, Editor]:
    """The tables after all their changes, or after those that are known `before` some time."""

    def editor_of(name: str) -> Editor:
        return Editor(
            tables[name] if before is None else known_before(tables, name, before), before
        )

    editors = {name: editor_of(name) for name in by_table}
    for name, editor in editors.items():
        editor.apply(by_table[name])
    # A forecast left behind would make every company wrong in the same direction, unasked.
    for name, editor in list(editors.items()):
        if (forecast := f"{name}_forecast") in tables and editor.adjusted:
            editors.setdefault(forecast, editor_of(forecast)).follow(editor)
    return editors


def _revisions(
    tables: Mapping[str, Table],
    by_table: Mapping[str, Mapping[str, Any]],
    editors: Mapping[str, Editor],
    changed: Mapping[str, Table],
    read: Reader,
) -> dict[str, Table]:
    """Each edition of a table is edited afresh, since not every change can be undone."""
    times = {n: {*e.announcements, *announcements(tables, n)} for n, e in editors.items()}
    if not (later := {name: changed[name] for name in editors if times[name]}):
        return {}
    old = tables.get(REVISIONS.name)
    rows = [] if old is None else [old.frame[~old.frame["table"].isin(later)]]
    for time in sorted(set().union(*times.values()), reverse=True):
        known = _edited(tables, by_table, time)
        for name in [name for name in later if time in times[name]]:
            earlier = read(known[name].frame, tables[name])
            rows += revised_cells(earlier, later[name], time)
            later[name] = earlier
    empty = pd.DataFrame(columns=[column.name for column in REVISIONS.columns])
    frame = pd.concat([part for part in rows if len(part)] or [empty], ignore_index=True)
    if old is None and frame.empty:
        return {}
    return {REVISIONS.name: read(frame, old or Table(REVISIONS, empty, KNOWN_FROM))}
