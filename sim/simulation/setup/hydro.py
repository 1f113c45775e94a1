"""Hydro cascades, from tables to an asset and from the asset to results."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from agents.assets.hydro.plants import HydroPlants
from sim.errors import InputError, Problem
from sim.results.results import Results
from sim.simulation.market import Part, Process
from sim.simulation.schema.numbering import Roster, Simulation, by_name, owners
from sim.simulation.schema.tables import OWNER, ZONE
from sim.simulation.setup.assets import identity
from sim.simulation.setup.series import series_of
from sim.study.shared_tables.hydro_plants import (
    PLANT_COLUMNS,
    check_inflow_columns,
    check_plants,
    plants_of,
)
from sim.study.study import key_problem
from sim.tables.series import align
from sim.tables.spec import TIME, Column, Table, TableSpec

if TYPE_CHECKING:
    from agents.assets.asset import Asset
    from agents.outlook.forecasts import Source
    from sim.simulation.model import Market

_PLANNING_HOUR = 8  # on the day before a month starts, ahead of its futures session

PLANTS = TableSpec(
    "plants",
    "Hydro plants in cascades, which their owners plan and offer.",
    (PLANT_COLUMNS[0], OWNER, ZONE, *PLANT_COLUMNS[1:]),
    key=("name",),
)
INFLOWS = TableSpec(
    "inflows",
    "Incremental inflow of the hydro plants: what joins the river between each and those above it.",
    (TIME,),
    others=Column("plant", "Its incremental inflow.", unit="m³/s", minimum=0),
)
INFLOWS_FORECAST = replace(
    INFLOWS,
    name="inflows_forecast",
    meaning="What is expected of columns of `inflows`. The ensemble is centred on it.",
)


class HydroPart(Part):
    tables = (PLANTS, INFLOWS, INFLOWS_FORECAST)
    outputs = {
        "hydro_volumes": "hm³ in store at the end of each period, a column a plant.",
        "hydro_spill": "m³/s that passed each plant outside its turbines, a column a plant.",
        "hydro_plans": "Each month's plan: the water value, the price per MWh that it gives the "
        "plant's offers, and the volume planned for the month's end beside the one reached.",
        "hydro_balance": "Each plant's water over the horizon: start + inflow + from upstream = "
        "turbined + spilled + end. Also the water by which it missed its outflow limits.",
    }

    def check(self, study: Simulation, roster: Roster) -> Iterator[Problem]:
        if not len(study.inputs.get("plants", ())):
            if "inflows" in study.inputs:
                mend = "Add a plants table, or remove this one"
                yield study.inputs["inflows"].problem("has no plants to feed", mend, warn=True)
            return
        yield from check_plants(study.inputs["plants"])
        yield from _check_owners(study.inputs["plants"])
        yield from _check_inflows(study)
        if study.settings.hydro.bidding == "offer" and study.settings.time.step in ("1d", "1mo"):
            mend = "Take a step of 1h or less, or bid water values"
            yield key_problem("hydro.bidding", "the offer model plans the hours of a day", mend)

    def sources(self, study: Simulation, roster: Roster) -> Mapping[str, "Source"]:
        if not len(study.inputs.get("plants", ())):
            return {}
        names = list(by_name(study.inputs["plants"])["name"])
        return {"inflows": series_of(study, "inflows", names, ["hydro"] * len(names))}

    def assets(self, study: Simulation, roster: Roster) -> Iterator["Asset"]:
        if not len(study.inputs.get("plants", ())):
            return
        from agents.assets.hydro.bidding.fleet import HydroFleet, Planning
        from agents.assets.hydro.bidding.offering_fleet import OfferingFleet

        settings, frame = study.settings.hydro, by_name(study.inputs["plants"])
        plants = plants_of(replace(study.inputs["plants"], frame=frame))
        kind = OfferingFleet if settings.bidding == "offer" else HydroFleet
        yield kind(
            **identity(frame, roster, "hydro"),
            plants=_held_level(plants) if settings.bidding == "run_of_river" else plants,
            timeline=study.settings.time.timeline,
            planning=Planning(settings.horizon_months, settings.scenarios, settings.spread),
        )

    def processes(self, market: "Market") -> Iterator[Process]:
        study = market.study
        if len(study.inputs.get("plants", ())) and study.settings.hydro.bidding != "run_of_river":
            yield _planning(market)

    def report(self, market: "Market") -> Results:
        if not len(market.study.inputs.get("plants", ())):
            return Results({}, {})
        from sim.simulation.reports.hydro import report

        return report(market)


def _planning(market: "Market") -> Process:
    from agents.assets.hydro.bidding.fleet import HydroFleet

    timeline, (fleet,) = market.timeline, market.assets_of(HydroFleet)
    firsts = [month.start for month in timeline.months]
    for month, time in enumerate(timeline.day_before(firsts, _PLANNING_HOUR)):
        yield market.until(timeline.since_start(time))
        fleet.replan(month)


def _held_level(plants: HydroPlants) -> HydroPlants:
    """With nothing to store or draw, each plant passes on just what reaches it."""
    start = plants.cascade.volume_start_hm3
    cascade = replace(plants.cascade, volume_min_hm3=start, volume_max_hm3=start)
    return replace(plants, cascade=cascade, volume_end_hm3=start)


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


def _check_inflows(study: Simulation) -> Iterator[Problem]:
    plants, timeline = study.inputs["plants"], study.settings.time.timeline
    if "inflows" not in study.inputs:
        yield Problem("is missing", "Add it, with time and a column for each plant", "inflows.csv")
    for name in ("inflows", "inflows_forecast"):
        if (table := study.inputs.get(name)) is not None:
            yield from check_inflow_columns(table, plants, complete=name == "inflows")
            try:
                align(table, timeline, [c for c in table.others if c in plants.texts("name")])
            except InputError as error:
                yield from error.problems
