"""What the hydro plants did with their water."""

import numpy as np
import pandas as pd

from agents.assets.bulletin import StockPlan
from agents.assets.hydro.bidding.fleet import HydroFleet
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR
from decision.arrays import Floats
from sim.results.results import Results
from sim.simulation.protocol import Market
from sim.simulation.reports.frames import series_table

_TRICKLE_M3S = 1e-5


def report(market: Market) -> Results:
    (fleet,) = market.assets_of(HydroFleet)
    timeline, balance = fleet.timeline, _balance(fleet)
    spill = np.where(fleet.spill_m3s > 1e-9, fleet.spill_m3s, 0.0)
    tables = {
        "hydro_volumes": series_table(timeline, fleet.names, fleet.volume_hm3),
        "hydro_spill": series_table(timeline, fleet.names, spill),
        "hydro_balance": balance,
    }
    if fleet.planned and (linked := market.operator.outlook.linked) and linked.seasons:
        tables["hydro_plans"] = _plans(fleet, [p[fleet] for p in linked.seasons.monthly.values()])
    plants = fleet.plants
    stored = (balance["end_hm3"] - balance["start_hm3"]).to_numpy() @ plants.mwh_per_hm3_to_sea
    summary = {
        "hydro_mwh": float(timeline.hours @ fleet.mw.sum(axis=1)),
        "hydro_spilled_mwh": float(balance["spilled_hm3"].to_numpy() @ plants.mwh_per_hm3),
        "hydro_stored_change_mwh": float(stored),
    }
    return Results(summary, tables)


def _balance(fleet: HydroFleet) -> pd.DataFrame:
    cascade, turbine = fleet.plants.cascade, fleet.plants.flow_for(fleet.mw)
    outflow, from_upstream = turbine + fleet.spill_m3s, np.zeros(turbine.shape[::-1])
    for plant in range(len(fleet)):
        fleet.river.pass_on(plant, fleet.river.at_start(), outflow[:, plant], from_upstream)

    def total(flow: Floats) -> Floats:
        return HM3_PER_M3S_HOUR * fleet.timeline.hours @ flow

    def beyond(gap: Floats) -> Floats:
        return total(np.where(gap > _TRICKLE_M3S, gap, 0.0))

    return pd.DataFrame(
        {
            "plant": fleet.names,
            "start_hm3": cascade.volume_start_hm3,
            "inflow_hm3": total(fleet.inflow_m3s),
            "from_upstream_hm3": total(from_upstream.T),
            "turbined_hm3": total(turbine),
            "spilled_hm3": total(fleet.spill_m3s).round(9),
            "end_hm3": fleet.volume_hm3[-1],
            "below_min_outflow_hm3": beyond(cascade.outflow_min_m3s - outflow),
            "above_max_outflow_hm3": beyond(outflow - cascade.outflow_max_m3s),
        }
    )


def _plans(fleet: HydroFleet, plans: list[StockPlan]) -> pd.DataFrame:
    timeline = fleet.timeline
    value = np.ravel([plan.value.mean(axis=0) for plan in plans]) / HM3_PER_M3S_HOUR
    asked = [np.maximum(plan.cost + plan.wedge, fleet.stocks.cost) for plan in plans]
    return pd.DataFrame(
        {
            "month": np.repeat(timeline.month_names, len(fleet)),
            "plant": np.tile(fleet.names, len(timeline.months)),
            "value_per_hm3": value + 0.0,
            "offer_price": np.ravel([price.mean(axis=0) for price in asked]),
            "planned_volume_hm3": np.ravel([plan.level[-1] for plan in plans]) * HM3_PER_M3S_HOUR,
            "volume_hm3": fleet.volume_hm3[[month.stop - 1 for month in timeline.months]].ravel(),
        }
    )
