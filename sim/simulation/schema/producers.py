"""Every plant and store of a study, whichever table it is in."""

from typing import NamedTuple

import pandas as pd

from sim.simulation.schema.numbering import Numbering, SimulationStudy, asset_tables
from sim.simulation.schema.storage import store_technologies

_OTHERS = ("consumers", "neighbours")


class Producer(NamedTuple):
    """Its `technology` is as in the results."""

    name: str
    technology: str
    zone: str
    table: str


def producers(study: SimulationStudy, numbering: Numbering) -> list[Producer]:
    return [
        Producer(name, technology, zone or numbering.zones[0], table.spec.name)
        for table in asset_tables(study)
        if table.spec.name not in _OTHERS
        for name, technology, zone in zip(
            table.frame["name"],
            _technologies(table.spec.name, table.frame),
            table.frame["zone"],
            strict=True,
        )
    ]


def _technologies(table: str, frame: pd.DataFrame) -> list[str]:
    if table == "storage":
        return list(store_technologies(frame))
    if "technology" not in frame:
        return ["hydro"] * len(frame)
    stores = frame["energy_mwh"].notna() if "energy_mwh" in frame else False
    return list(frame["technology"].mask((frame["technology"] == "other") & stores, "storage"))
