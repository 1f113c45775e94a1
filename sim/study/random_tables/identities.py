"""What each zone, company, unit and series of a simulation is, whatever it is called.

    a zone      its place by demand in the first period, the largest first
    a unit      its capacity, its outage rate and its zone
    an inflow   its plant's or store's capacity and zone
    a profile   its first day, so that later values leave no trace, or else its process
    a company   its largest plant or store
    a fuel      its name, which says what it is

So editing a cost, or adding a plant, leaves them as they were. Only twins are told apart by their
other cells and by what surrounds them and, if that is alike too, by their order, where it cannot
matter.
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
_IGNORED = {"name", "owner", "zone", "technology", "parent", "downstream", "firm_energy_mw"}
_COUNTS_WITH = {
    "efficiency": ("fuel", "co2_t_per_mwh_fuel"),
    "outage_duration_h": ("outage_rate",),
    "delay_h": ("downstream",),
}
"""Cells that do nothing without one of these others, and so may not set twins apart."""
_NO_SERIES = pd.Series(index=pd.DatetimeIndex([]), dtype=np.float32)
_OF_PROCESSES = {"history", "column", "correlation", "scale"}


class _Row(NamedTuple):
    """`core` identifies it, and sorts the largest first. `cells` are all of them but names."""

    table: str
    name: str
    owner: str
    zone: str
    profile: str
    inflow: str
    below: str
    core: tuple[float, str, str]
    cells: tuple[str, ...]


def identities(tables: Mapping[str, Table], processes: Processes) -> Identities:
    """Of the tables as given, which need not have been checked."""
    rows = [row for t in tables.values() if {"name", "zone"} <= set(t.frame) for row in _rows(t)]
    listed = {row.name: row for row in rows if row.table == "agents"}
    assets = [row for row in rows if row.table != "agents"]
    zones = _zones(tables, processes, rows, listed)

    def placed(row: _Row) -> tuple[Any, ...]:
        return row.core, zones.get(row.zone, 0)

    holdings: dict[str, list[tuple[Any, ...]]] = {name: [] for name in listed}
    for row in sorted(assets, key=lambda row: (placed(row), row.cells)):
        holdings.setdefault(row.owner, []).append((placed(row), row.cells))
    # Who owns a plant can change a price only if the owner is listed in `agents`.
    standing = _ranks({n: (holdings[n], placed(row), row.cells) for n, row in listed.items()})

    def owned(row: _Row) -> tuple[Any, ...]:
        return placed(row), row.cells, standing.get(row.owner, len(standing))

    found = {("demand", name): f"zone-{rank + 1}" for name, rank in zones.items()}
    found |= {
        ("fuels", name): _digest("fuel", name) for name in _columns(tables, processes, "fuels")
    }
    firms = _ranks({name: (held, standing.get(name, -1)) for name, held in holdings.items()})
    found |= _numbered(COMPANIES, {n: [plant for plant, _ in holdings[n][:1]] for n in firms})
    profiles: dict[str, tuple[Any, ...]] = {}
    for name in _columns(tables, processes, "availability"):
        users = sorted(owned(row) for row in assets if row.profile == name)
        if process := _process(processes, "availability", name):
            profiles[name] = process, not users, [], users
        else:
            # Its forecast if it has one, since what really happens must leave no trace in beliefs.
            forecast = _series(tables, "availability_forecast", name)
            series = forecast if len(forecast) else _series(tables, "availability", name)
            day = series.to_numpy()[series.index < series.index.min() + pd.Timedelta(days=1)]
            profiles[name] = _digest("", *map(_text, day)), not users, series.tolist(), users
    found |= _numbered("availability", {name: profiles[name][0] for name in _ranks(profiles)})
    for table, sort in (("units", "units"), ("plants", "inflows")):
        mine = {row.name: row for row in assets if row.table == table}
        around = {
            name: (
                [owned(link) for link in _chain(row, mine)],
                found.get(("availability", row.profile), ""),
                _series(tables, sort, name).tolist(),
            )
            for name, row in mine.items()
        }
        found |= _numbered(sort, {name: placed(mine[name]) for name in _ranks(around)})
    rivers = {
        name: (sorted(map(owned, fed)), _series(tables, "inflows", name).tolist())
        for name in _columns(tables, processes, "inflows")
        if (fed := [row for row in assets if row.inflow == name])
    }
    return found | _numbered("inflows", {name: rivers[name][0][0][0] for name in _ranks(rivers)})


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
            (row.core, row.cells, listed[row.owner].cells if row.owner in listed else ())
            for row in rows
            if row.zone == zone
        ]
        ends = [
            (e, k["capacity_mw"], k["cost"]) for k in links for e in ("from", "to") if k[e] == zone
        ]
        return not (demand or process), not demand, demand, process, sorted(here), sorted(ends)

    return _ranks({name: description(name) for name in dict.fromkeys(names)})


def _rows(table: Table) -> Iterable[_Row]:
    columns = [column.name for column in table.spec.columns if column.name not in _IGNORED]
    for cells in table.frame.to_dict("records"):
        profile = cell if isinstance(cell := cells.get("availability"), str) else ""
        if profile:
            cells["availability"] = "a profile"
        if inflow := cell if isinstance(cell := cells.get("inflow_mw"), str) else "":
            cells["inflow_mw"] = "a series"
        cells |= {c: "" for c, needed in _COUNTS_WITH.items() if not any(map(cells.get, needed))}
        sizes = (cells.get(name, 0.0) for name in ("capacity_mw", "discharge_mw"))
        size = max(0.0 if pd.isna(mw) else mw for mw in sizes)
        core = -float(_text(size)), table.spec.name, _text(cells.get("outage_rate", 0.0))
        owner = cells.get("owner") or cells["name"]
        below = cells.get("downstream") or cells.get("parent", "")
        rest = tuple(_text(cells[column]) for column in columns)
        name, zone = cells["name"], cells["zone"]
        yield _Row(table.spec.name, name, owner, zone, profile, inflow, below, core, rest)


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


def _series(tables: Mapping[str, Table], table: str, column: str) -> pd.Series:
    """By time, in single precision so that a saved table gives the same."""
    if table not in tables or column not in tables[table].others:
        return _NO_SERIES
    frame = tables[table].frame
    values = np.nan_to_num(frame[column].to_numpy(np.float32), posinf=np.inf, neginf=-np.inf)
    return pd.Series(values, frame["time"].array).sort_index()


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
