"""The finding that reservoirs and stores ended below the levels that the study asks for."""

from collections.abc import Iterator

import pandas as pd

from sim.results.results import Results
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.setup.storage import stores_of
from sim.study.shared_tables.hydro_plants import plants_of

_SHORT = 0.01  # of what a stock can use or, if less, can sell in the horizon
_NOTICED = 1e-4  # of demand


def left_short(study: SimulationStudy, results: Results) -> Iterator[str]:
    parts = [*_stores(study, results), *_plants(study, results)]
    if not parts:
        return
    stocks = pd.concat(parts)
    sellable = stocks["mw"] * study.settings.time.timeline.hours.sum()
    short = stocks[stocks["lacking"] > _SHORT * stocks["usable"].clip(upper=sellable) + 1e-6]
    if (mwh := short["lacking"].sum()) > _NOTICED * results.summary["demand_mwh"]:
        names, columns = ", ".join(short["name"]), ", ".join(short["column"].unique())
        yield (
            f"{names} ended {mwh:,.0f} MWh below the planned level ({columns}). "
            "Costs and prices leave out making up that energy."
        )


def _stores(study: SimulationStudy, results: Results) -> Iterator[pd.DataFrame]:
    if not len(study.inputs.get("storage", ())):
        return
    frame = study.inputs["storage"].frame
    stores, left = stores_of(frame), results["storage_use"].groupby("name")["final_mwh"].mean()
    yield frame[["name"]].assign(
        column="end_mwh",
        lacking=stores.end_mwh - left[frame["name"]].to_numpy(),
        usable=stores.energy_mwh - stores.min_mwh,
        mw=stores.discharge_mw + stores.charge_mw,
    )


def _plants(study: SimulationStudy, results: Results) -> Iterator[pd.DataFrame]:
    """Water counts for what it would give at its plant and at all those below."""
    if not len(study.inputs.get("plants", ())) or study.settings.hydro.bidding == "run_of_river":
        return
    frame, plants = study.inputs["plants"].frame, plants_of(study.inputs["plants"])
    left = results["hydro_balance"].groupby("plant")["end_hm3"].mean()[frame["name"]].to_numpy()
    yield frame[["name"]].assign(
        column="volume_end_hm3",
        lacking=(plants.volume_end_hm3 - left) * plants.mwh_per_hm3_to_sea,
        usable=plants.usable_hm3 * plants.mwh_per_hm3_to_sea,
        mw=plants.passes @ plants.cascade.capacity_mw,
    )
