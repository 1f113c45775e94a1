"""From the tables of hydro cascades to their asset."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from agents.assets.asset import Asset
from agents.assets.hydro.plants import HydroPlants
from agents.outlook.forecasts import Series
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.setup.series import series_of
from sim.simulation.setup.units import identity
from sim.study.shared_tables.hydro_plants import plants_of


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Asset]:
    if not len(study.inputs.get("plants", ())):
        return
    from agents.assets.hydro.bidding.fleet import HydroFleet
    from agents.assets.hydro.bidding.offering_fleet import OfferingFleet

    settings, frame = study.settings.hydro, by_name(study.inputs["plants"])
    plants = plants_of(replace(study.inputs["plants"], frame=frame))
    kind = OfferingFleet if settings.bidding == "offer" else HydroFleet
    yield kind(
        **identity(frame, numbering, "hydro"),
        plants=_held_level(plants) if settings.bidding == "run_of_river" else plants,
        timeline=study.settings.time.timeline,
        spread=settings.spread,
    )


def inflows_of(study: SimulationStudy) -> Mapping[str, Series]:
    if not len(study.inputs.get("plants", ())):
        return {}
    names = list(by_name(study.inputs["plants"])["name"])
    return {"inflows": series_of(study, "inflows", names, ["hydro"] * len(names))}


def _held_level(plants: HydroPlants) -> HydroPlants:
    """With nothing to store or draw, each plant passes on just what reaches it."""
    start = plants.cascade.volume_start_hm3
    cascade = replace(plants.cascade, volume_min_hm3=start, volume_max_hm3=start)
    return replace(plants, cascade=cascade, volume_end_hm3=start)
