"""Changes that companies learn of late. A series table holds what happens, and `revisions` what its
cells were taken to be before each change's `known_from`."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sim.errors import Problem
from sim.tables.spec import Column, Table, TableSpec

REVISIONS = TableSpec(
    "revisions",
    "What cells of the series were taken to be before a change became known. A change with "
    "`known_from` writes it, so that a saved study keeps its surprises.",
    (
        Column("table", "The series table.", "text", required=True),
        Column("column", "Its column.", "text", required=True),
        Column("row", "The `time` of its row.", "time", required=True),
        Column("known_from", "When companies learn of the change.", "time", required=True),
        Column("before", "What they take the cell to be until then.", required=True),
    ),
    key=("table", "column", "row", "known_from"),
)


def revisable(tables: Collection[str]) -> list[str]:
    """Those of a kind's tables that companies forecast, and their forecasts."""
    series = [name for name in tables if f"{name}_forecast" in tables and REVISIONS.name in tables]
    return [*series, *(f"{name}_forecast" for name in series)]


def announcements(tables: Mapping[str, Table], *names: str) -> list[pd.Timestamp]:
    """When changes to the tables with these names become known, in order."""
    if (revisions := tables.get(REVISIONS.name)) is None:
        return []
    return sorted(revisions.frame["known_from"][revisions.frame["table"].isin(names)].unique())


def known_before(tables: Mapping[str, Table], name: str, time: pd.Timestamp) -> Table:
    """A table without the changes that become known at `time` or later."""
    table = tables[name]
    if (revisions := tables.get(REVISIONS.name)) is None:
        return table
    rows, frame = revisions.frame, table.frame.copy()
    rows = rows[(rows["table"] == name) & (rows["known_from"] >= time)].sort_values("known_from")
    for column, cells in rows.drop_duplicates(["column", "row"]).groupby("column"):
        if column in table.others:
            frame[column] = (
                frame["time"].map(cells.set_index("row")["before"]).fillna(frame[column])
            )
    return replace(table, frame=frame)


def revised_cells(before: Table, after: Table, time: pd.Timestamp) -> Iterator[pd.DataFrame]:
    """The rows of `revisions` for what becomes known of a table at `time`."""
    for column in after.others:
        old, new = before.numbers(column), after.numbers(column)
        if (changed := (old != new) & ~np.isnan(old)).any():
            where = {
                "table": after.spec.name,
                "column": column,
                "row": after.frame["time"][changed],
            }
            yield pd.DataFrame(where | {"known_from": time, "before": old[changed]})


def check_revisions(tables: Mapping[str, Table], allowed: Collection[str]) -> Iterator[Problem]:
    """Rows that a table which has since been edited or replaced leaves without a meaning."""
    if (revisions := tables.get(REVISIONS.name)) is None:
        return
    mend = "Correct or remove the rows that name it"
    for (name, column), rows in revisions.frame.groupby(["table", "column"]):
        table = tables.get(name) if name in allowed else None
        if table is None or table.spec.others is None or column not in table.others:
            message = f"{name}.{column} is not a series that companies forecast"
            yield revisions.problem(message, mend, rows.index[0], "column")
            continue
        if (lost := ~rows["row"].isin(table.frame["time"])).any():
            message = f"the {name} table has no row at {rows['row'][lost].iloc[0]}"
            yield revisions.problem(message, mend, lost.idxmax(), "row")
        limits, values = table.spec.others, rows["before"]
        if (beyond := values != values.clip(limits.minimum, limits.maximum)).any():
            message = f"{values[beyond].iloc[0]:g} is not allowed in the {name} table"
            yield revisions.problem(message, "Correct it", beyond.idxmax(), "before")
