"""What differs between two runs: in their keys, their input tables and their outcomes."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sim.commands.kinds import KINDS
from sim.results.results import Results
from sim.study.changes import flattened
from sim.study.study import Study
from sim.tables.spec import Table
from sim.views.fields import fields_of
from sim.views.labels import choice_label, label, spelt
from sim.views.wording import Wording

_MOST_CELLS = 12
_UNSEEN = {"same_draws", "format", "description", "tables", "reading"}
# The short result tables that two runs can be matched on, and the columns that name their rows.
_ROW_NAMES = {
    "companies": ["company"],
    "zones": ["zone"],
    "units": ["name"],
    "welfare": ["party"],
    "ranking": ["alternative"],
    "positions": ["contract"],
    "plants": ["plant"],
    "options": ["option"],
    "shares": ["name"],
    "portfolios": ["portfolio"],
    "prices": ["period", "zone"],
}

Row = tuple[str, str, str, str]


def input_changes(first: Study[Any], second: Study[Any]) -> pd.DataFrame:
    """A row for each key, row or cell that differs. Many cells of a column make one row."""
    rows = list(_key_changes(first, second))
    for name in dict.fromkeys([*first.given, *second.given]):
        rows += _table_changes(
            f"{label(name)} table", first.given.get(name), second.given.get(name)
        )
    # A saved study renames its histories, so they are matched by their order.
    for old, new in zip(first.histories.values(), second.histories.values(), strict=False):
        rows += _table_changes(f"History {old.file}", old, new)
    return pd.DataFrame(rows, columns=["where", "what", "first", "second"], dtype=str)


def _key_changes(first: Study[Any], second: Study[Any]) -> Iterator[Row]:
    old, new = (_keys(study) for study in (first, second))
    kind = KINDS[first.settings.kind]
    words = Wording(kind)
    keywords = {f.key for top in fields_of(kind.settings) for f in top.walk() if f.choices}
    for key in dict.fromkeys([*old, *new]):
        if old.get(key) != new.get(key):
            show = _keywords if key in keywords else spelt
            yield "Settings", words.title(key), show(old.get(key)), show(new.get(key))


def _keywords(value: object) -> str:
    chosen = value if isinstance(value, list | tuple) else [value]
    return spelt([choice_label(choice) for choice in chosen if choice not in (None, "")])


def _keys(study: Study[Any]) -> dict[str, Any]:
    keys = flattened(study.settings.model_dump(exclude=_UNSEEN, exclude_none=True))
    order = {path: f"history {number}" for number, path in enumerate(study.histories, 1)}
    return {
        key: order.get(value, value) if key.endswith(".history") else value
        for key, value in keys.items()
        if value != {} or key.count(".") > 1
    }


def _table_changes(where: str, first: Table | None, second: Table | None) -> Iterator[Row]:
    if first is None or second is None:
        old, new = ("none" if t is None else f"{len(t):,} rows" for t in (first, second))
        yield where, "The whole table", old, new
        return
    before, after = _by_key(first), _by_key(second)
    yield from _presence(where, "Column", before.columns, after.columns)
    yield from _presence(where, "Row", before.index, after.index)
    before, after = before.align(after, join="inner")
    for column in before:
        name = column if column in first.others else label(column)
        chosen = any(
            c.name == column and c.type == "text" and c.choices for c in first.spec.columns
        )
        show = _keywords if chosen else spelt
        a, b = before[column].astype(object), after[column].astype(object)
        differs = (a != b) & ~(a.isna() & b.isna())
        if differs.sum() <= _MOST_CELLS:
            for row in a.index[differs]:
                yield where, f"{_row_name(row)}: {name}", show(a[row]), show(b[row])
        else:
            what = f"{name}: {differs.sum():,} of {len(a):,} rows"
            yield where, what, _digest(before[column][differs]), _digest(after[column][differs])


def _by_key(table: Table) -> pd.DataFrame:
    """Rows by their key or, without one, by their place."""
    if table.spec.key:
        return table.frame.set_index(list(table.spec.key))
    return table.frame.set_axis([f"row {n + 2}" for n in range(len(table))])


def _presence(where: str, what: str, old: pd.Index, new: pd.Index) -> Iterator[Row]:
    for own, other, cells in ((old, new, ("present", "none")), (new, old, ("none", "present"))):
        only = own[~own.isin(other)]
        names = [f"{what} {_row_name(name).removeprefix('row ')}" for name in only[:_MOST_CELLS]]
        for name in names if len(only) <= _MOST_CELLS else [f"{len(only):,} {what.lower()}s"]:
            yield where, name, *cells


def _row_name(key: object) -> str:
    return " / ".join(spelt(p) for p in (key if isinstance(key, tuple) else (key,)) if p != "")


def _digest(cells: pd.Series) -> str:
    return f"mean {cells.mean():,.6g}" if cells.dtype.kind in "fi" else f"{spelt(cells.iloc[0])}, …"


def horizons_differ(first: Results, second: Results) -> bool:
    """Whether one run covers more hours than the other."""
    times = (getattr(run.study and run.study.settings, "time", None) for run in (first, second))
    return len({time.timeline.hours.sum() for time in times if time is not None}) > 1


def figures(summary: Mapping[str, Any]) -> dict[str, float]:
    """The numbers of a summary."""
    numbers = {n: v for n, v in summary.items() if isinstance(v, Real) and not isinstance(v, bool)}
    return {name: float(value) for name, value in numbers.items() if np.isfinite(float(value))}


def summary_changes(first: Results, second: Results) -> pd.DataFrame:
    """Each figure that both summaries have."""
    old, new = (pd.Series(figures(run.summary), dtype=float) for run in (first, second))
    return _beside(*old.align(new, join="inner")).rename_axis("figure")


def shared_figures(first: Results, second: Results) -> list[tuple[str, str]]:
    """The tables and columns that `figure_changes` can set side by side."""
    return [
        (name, column)
        for name, keys in _ROW_NAMES.items()
        if all(name in r.tables and len(r[name]) and {*keys} <= {*r[name]} for r in (first, second))
        for column in first[name].select_dtypes("number")
        if column in second[name] and column not in ("replication", *keys)
    ]


def figure_changes(first: Results, second: Results, table: str, column: str) -> pd.DataFrame:
    """One column of a short table, row by row, as means over the replications that have the row."""
    keys = _ROW_NAMES[table]
    old, new = (run[table].groupby(keys, sort=False)[column].mean() for run in (first, second))
    both = _beside(old, new)
    return both.set_axis([_row_name(key) for key in both.index]).rename_axis(keys[-1])


def _beside(old: pd.Series, new: pd.Series) -> pd.DataFrame:
    both = pd.concat({"first": old, "second": new}, axis=1, sort=False)
    change = both["second"] - both["first"]
    relative = 100 * change / both["first"].abs().replace(0, np.nan)
    return both.assign(change=change, change_percent=relative)
