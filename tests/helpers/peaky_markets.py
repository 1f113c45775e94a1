"""Made-up markets whose peaks are too brief for the season's plan to see."""

import numpy as np
import pandas as pd

from tests.helpers.least_cost import CERTAIN, HM3
from tests.helpers.markets import market

SORTS = "store", "pumped", "plant", "cascade"


def peaky_market(seed, certain=False, committed=False, days=12, keys=None):
    """A reservoir of 4 to 1,000 hours, of each sort in turn. The units alone can meet demand, and
    the river brings more than the reservoir must gain. A m³/s gives 1 MW at each plant."""
    rng, hours, sort = np.random.default_rng(seed), 24 * days, SORTS[seed % len(SORTS)]
    daily = 1 + 0.15 * np.sin(np.arange(hours) * np.pi / 12)
    demand = 500 * daily + rng.uniform(100, 400) * (rng.random(hours) < 0.2)
    units = pd.DataFrame(
        {
            "name": list("abcdefgh"),
            "zone": "A",
            "technology": "gas",
            "capacity_mw": rng.dirichlet(np.full(8, 5)) * 1.2 * demand.max(),
            "variable_cost": np.sort(rng.uniform(10, 150, 8)).round(),
        }
    )
    if committed:
        size = units["capacity_mw"]
        units = units.assign(start_cost=size * rng.uniform(10, 60, 8), min_mw=0.3 * size)
    mw = rng.uniform(80, 250)
    river = mw * rng.uniform(0.05, 0.4) * np.repeat(rng.uniform(0.6, 1.4, days), 24)
    size = mw * np.exp(rng.uniform(np.log(4), np.log(1000)))
    start = size * rng.uniform(0.3, 0.7)
    end = min(start + rng.choice([0, 0.4]) * river.sum(), 0.9 * size)
    if sort in ("store", "pumped"):
        row = {"name": "dam", "discharge_mw": mw, "charge_mw": mw / 2 * (sort == "pumped")}
        row |= {"energy_mwh": size, "initial_mwh": start, "end_mwh": end, "inflow_mw": "dam"}
        tables = {"storage": pd.DataFrame([row]).assign(zone="A", charge_efficiency=0.75)}
        tables["inflows"] = {"dam": river}
    else:
        volumes = np.array([[size, start, end], [20 * mw, 10 * mw, 10 * mw]]) * HM3
        plants = pd.DataFrame(volumes, columns=[f"volume_{v}_hm3" for v in ("max", "start", "end")])
        plants = plants.assign(
            name=["dam", "pond"], zone="A", capacity_mw=mw, productivity=0.008, head_m=125
        )
        if sort == "cascade":
            plants = plants.assign(downstream=["pond", ""], delay_h=[rng.choice([0, 2]), 0])
            tables = {"plants": plants, "inflows": {"dam": river, "pond": 0.1 * river}}
        else:
            tables = {"plants": plants[:1], "inflows": {"dam": river}}
    last = str((pd.Timestamp("2025-01-01") + pd.Timedelta(days=days)).date())
    keys = (CERTAIN if certain else {}) | (keys or {})
    return market(keys, end=last, units=units, demand={"A": demand}, **tables)
