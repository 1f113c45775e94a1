"""Sorting a network's components by what they become, and writing the study."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from decision.arrays import Bools
from sim.errors import STUDY_FILE, InputError, Problem
from sim.publishers.assume_folder import listed
from sim.publishers.pypsa import grid, plants, stores
from sim.publishers.pypsa.components import Components, Source
from sim.publishers.pypsa.draft import Draft
from sim.publishers.pypsa.files import Files, read_files
from sim.publishers.pypsa.snapshots import snapshots_of
from sim.tables.writer import table_bytes

_ELECTRIC = re.compile(r"|ac|dc|hv[ad]c|el|elec.*|power|(low|medium|high)[ _]voltage", re.I)
_ENDS = {
    **dict.fromkeys(("generators", "loads", "storage_units", "stores"), ("bus",)),
    **dict.fromkeys(("lines", "transformers", "links"), ("bus0", "bus1")),
}
_USUAL_CAP, _USUAL_FLOOR = 3000.0, -500.0
_HEADROOM = 10  # with lines, a price can be several times the dearest cost


def study_of(
    path: Path, case: str | None, family: Callable[[str], str]
) -> tuple[dict[str, bytes], list[Problem]]:
    """The files of the study, and the notes. `case` names an investment period, and `family`
    sorts technologies as a study does."""
    files = read_files(path)
    _refuse_scenarios(files, path)
    source, draft = Source(files, snapshots_of(files, case)), Draft()
    for note in source.snapshots.notes:
        source.note(note, "snapshots")
    _fill(draft, source)
    if not draft.rows["units"]:
        message = "has no generator at an electric bus"
        raise InputError(Problem(message, "A study needs at least one", path.name))
    if draft.series["fuels"] and any("co2_t_per_mwh_fuel" in row for row in draft.rows["units"]):
        draft.series["fuels"]["co2"] = np.zeros(len(source.snapshots.hours))
    keys, notes = _keys(source, draft, path) | _foresight(draft, family), source.notes()
    record = "".join(f"# {' '.join(re.sub(r'[^ -~¡-ÿ]', ' ', str(n)).split())}\n" for n in notes)
    tables = {f"{n}.csv": table_bytes(t, ".csv") for n, t in draft.tables(source.snapshots).items()}
    return {STUDY_FILE: f"{tomli_w.dumps(keys)}\n{record}".encode(), **tables}, notes


def _refuse_scenarios(files: Files, path: Path) -> None:
    if any(len(files.static.get(name, ())) for name in ("scenario", "scenarios")):
        mend = "Export one of them, with n.get_scenario(NAME)"
        raise InputError(Problem("is a stochastic network, with scenarios", mend, path.name))


def _keys(source: Source, draft: Draft, path: Path) -> dict[str, Any]:
    """PyPSA has no price limits, so ours are put well outside its costs."""
    name = source.files.about.get("name", "")
    return {
        "format": 1,
        "kind": "simulation",
        "title": path.resolve().stem if name in ("", "Unnamed Network") else name,
        "description": "Converted from a PyPSA network.",
        "time": source.snapshots.keys(),
        "pool": {
            "price_floor": min(_USUAL_FLOOR, _HEADROOM * float(min(draft.prices))),
            "price_cap": max(_USUAL_CAP, _HEADROOM * float(max(draft.prices))),
        },
        "reading": {"decimal": "."},
    }


def _foresight(draft: Draft, family: Callable[[str], str]) -> dict[str, Any]:
    """PyPSA knows all its series in advance, which matters to those who plan stores."""
    if not draft.rows["storage"]:
        return {}
    profiled = [row for row in draft.rows["units"] if isinstance(row["availability"], str)]
    weather = {family(f"{row.get('technology')} {row['availability']}") for row in profiled}
    sorts = {"demand", *(weather & {"wind", "solar", "hydro"})}
    sorts |= {
        sort for sort, name in (("hydro", "inflows"), ("fuel", "fuels")) if draft.series[name]
    }
    return {"forecast": {f"{sort}_error": 0.0 for sort in sorted(sorts)}}


def _fill(draft: Draft, source: Source) -> None:
    buses, carriers = source.components("buses"), source.components("carriers")
    parts = {name: _attached(source.components(name), buses) for name in _ENDS}
    electric = _electric(buses, parts)
    own = _store_buses(parts, electric)
    electric -= own
    fuel = _fuel_buses(parts, electric)

    def take(name: str, *ends: set[str], unless: Bools | bool = False) -> Components:
        """Those between these buses, which are then no longer among the `parts`."""
        within = [parts[name].texts(e).isin(at) for e, at in zip(_ENDS[name], ends, strict=True)]
        rows = np.all(within, axis=0) & ~np.array(unless)
        taken, parts[name] = parts[name].only(rows), parts[name].only(~rows)
        return taken

    lines, transformers = (take(name, electric, electric) for name in ("lines", "transformers"))
    grid.add_branches(draft, buses, lines, transformers)
    grid.add_links(draft, take("links", electric, electric))
    plants.add_generators(draft, take("generators", electric), carriers)
    useless = parts["links"].series("efficiency", 1.0).min(axis=0) <= 0
    burners = take("links", fuel, electric, unless=useless)
    fuels = take("generators", set(burners.texts("bus0")))
    plants.add_burners(draft, burners, fuels, carriers)
    stores.add_storage_units(draft, take("storage_units", electric))
    stores.add_stores(draft, take("stores", electric))
    chargers, dischargers = take("links", electric, own), take("links", own, electric)
    stores.add_linked_stores(draft, take("stores", own), chargers, dischargers)
    loads = take("loads", electric)
    used = {row["zone"] for rows in draft.rows.values() for row in rows if "zone" in row}
    used |= set(loads.texts("bus"))
    plants.add_loads(draft, loads, [name for name in buses.names if name in used])
    others = ~buses.names.isin(electric | own | set(fuels.texts("bus")))
    sorts = listed(dict.fromkeys(buses.texts("carrier")[others]))
    buses.note(others, f"Carriers other than electricity are left out: {sorts}")
    for left in parts.values():
        left.note(np.ones(len(left), dtype=bool), "Left out with a bus that is not electric")


def _attached(components: Components, buses: Components) -> Components:
    ends = [components.texts(end) for end in _ENDS[components.name]]
    for end in ends:
        if len(lost := end[~end.isin(buses.names)]):
            message = f"{lost.index[0]} is at '{lost.iloc[0]}', which is not a bus"
            components.fail(message, "Add the bus, or correct its name", str(end.name or "bus"))
    circular = np.array(ends[0] == ends[-1]) & (len(ends) > 1)
    components.note(circular, "Left out for joining a bus to itself")
    return components.only(~circular)


def _electric(buses: Components, parts: dict[str, Components]) -> set[str]:
    """By their carrier's name, or for having a line. If they all have one carrier, that is it."""
    carriers = buses.texts("carrier")
    named = {bus for bus, carrier in carriers.items() if _ELECTRIC.fullmatch(carrier)}
    wired = {bus for n in ("lines", "transformers") for e in _ENDS[n] for bus in parts[n].texts(e)}
    return set(buses.names) if carriers.nunique() == 1 else named | wired


def _store_buses(parts: dict[str, Components], electric: set[str]) -> set[str]:
    """Those with nothing but a store, a link from an electric bus, and a link back to it."""
    links = parts["links"]
    count = Counter(bus for n, ends in _ENDS.items() for e in ends for bus in parts[n].texts(e))
    one_way = links.only((links.series("p_min_pu") >= 0).all(axis=0))
    pairs = set(zip(one_way.texts("bus0"), one_way.texts("bus1"), strict=True))
    held = set(parts["stores"].texts("bus"))
    alone = {bus for bus in held if count[bus] == 3}
    return {b for a, b in pairs if b in alone and a in electric - alone and (b, a) in pairs}


def _fuel_buses(parts: dict[str, Components], electric: set[str]) -> set[str]:
    """Those of other carriers that have one generator, and that no link feeds."""
    supplies = Counter(parts["generators"].texts("bus"))
    return (
        {bus for bus, n in supplies.items() if n == 1}
        - electric
        - set(parts["links"].texts("bus1"))
    )
