"""The tables of hydro cascades and their inflows, and their checks."""

from collections.abc import Iterator
from dataclasses import replace

from sim.errors import InputError, Problem, key_problem, suggestion
from sim.simulation.schema.numbering import SimulationStudy, owners
from sim.simulation.schema.series import used_columns
from sim.simulation.schema.tables import OWNER, ZONE
from sim.study.shared_tables.hydro_plants import PLANT_COLUMNS, check_inflow_columns, check_plants
from sim.tables.series import align
from sim.tables.spec import TIME, Column, Table, TableSpec

PLANTS = TableSpec(
    "plants",
    "Hydro plants in cascades, which their owners plan and offer.",
    (PLANT_COLUMNS[0], OWNER, ZONE, *PLANT_COLUMNS[1:]),
    key=("name",),
)
INFLOWS = TableSpec(
    "inflows",
    "Incremental inflow of the hydro plants: what joins the river between each and those above it. "
    "A column that a store names as its `inflow_mw` is in MW instead.",
    (TIME,),
    others=Column("plant", "Its incremental inflow.", unit="m³/s", minimum=0),
)
INFLOWS_FORECAST = replace(
    INFLOWS,
    name="inflows_forecast",
    meaning="What is expected of columns of `inflows`. The ensemble is centred on it.",
)


def check_hydro(study: SimulationStudy) -> Iterator[Problem]:
    yield from _check_store_inflows(study)
    if not len(study.inputs.get("plants", ())):
        return
    yield from check_plants(study.inputs["plants"])
    yield from _check_owners(study.inputs["plants"])
    yield from _check_inflows(study)
    if study.settings.hydro.bidding == "offer" and study.settings.time.step in ("1d", "1mo"):
        mend = "Take a step of 1h or less, or bid water values"
        yield key_problem("hydro.bidding", "the offer model plans the hours of a day", mend)


def _check_owners(plants: Table) -> Iterator[Problem]:
    frame, owner = plants.frame, owners(plants.frame)
    below = frame["downstream"].map(dict(zip(frame["name"], owner, strict=True)))
    yield from plants.where(
        below.notna() & (below != owner),
        "owner",
        "'{name}' and '{downstream}' have different owners, but one river is planned as a whole",
        "Each owner is still paid for its own plants' output",
        warn=True,
    )


def _check_store_inflows(study: SimulationStudy) -> Iterator[Problem]:
    if not (columns := used_columns(study, "inflows")):
        return
    plants = study.inputs["plants"].texts("name") if "plants" in study.inputs else []
    yield from study.inputs["storage"].where(
        study.inputs["storage"].frame["inflow_mw"].isin(plants),
        "inflow_mw",
        "'{inflow_mw}' is a plant's inflow, which is in m³/s",
        "Give the store a column of its own, in MW",
    )
    for name in ("inflows", "inflows_forecast"):
        if (table := study.inputs.get(name)) is None:
            continue
        for column in () if plants else table.others:
            if column not in columns:
                mend = suggestion(column, columns)
                yield table.problem(
                    "is no store's inflow", mend, column=column, warn=name == "inflows"
                )
        try:
            align(table, study.settings.time.timeline, [c for c in columns if c in table.others])
        except InputError as error:
            yield from error.problems


def _check_inflows(study: SimulationStudy) -> Iterator[Problem]:
    plants, timeline = study.inputs["plants"], study.settings.time.timeline
    if "inflows" not in study.inputs:
        yield Problem("is missing", "Add it, with time and a column for each plant", "inflows.csv")
    for name in ("inflows", "inflows_forecast"):
        if (table := study.inputs.get(name)) is not None:
            of_stores = [c for c in used_columns(study, "inflows") if c not in plants.texts("name")]
            table = replace(table, frame=table.frame.drop(columns=of_stores, errors="ignore"))
            yield from check_inflow_columns(table, plants, complete=name == "inflows")
            try:
                align(table, timeline, [c for c in table.others if c in plants.texts("name")])
            except InputError as error:
                yield from error.problems
