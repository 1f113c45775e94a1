"""The `plants` table: the columns of any hydro cascade, and those of plants with one head."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from agents.assets.hydro.plants import SEA, Cascade, HydroPlants
from sim.errors import Problem, nearest, suggestion
from sim.study.effects import Need, rows_where
from sim.study.study import Study
from sim.tables.spec import Column, Table

CASCADE_COLUMNS = (
    Column("name", "Name of the plant.", "text", required=True),
    Column("downstream", "The plant that receives its outflow. Empty for the last.", "text"),
    Column(
        "delay_h",
        "Time that its outflow takes to reach the downstream plant.",
        unit="h",
        default=0.0,
        minimum=0,
    ),
    Column("capacity_mw", "The most that it generates.", unit="MW", required=True, minimum=0),
    Column("volume_min_hm3", "The least that it holds.", unit="hm³", default=0.0, minimum=0),
    Column("volume_max_hm3", "The most that it holds.", unit="hm³", required=True, minimum=0),
    Column("volume_start_hm3", "What it holds at the start.", unit="hm³", required=True, minimum=0),
    Column(
        "outflow_min_m3s", "Least turbine flow plus spill.", unit="m³/s", default=0.0, minimum=0
    ),
    Column(
        "outflow_max_m3s",
        "Most turbine flow plus spill. Empty for no limit.",
        unit="m³/s",
        minimum=0,
    ),
)
# Water's density times gravity: a plant that lost nothing would have this productivity.
_PERFECT_PRODUCTIVITY = 0.00981
PLANT_COLUMNS = (
    *CASCADE_COLUMNS,
    Column(
        "productivity",
        "Power is productivity × head × turbine flow. It is 0.00981 × efficiency.",
        unit="MW per m³/s per m",
        required=True,
        minimum=0,
    ),
    Column("head_m", "Mean net head.", unit="m", required=True, minimum=0),
    Column("variable_cost", "Cost of generating.", unit="per MWh", default=0.0),
    Column(
        "volume_end_hm3",
        "The least that a plan leaves in it. The default is `volume_start_hm3`.",
        unit="hm³",
        minimum=0,
    ),
)
MIN_MW = Column("min_mw", "The least that it generates.", unit="MW", default=0.0, minimum=0)
A_PLANT_BELOW = Need[Study[Any]](
    lambda study: rows_where(study, "plants", "downstream != ''"),
    "on the last plant of a river",
    "It belongs in the row of the plant that the water leaves",
)


def check_cascade(plants: Table) -> Iterator[Problem]:
    """Unknown downstream plants, loops, and limits that contradict each other."""
    if not len(plants):
        yield plants.problem("has no plants", "Add a row for each plant")
    frame = plants.frame
    yield from _check_downstream(plants)
    yield from _check_loops(plants)
    low, high, start = (frame[f"volume_{end}_hm3"] for end in ("min", "max", "start"))
    yield from plants.where(
        low > high,
        "volume_min_hm3",
        "'{name}' has a least volume of {volume_min_hm3:g}, above its most, {volume_max_hm3:g}",
        "Lower it, or raise volume_max_hm3",
    )
    yield from plants.where(
        (low <= high) & ((start < low) | (start > high)),
        "volume_start_hm3",
        "'{name}' starts with {volume_start_hm3:g}, outside its limits of {volume_min_hm3:g} "
        "to {volume_max_hm3:g}",
        "Give a volume within them",
    )
    yield from plants.where(
        frame["outflow_min_m3s"] > frame["outflow_max_m3s"],
        "outflow_min_m3s",
        "'{name}' has a least outflow of {outflow_min_m3s:g}, above its most, {outflow_max_m3s:g}",
        "Lower it, or raise outflow_max_m3s",
    )


def cascade_of(plants: Table) -> Cascade:
    """The cascade of a table that has passed `check_cascade`."""
    names = plants.texts("name")
    below = [names.index(name) if name else SEA for name in plants.texts("downstream")]
    most = plants.numbers("outflow_max_m3s")
    return Cascade(
        names=tuple(names),
        downstream=np.array(below, dtype=int),
        delay_h=plants.numbers("delay_h"),
        capacity_mw=plants.numbers("capacity_mw"),
        volume_min_hm3=plants.numbers("volume_min_hm3"),
        volume_max_hm3=plants.numbers("volume_max_hm3"),
        volume_start_hm3=plants.numbers("volume_start_hm3"),
        outflow_min_m3s=plants.numbers("outflow_min_m3s"),
        outflow_max_m3s=np.where(np.isnan(most), np.inf, most),
    )


def _check_downstream(plants: Table) -> Iterator[Problem]:
    names = plants.texts("name")
    for row, name, below in plants.frame[["name", "downstream"]].itertuples():
        if below and below not in names:
            match = nearest(below, [other for other in names if other != name])
            yield plants.problem(
                f"'{name}' flows into '{below}', which is not a plant",
                f"Did you mean '{match}'?" if match else "Add it, or leave the cell empty",
                row,
                "downstream",
            )


def _check_loops(plants: Table) -> Iterator[Problem]:
    below = dict(zip(plants.texts("name"), plants.texts("downstream"), strict=True))
    reported: set[str] = set()
    for row, name in plants.frame["name"].items():
        course = [name]
        while (following := below[course[-1]]) in below and following not in course:
            course.append(following)
        if following == name and name not in reported:
            reported.update(course)
            yield plants.problem(
                f"the water of '{name}' returns to it in a loop: {' -> '.join([*course, name])}",
                "Leave downstream empty for the last plant on the river",
                row,
                "downstream",
            )


def check_plants(plants: Table) -> Iterator[Problem]:
    yield from check_cascade(plants)
    frame = plants.frame
    mw_per_m3s = frame["productivity"] * frame["head_m"]
    yield from plants.where(
        frame["volume_end_hm3"] > frame["volume_max_hm3"],
        "volume_end_hm3",
        "'{name}' cannot end with {volume_end_hm3:g}, above its most, {volume_max_hm3:g}",
        "Lower it",
    )
    yield from plants.where(
        frame["productivity"] > _PERFECT_PRODUCTIVITY,
        "productivity",
        "{productivity:g} makes '{name}' more than 100% efficient",
        "Give it per metre of head, such as 0.0088",
        warn=True,
    )
    yield from plants.where(
        (mw_per_m3s == 0) & (frame["capacity_mw"] > 0),
        "capacity_mw",
        "'{name}' has capacity, but no productivity or no head",
        "Give both, or a capacity of 0 for a dam without turbines",
    )
    if MIN_MW.name in frame:
        most = np.fmin(frame["capacity_mw"], mw_per_m3s * frame["outflow_max_m3s"])
        yield from plants.where(
            frame["min_mw"] > most,
            "min_mw",
            "'{name}' cannot reach {min_mw:g} MW within its capacity and its greatest outflow",
            "Lower it",
        )


def check_inflow_columns(inflows: Table, plants: Table, complete: bool = True) -> Iterator[Problem]:
    """Columns that are no plant's and, if the table must be `complete`, plants without one."""
    names = plants.texts("name")
    missing = [name for name in names if name not in inflows.others]
    for column in inflows.others:
        if column not in names:
            mend = suggestion(column, missing) or "It is ignored"
            yield inflows.problem("is not a plant", mend, column=column, warn=complete)
    for name in missing if complete else ():
        mend = "Add it, with zeros if all of its water comes from the plants above"
        yield inflows.problem(f"has no column for the plant '{name}'", mend)


def plants_of(plants: Table) -> HydroPlants:
    """The plants of a table that has passed `check_plants`."""
    cascade, end = cascade_of(plants), plants.numbers("volume_end_hm3")
    return HydroPlants(
        cascade,
        mw_per_m3s=plants.numbers("productivity") * plants.numbers("head_m"),
        variable_cost=plants.numbers("variable_cost"),
        min_mw=plants.numbers("min_mw") if MIN_MW.name in plants.frame else np.zeros(len(plants)),
        volume_end_hm3=np.where(np.isnan(end), cascade.volume_start_hm3, end),
    )
