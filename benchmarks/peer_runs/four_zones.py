"""A made-up system of 4 zones in a ring, as a study whose tables PyPSA reads too."""

from pathlib import Path

import numpy as np
import pandas as pd

ZONES = list("ABCD")
SETTINGS = """format = 1
kind = "simulation"
[time]
start = 2025-01-01
end = {end:%Y-%m-%d}
"""


def write_four_zones(folder: Path, generators: int = 100, days: int = 30) -> Path:
    rng, shape = np.random.default_rng(1), (24 * days, len(ZONES))
    time = pd.date_range("2025-01-01", periods=24 * days, freq="h", name="time")
    zone, wind = np.resize(ZONES, generators), np.arange(generators) < generators / 5
    units = {
        "name": [f"unit {i}" for i in range(generators)],
        "zone": zone,
        "technology": np.where(wind, "wind", "thermal"),
        "capacity_mw": (rng.uniform(100, 600, generators) * 100 / generators).round(),
        "variable_cost": np.where(wind, 0, rng.uniform(10, 120, generators).round(2)),
        "availability": np.where(wind, zone, "1"),
    }
    daily = 1 + 0.25 * np.sin(2 * np.pi * (time.hour.to_numpy() - 9) / 24)
    demand = daily[:, None] * [3000, 4000, 5000, 4500] * rng.normal(1, 0.03, shape)
    ring = list(zip(ZONES, np.roll(ZONES, 1), strict=True))
    links = pd.DataFrame(ring + [pair[::-1] for pair in ring], columns=["from", "to"])
    folder.mkdir()
    (folder / "study.toml").write_text(SETTINGS.format(end=time[0] + pd.Timedelta(days=days)))
    pd.DataFrame(units).to_csv(folder / "units.csv", index=False)
    links.assign(capacity_mw=500).to_csv(folder / "links.csv", index=False)
    pd.DataFrame(demand.round(), time, ZONES).to_csv(folder / "demand.csv")
    pd.DataFrame(rng.beta(2, 3, shape).round(3), time, ZONES).to_csv(folder / "availability.csv")
    return folder
