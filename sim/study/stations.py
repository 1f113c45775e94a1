"""The `plants` table of the studies in which each plant works at one head."""

from collections.abc import Iterator

import numpy as np

from agents.assets.hydro.plants import HydroPlants
from sim.errors import Problem, suggestion
from sim.study.cascade import CASCADE_COLUMNS, cascade_of, check_cascade
from sim.tables.spec import Column, Table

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
    """The stations of a table that has passed `check_plants`."""
    cascade, end = cascade_of(plants), plants.numbers("volume_end_hm3")
    return HydroPlants(
        cascade,
        mw_per_m3s=plants.numbers("productivity") * plants.numbers("head_m"),
        variable_cost=plants.numbers("variable_cost"),
        min_mw=plants.numbers("min_mw") if MIN_MW.name in plants.frame else np.zeros(len(plants)),
        volume_end_hm3=np.where(np.isnan(end), cascade.volume_start_hm3, end),
    )
