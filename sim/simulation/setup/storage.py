"""From the storage table to its assets: stores, and reservoirs that have an inflow."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from agents.assets.asset import Asset
from agents.assets.storage.fed import STORE_INFLOWS, FedStorage
from agents.assets.storage.fleet import Storage
from agents.assets.storage.physics import Stores
from agents.outlook.forecasts import Series
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.schema.series import used_columns
from sim.simulation.schema.storage import is_fed, store_technologies
from sim.simulation.setup.series import series_of
from sim.simulation.setup.units import identity, varying


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Asset]:
    if not len(study.inputs.get("storage", ())):
        return
    frame = by_name(study.inputs["storage"])
    frame, fed = frame.assign(technology=store_technologies(frame)), is_fed(frame)
    if not fed.all():
        yield Storage(**_fields(frame[~fed], numbering))
    if fed.any():
        inflow = varying(frame["inflow_mw"][fed], study, "inflows")._replace(series=STORE_INFLOWS)
        spread = study.settings.hydro.spread
        yield FedStorage(**_fields(frame[fed], numbering), inflow_mw=inflow, spread=spread)


def inflows_of(study: SimulationStudy) -> Mapping[str, Series]:
    """The columns of the inflows table that stores name. They are in MW."""
    if "storage" not in study.inputs or not is_fed(study.inputs["storage"].frame).any():
        return {}
    names = used_columns(study, "inflows")
    return {STORE_INFLOWS: series_of(study, "inflows", names, ["hydro"] * len(names))}


def stores_of(frame: pd.DataFrame) -> Stores:
    """For rows of `storage`, or of `candidates`, which have no levels and no inflow."""
    sizes = "charge_mw", "discharge_mw", "energy_mwh"
    costs = "charge_efficiency", "discharge_efficiency", "variable_cost"
    given = {name: frame[name].to_numpy() for name in (*sizes, *costs)}
    if "inflow_mw" not in frame:
        nothing = np.zeros(len(frame))
        return Stores(**given, min_mwh=nothing, end_mwh=nothing, spills=nothing > 0)
    end = frame["end_mwh"].fillna(frame["initial_mwh"] * (fed := is_fed(frame)))
    return Stores(
        **given, min_mwh=frame["min_mwh"].to_numpy(), end_mwh=end.to_numpy(), spills=fed.to_numpy()
    )


def _fields(frame: pd.DataFrame, numbering: Numbering) -> dict[str, Any]:
    level = frame["initial_mwh"].to_numpy()
    return {**identity(frame, numbering), "stores": stores_of(frame), "level": level}
