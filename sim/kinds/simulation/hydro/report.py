"""What the hydro plants did with their water."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents.hydro.cascade import HM3_PER_M3S_HOUR
from agents.hydro.company.asset import HydroPlants
from decision.arrays import Floats
from sim.kinds.simulation.report_series import series_table
from sim.results.results import Results

if TYPE_CHECKING:
    from sim.kinds.simulation.model import Market

_TRICKLE_M3S = 1e-5


def report(market: "Market") -> Results:
    (plants,) = market.assets_of(HydroPlants)
    timeline, balance = plants.timeline, _balance(plants)
    spill = np.where(plants.spill_m3s > 1e-9, plants.spill_m3s, 0.0)
    tables = {
        "hydro_volumes": series_table(timeline, plants.names, plants.volume_hm3),
        "hydro_spill": series_table(timeline, plants.names, spill),
        "hydro_balance": balance,
    }
    if plants.pricing.planned.any():
        tables["hydro_plans"] = _plans(plants)
    stations = plants.stations
    stored = (balance["end_hm3"] - balance["start_hm3"]).to_numpy() @ stations.mwh_per_hm3_to_sea
    summary = {
        "hydro_mwh": float(timeline.hours @ plants.mw.sum(axis=1)),
        "hydro_spilled_mwh": float(balance["spilled_hm3"].to_numpy() @ stations.mwh_per_hm3),
        "hydro_stored_change_mwh": float(stored),
    }
    return Results(summary, tables)


def _balance(plants: HydroPlants) -> pd.DataFrame:
    cascade, turbine = plants.stations.cascade, plants.stations.flow_for(plants.mw)
    outflow, from_upstream = turbine + plants.spill_m3s, np.zeros(turbine.shape[::-1])
    for plant in range(len(plants)):
        plants.river.pass_on(plant, plants.river.at_start(), outflow[:, plant], from_upstream)

    def total(flow: Floats) -> Floats:
        return HM3_PER_M3S_HOUR * plants.timeline.hours @ flow

    def beyond(gap: Floats) -> Floats:
        return total(np.where(gap > _TRICKLE_M3S, gap, 0.0))

    return pd.DataFrame(
        {
            "plant": plants.names,
            "start_hm3": cascade.volume_start_hm3,
            "inflow_hm3": total(plants.inflow_m3s),
            "from_upstream_hm3": total(from_upstream.T),
            "turbined_hm3": total(turbine),
            "spilled_hm3": total(plants.spill_m3s).round(9),
            "end_hm3": plants.volume_hm3[-1],
            "below_min_outflow_hm3": beyond(cascade.outflow_min_m3s - outflow),
            "above_max_outflow_hm3": beyond(outflow - cascade.outflow_max_m3s),
        }
    )


def _plans(plants: HydroPlants) -> pd.DataFrame:
    timeline, pricing = plants.timeline, plants.pricing
    return pd.DataFrame(
        {
            "month": np.repeat(timeline.month_names, len(plants)),
            "plant": np.tile(plants.names, len(timeline.months)),
            "value_per_hm3": pricing.plan.water_value.ravel() + 0.0,
            "offer_price": pricing.worth.ravel() + 0.0,
            "planned_volume_hm3": pricing.plan.volume_hm3.ravel(),
            "volume_hm3": plants.volume_hm3[[month.stop - 1 for month in timeline.months]].ravel(),
        }
    )
