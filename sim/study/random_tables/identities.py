"""What each zone, company, unit and series of a simulation is, whatever it is called.

    a zone              its place by demand, the largest first
    a unit or a plant   its numbers, its fuel and its zone
    an inflow           its plant
    a profile           its first day, so that later values leave no trace, or else its process
    a company           its largest plant or store
    a fuel              its name, which says what it is

None of these looks at other plants, so adding one leaves them as they were. Only twins are told
apart by what surrounds them and, if that is alike too, by their order, where it cannot matter.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sim.tables.spec import Table

Identities = dict[tuple[str, str], str]
"""By a table and the name of a row or a column. Companies go by `COMPANIES`."""
Processes = Mapping[str, Mapping[str, Any]]

COMPANIES = "companies"
_LABELS = {"name", "owner", "zone", "technology", "parent", "downstream"}
_OF_PROCESSES = {"history", "column", "correlation", "scale"}


class _Row(NamedTuple):
    """`traits` are its cells but for names, and sort the largest plant first."""

    table: str
    name: str
    owner: str
    zone: str
    profile: str
    below: str
    traits: tuple[float, str]


def identities(tables: Mapping[str, Table], processes: Processes) -> Identities:
    """Of the tables as given, which need not have been checked."""
    rows = [row for t in tables.values() if {"name", "zone"} <= set(t.frame) for row in _rows(t)]
    listed = {row.name: row for row in rows if row.table == "agents"}
    assets = [row for row in rows if row.table != "agents"]
    zones = _zones(tables, processes, rows, listed)

    def placed(row: _Row) -> tuple[Any, ...]:
        return row.traits, zones.get(row.zone, 0)

    holdings: dict[str, list[tuple[Any, ...]]] = {name: [] for name in listed}
    for row in sorted(assets, key=placed):
        holdings.setdefault(row.owner, []).append(placed(row))
    # Who owns a plant can change a price only if the owner is listed in `agents`.
    standing = _ranks({name: (placed(row), holdings[name]) for name, row in listed.items()})

    def owned(row: _Row) -> tuple[Any, ...]:
        return placed(row), standing.get(row.owner, len(standing))

    def values(table: str, name: str) -> list[float]:
        return _series(tables, table, name).tolist()

    found = {("demand", name): f"zone-{rank + 1}" for name, rank in zones.items()}
    found |= {
        ("fuels", name): _digest("fuel", name) for name in _columns(tables, processes, "fuels")
    }
    firms = [*standing, *(row.owner for row in assets if row.owner not in standing)]
    found |= _numbered(COMPANIES, {name: holdings[name][:1] for name in firms})
    profiles = {}
    for name in _columns(tables, processes, "availability"):
        if process := _process(processes, "availability", name):
            profiles[name] = process, [], False, []
        else:
            users = sorted(owned(row) for row in assets if row.profile == name)
            day = _series(tables, "availability", name, first_day=True)
            profiles[name] = (
                _digest("", *map(_text, day)),
                values("availability", name),
                not users,
                users,
            )
    found |= _numbered("availability", {name: profiles[name][0] for name in _ranks(profiles)})
    for table, sort in (("units", "units"), ("plants", "inflows")):
        mine = {row.name: row for row in assets if row.table == table}
        around = {
            name: (
                [owned(link) for link in _chain(row, mine)],
                found.get(("availability", row.profile), ""),
                values(sort, name),
            )
            for name, row in mine.items()
        }
        found |= _numbered(sort, {name: placed(mine[name]) for name in _ranks(around)})
    return found


def _zones(
    tables: Mapping[str, Table], processes: Processes, rows: list[_Row], listed: Mapping[str, _Row]
) -> dict[str, int]:
    links = tables["links"].frame.to_dict("records") if "links" in tables else []
    names = [
        *_columns(tables, processes, "demand"),
        *(k[end] for k in links for end in ("from", "to")),
    ]

    def description(zone: str) -> tuple[Any, ...]:
        process = _process(processes, "demand", zone)
        demand = [] if process else (-_series(tables, "demand", zone)).tolist()
        here = [
            (row.traits, listed[row.owner].traits if row.owner in listed else (0.0, ""))
            for row in rows
            if row.zone == zone
        ]
        ends = [
            (e, k["capacity_mw"], k["cost"]) for k in links for e in ("from", "to") if k[e] == zone
        ]
        return not (demand or process), not demand, demand, process, sorted(here), sorted(ends)

    return _ranks({name: description(name) for name in dict.fromkeys(names)})


def _rows(table: Table) -> Iterable[_Row]:
    # Cells at their default are left out, so that a new column in a later release changes nothing.
    usual = {column.name: column.default for column in table.spec.columns}
    for cells in table.frame.to_dict("records"):
        profile = cell if isinstance(cell := cells.get("availability"), str) else ""
        given = [
            f"{column}={'profile' if column == 'availability' and profile else _text(value)}"
            for column, value in sorted(cells.items())
            if column not in _LABELS and not pd.isna(value) and value not in ("", usual[column])
        ]
        size = float(np.nan_to_num(cells.get("capacity_mw", cells.get("discharge_mw", 0.0))))
        traits = -float(_text(size)), " ".join([table.spec.name, *given])
        owner = cells.get("owner") or cells["name"]
        below = cells.get("downstream") or cells.get("parent", "")
        yield _Row(table.spec.name, cells["name"], owner, cells["zone"], profile, below, traits)


def _chain(row: _Row, rows: Mapping[str, _Row]) -> list[_Row]:
    """A row, and the plants down its river or the parents of its block."""
    chain = [row]
    while chain[-1].below in rows and len(chain) <= len(rows):
        chain.append(rows[chain[-1].below])
    return chain


def _columns(tables: Mapping[str, Table], processes: Processes, table: str) -> list[str]:
    given = tables[table].others if table in tables else []
    return list(dict.fromkeys([*processes.get(table, {}), *given]))


def _process(processes: Processes, table: str, column: str) -> str:
    """The keys of the process that replaces a column, if one does."""
    keys = processes.get(table, {}).get(column)
    if keys is None or keys.process == "factor":
        return ""
    given = keys.model_dump(exclude_defaults=True, exclude=_OF_PROCESSES)
    return repr((keys.process, sorted(given.items())))


def _series(
    tables: Mapping[str, Table], table: str, column: str, first_day: bool = False
) -> np.ndarray:
    """Its forecast if it has one, since what really happens must leave no trace in beliefs."""
    for name in (f"{table}_forecast", table):
        if name in tables and column in tables[name].frame and "time" in tables[name].frame:
            series = tables[name].frame.set_index("time")[column].sort_index().fillna(0.0)
            if first_day and len(series):
                series = series[series.index < series.index[0] + pd.Timedelta(days=1)]
            return series.to_numpy(dtype=np.float32)
    return np.empty(0)


def _ranks(descriptions: Mapping[str, Any]) -> dict[str, int]:
    return {name: i for i, name in enumerate(sorted(descriptions, key=descriptions.__getitem__))}


def _numbered(sort: str, things: Mapping[str, Any]) -> Identities:
    """Twins are counted, so that each has draws of its own."""
    seen, found = Counter[str](), {}
    for name, traits in things.items():
        seen[digest := _digest(sort, traits)] += 1
        found[sort, name] = digest if seen[digest] == 1 else f"{digest}-{seen[digest]}"
    return found


def _text(cell: Any) -> str:
    """Numbers are rounded, so that a saved table gives the same."""
    return cell if isinstance(cell, str) else f"{float(cell) + 0.0:.7g}"


def _digest(sort: str, *traits: Any) -> str:
    return f"{sort}-{hashlib.blake2s(repr(traits).encode(), digest_size=6).hexdigest()}"
