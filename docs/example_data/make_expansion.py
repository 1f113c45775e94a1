"""Makes the scenarios of the `expansion` example.

Run it as `python docs/example_data/make_expansion.py`.

The monthly wind factors and their noise are from Freitas (2018), figures 31 and 33, and the cane
season from its section 5.1.3. Prices and the GSF are made up: the GSF falls when prices rise.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from market.timeline import Timeline
from sim.processes.prices import MeanReverting
from sim.tables.writer import write_table

SEED, COUNT = 2018, 100
WIND = {
    "wind_ne": (0.073, [346, 404, 244, 340, 372, 458, 585, 644, 621, 564, 436, 381]),
    "wind_s": (0.082, [292, 284, 385, 392, 363, 346, 389, 420, 377, 460, 403, 436]),
}
"""The residual deviation, and the mean factors from January in thousandths."""


def scenarios() -> pd.DataFrame:
    rng, time = np.random.default_rng(SEED), Timeline.between("2026-01", "2030-02", "1mo").starts
    month, shape = time.month.to_numpy() - 1, (COUNT, len(time))
    dry_season = np.sin(2 * np.pi * (month - 5) / 12)
    process = MeanReverting(start=140, long_run=175, reversion=1.5, volatility=1.1)
    level = process.sample(rng, COUNT, np.arange(1, len(time) + 1) / 12)[..., 0]
    price = np.clip(level * (1 + 0.25 * dry_season), 60, 750)
    gsf = 0.9 - 0.11 * np.log(price / 140) + rng.normal(0, 0.025, shape)
    columns = {"price": price.round(), "gsf": gsf.round(2)}
    for name, (deviation, means) in WIND.items():
        noise = rng.normal(0, deviation / 2, shape)
        columns[name] = (np.array(means)[month] / 1000 + noise).round(2)
    columns["cane"] = np.broadcast_to(np.where((month >= 4) & (month <= 10), 0.65, 0), shape)
    return pd.DataFrame(
        {
            "scenario": np.repeat(np.arange(1, COUNT + 1), len(time)),
            "time": np.tile(time.strftime("%Y-%m-%d"), COUNT),
            **{name: values.ravel() for name, values in columns.items()},
        }
    )


if __name__ == "__main__":
    write_table(
        scenarios(), Path(__file__).parents[2] / "sim/examples" / "expansion" / "scenarios.csv"
    )
