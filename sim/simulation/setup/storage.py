"""From the storage table to its asset."""

from collections.abc import Iterator
from dataclasses import fields

from agents.assets.asset import Asset
from agents.assets.storage.fleet import Storage
from agents.assets.storage.physics import Stores
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.setup.units import identity


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Asset]:
    if len(study.inputs.get("storage", ())):
        frame = by_name(study.inputs["storage"])
        yield Storage(
            **identity(frame, numbering, "storage"),
            stores=Stores(*(frame[field.name].to_numpy() for field in fields(Stores))),
            level=frame["initial_mwh"].to_numpy(),
        )
