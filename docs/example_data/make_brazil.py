"""Makes the illustrative series of the `brazil` example.

Run it as `python docs/example_data/make_brazil.py`.

They have the seasons and rough sizes of Brazil's four submarkets, and are not observations.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from decision.arrays import Floats
from sim.tables.writer import write_table

SEED = 2026
YEARS_OF_HISTORY = 50

# Mean MW, size of the season in logs, wettest month, deviation of the logs, loading on the weather
# that all share.
RIVERS = {
    "SE": (33_000, 0.58, 2.0, 0.23, 0.8),
    "S": (9_000, 0.25, 8.5, 0.50, -0.1),
    "NE": (6_500, 0.75, 2.2, 0.30, 0.7),
    "N": (9_000, 1.00, 3.3, 0.22, 0.6),
}
DEMAND_MW = {"SE": 45_000, "S": 13_500, "NE": 13_000, "N": 7_500}
# Mean capacity factor, its swing, and the best month.
PROFILES = {
    "wind_ne": (0.44, 0.15, 8.5),
    "wind_s": (0.34, 0.05, 9.5),
    "solar": (0.25, 0.025, 10.5),
    "cane": (0.33, 0.28, 7.5),
}


def _season(time: pd.DatetimeIndex, peak: float) -> Floats:
    return np.cos(2 * np.pi * (time.month.to_numpy() - peak) / 12)


def series() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(SEED)
    past = pd.date_range(end="2024-12-01", periods=12 * YEARS_OF_HISTORY, freq="MS")
    keep = 0.72
    shared, *own = lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal((5, len(past))))
    inflows = {}
    for (zone, (mean, swing, peak, spread, load)), local in zip(RIVERS.items(), own, strict=True):
        weather = load * shared + np.sqrt(1 - load**2) * local
        shape = np.exp(swing * _season(past, peak) + spread * weather)
        inflows[zone] = (mean * shape / shape.mean()).round()
    time = pd.date_range("2026-01-01", "2030-12-01", freq="MS")
    growth = 1.015 ** (np.arange(len(time)) / 12) * (1 + 0.035 * _season(time, 1.5))
    profiles = {
        name: mean + swing * _season(time, at) for name, (mean, swing, at) in PROFILES.items()
    }
    columns = {
        "inflow_history": (past, inflows),
        "demand": (time, {zone: (mw * growth).round() for zone, mw in DEMAND_MW.items()}),
        "availability": (time, {name: shares.round(3) for name, shares in profiles.items()}),
    }
    return {
        name: pd.DataFrame({"time": months.strftime("%Y-%m-%d"), **values})
        for name, (months, values) in columns.items()
    }


if __name__ == "__main__":
    for name, frame in series().items():
        write_table(frame, Path(__file__).parents[2] / "sim/examples" / "brazil" / f"{name}.csv")
