"""From the tables of hydro cascades to their asset, and its monthly planning."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from agents.assets.asset import Asset
from agents.assets.hydro.plants import HydroPlants
from agents.outlook.forecasts import Source
from sim.simulation.protocol import Market, Process
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.setup.series import series_of
from sim.simulation.setup.units import identity
from sim.study.shared_tables.hydro_plants import plants_of

_PLANNING_HOUR = 8  # on the day before a month starts, ahead of its futures session


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Asset]:
    if not len(study.inputs.get("plants", ())):
        return
    from agents.assets.hydro.bidding.fleet import HydroFleet, Planning
    from agents.assets.hydro.bidding.offering_fleet import OfferingFleet

    settings, frame = study.settings.hydro, by_name(study.inputs["plants"])
    plants = plants_of(replace(study.inputs["plants"], frame=frame))
    kind = OfferingFleet if settings.bidding == "offer" else HydroFleet
    yield kind(
        **identity(frame, numbering, "hydro"),
        plants=_held_level(plants) if settings.bidding == "run_of_river" else plants,
        timeline=study.settings.time.timeline,
        planning=Planning(settings.horizon_months, settings.scenarios, settings.spread),
    )


def inflows_of(study: SimulationStudy) -> Mapping[str, Source]:
    if not len(study.inputs.get("plants", ())):
        return {}
    names = list(by_name(study.inputs["plants"])["name"])
    return {"inflows": series_of(study, "inflows", names, ["hydro"] * len(names))}


def planning(market: Market) -> Process:
    study = market.study
    if not len(study.inputs.get("plants", ())) or study.settings.hydro.bidding == "run_of_river":
        return
    from agents.assets.hydro.bidding.fleet import HydroFleet

    timeline, (fleet,) = market.timeline, market.assets_of(HydroFleet)
    firsts = timeline.month_firsts
    for month, time in enumerate(timeline.day_before(firsts, _PLANNING_HOUR)):
        yield market.until(timeline.since_start(time))
        fleet.replan(month)


def _held_level(plants: HydroPlants) -> HydroPlants:
    """With nothing to store or draw, each plant passes on just what reaches it."""
    start = plants.cascade.volume_start_hm3
    cascade = replace(plants.cascade, volume_min_hm3=start, volume_max_hm3=start)
    return replace(plants, cascade=cascade, volume_end_hm3=start)
