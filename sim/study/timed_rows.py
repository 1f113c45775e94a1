"""Changes to the availability of some units within dates. They are made on the units' profiles."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from sim.errors import InputError, Problem
from sim.study.addresses import is_address
from sim.study.table_edits import ADJUSTMENT_KEYS, AMOUNTS, Editor
from sim.tables.spec import Table

PROFILES = "availability"
_OF_ROWS = ("units", "consumers", "candidates")


def split_timed(cells: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The other changes, and by `TABLE.ROW` those of availability that have dates or an address."""
    found: dict[str, dict[str, Any]] = {}
    for name, value in cells.items():
        rows, _, last = name.rpartition(f".{PROFILES}.")
        if last in ADJUSTMENT_KEYS and rows.partition(".")[0] in _OF_ROWS:
            found.setdefault(rows, {})[last] = value
    timed = {
        rows: parts
        for rows, parts in found.items()
        if set(parts) - set(AMOUNTS) or is_address(rows.partition(".")[2])
    }
    taken = {f"{rows}.{PROFILES}.{last}" for rows, parts in timed.items() for last in parts}
    return {name: value for name, value in cells.items() if name not in taken}, timed


def on_profiles(
    tables: Mapping[str, Table],
    target: str,
    parts: Mapping[str, Any],
    with_columns: Callable[[Mapping[str, float]], Table],
) -> tuple[dict[str, Table], dict[str, Any], list[Problem]]:
    """The tables, the changes to make to them instead, and any warnings.

    Given dates, a row with a constant availability gets a profile of its own. `with_columns` gives
    the table of profiles with more constant ones.
    """
    name, _, row = target.partition(".")
    if name not in tables:
        raise InputError(Problem(f"the study has no {name} table", f"Add {name}.csv", key=target))
    editor = Editor(tables[name])
    rows = editor.frame[editor.rows(row or "*")]
    follows = rows[PROFILES].map(lambda cell: isinstance(cell, str)).astype(bool)
    profiles, new = list(dict.fromkeys(rows[PROFILES][follows])), {}
    changes: dict[str, Any] = {}
    for profile in profiles:
        if (other := _other_user(tables, profile, name, rows.index)) is not None:
            message = f"would also change {other}, which follows the profile '{profile}' too"
            mend = f"Give that a profile of its own, or change {PROFILES}.{profile} for all"
            raise InputError(Problem(message, mend, tables[name].file, key=target))
    for unit, share in zip(rows["name"][~follows], rows[PROFILES][~follows], strict=True):
        if set(parts) <= set(AMOUNTS):
            changes |= {f"{name}.{unit}.{PROFILES}.{last}": v for last, v in parts.items()}
            continue
        profile = f"{PROFILES} of {unit}"
        while PROFILES in tables and profile in tables[PROFILES].others:
            profile += "+"
        new[profile], changes[f"{name}.{unit}.{PROFILES}"] = share, profile
    for profile in (*profiles, *new):
        changes |= {f"{PROFILES}.{profile}.{last}": value for last, value in parts.items()}
    return {**tables, **({PROFILES: with_columns(new)} if new else {})}, changes, editor.warnings


def _other_user(tables: Mapping[str, Table], profile: str, name: str, rows: pd.Index) -> str | None:
    """A cell that names the profile, besides the availability of these rows of table `name`."""
    for table in tables.values():
        for column in table.spec.columns:
            if column.name == "profile" or (column.type, column.unit) == (
                "number or name",
                "fraction",
            ):
                uses = table.frame[table.frame[column.name] == profile]
                if (table.spec.name, column.name) == (name, PROFILES):
                    uses = uses.drop(index=rows, errors="ignore")
                if len(uses):
                    return f"'{uses.iloc[0, 0]}' in {table.spec.name}"
    return None
