"""The columns of `plants` that every study with a hydro cascade shares."""

from collections.abc import Iterator

import numpy as np

from agents.assets.hydro.plants import SEA, Cascade
from sim.errors import Problem, nearest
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
