"""What is reported of reservoirs and deficits, alike under central dispatch and under bids."""

import numpy as np
import pandas as pd

from agents.assets.reservoirs.system import Tiers
from decision.arrays import Floats
from market.timeline import Timeline


def monthly_mean(timeline: Timeline, values: Floats) -> Floats:
    """From [replication, period, column] to [replication, month, column]."""
    firsts, hours = [month.start for month in timeline.months], timeline.hours[:, None]
    return np.add.reduceat(values * hours, firsts, axis=1) / np.add.reduceat(hours, firsts)


def month_starts(timeline: Timeline) -> pd.DatetimeIndex:
    return timeline.starts[[month.start for month in timeline.months]]


def reservoirs_table(
    timeline: Timeline,
    names: tuple[str, ...],
    output: Floats,
    *,
    inflow: Floats,
    spill: Floats,
    storage: Floats,
    water_value: Floats,
) -> pd.DataFrame:
    """`output` is [replication, period, reservoir], and the others are by month."""
    _, month, reservoir = np.indices(inflow.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "time": month_starts(timeline)[month],
            "reservoir": pd.array(names, dtype="str").take(reservoir),
            "inflow_mw": inflow.ravel(),
            "output_mw": monthly_mean(timeline, output).ravel(),
            "spill_mw": spill.ravel(),
            "storage_mw_months": storage.ravel(),
            "water_value": water_value.ravel(),
        }
    )


def cost_figures(
    timeline: Timeline, tiers: Tiers, demand: Floats, unserved: Floats, production_cost: Floats
) -> dict[str, Floats]:
    """`demand` and `unserved` are MW [..., period, zone]."""
    deficit_cost = tiers.cost_of(unserved, demand).sum(axis=-1) @ timeline.hours
    return {"deficit_cost": deficit_cost, "system_cost": production_cost + deficit_cost}


def water_figures(spill: Floats, storage: Floats) -> dict[str, Floats]:
    """Both are [..., month, reservoir]."""
    return {
        "spill_mw_months": spill.sum(axis=(-2, -1)),
        "final_storage_mw_months": storage[..., -1, :].sum(axis=-1),
    }
