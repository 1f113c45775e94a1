"""Makes the scenarios of the `allocation` example.

Run it as `python docs/example_data/make_allocation.py`.

They are made up. Only the profiles' yearly means, and the lowest and highest mean price, follow
Gomes (2022), section 4.2.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from market.timeline import Timeline
from sim.tables.writer import write_table

OUTLOOKS = {
    "very wet": (59, 1.0, 0.98),
    "wet": (70, 0.95, 0.95),
    "normal": (85, 0.9, 0.9),
    "dry": (105, 0.7, 0.85),
    "very dry": (123, 1.0, 0.8),
}
"""The south-east's mean price, the north-east's as a share of it, and the GSF."""
PROFILES = {
    "wind_ne": (0.52, 0.3),
    "wind_s": (0.30, 0.15),
    "solar_se": (0.18, -0.1),
    "solar_ne": (0.21, 0.08),
    "river": (0.5, -0.25),
}
"""The mean capacity factor, and how far above it the dry season lies."""


def scenarios() -> pd.DataFrame:
    time = Timeline.between("2023-01", "2026-01", "1mo").starts
    dry = np.sin(2 * np.pi * (time.month.to_numpy() - 6) / 12)
    profiles = {name: mean * (1 + swing * dry) for name, (mean, swing) in PROFILES.items()}
    parts = []
    for name, (mean, north_east, gsf) in OUTLOOKS.items():
        price = mean * (1 + 0.15 * dry)
        prices = {
            "price": price,
            "price_SE": price,
            "price_S": price,
            "price_NE": price * north_east,
        }
        labels = {"scenario": name, "time": time.strftime("%Y-%m-%d")}
        parts.append(pd.DataFrame({**labels, **prices, "gsf": gsf - 0.05 * dry, **profiles}))
    return pd.concat(parts).round(3)


if __name__ == "__main__":
    write_table(
        scenarios(), Path(__file__).parents[2] / "sim/examples" / "allocation" / "scenarios.csv"
    )
