"""A made-up system of 4 zones and 100 generators over 30 days, as a study that PyPSA reads too."""

from pathlib import Path

import numpy as np
import pandas as pd

ZONES = list("ABCD")
SETTINGS = """format = 1
kind = "simulation"
[time]
start = 2025-01-01
end = 2025-01-31
"""


def write_four_zones(folder: Path) -> Path:
    rng = np.random.default_rng(1)
    time = pd.date_range("2025-01-01", periods=720, freq="h", name="time")
    zone, wind = np.tile(ZONES, 25), np.arange(100) < 20
    units = {
        "name": [f"unit {i}" for i in range(100)],
        "zone": zone,
        "capacity_mw": rng.uniform(100, 600, 100).round(),
        "variable_cost": np.where(wind, 0, rng.uniform(10, 120, 100).round(2)),
        "availability": np.where(wind, zone, "1"),
    }
    daily = 1 + 0.25 * np.sin(2 * np.pi * (time.hour.to_numpy() - 9) / 24)
    demand = daily[:, None] * [3000, 4000, 5000, 4500] * rng.normal(1, 0.03, (720, 4))
    ring = list(zip(ZONES, np.roll(ZONES, 1), strict=True))
    links = pd.DataFrame(ring + [pair[::-1] for pair in ring], columns=["from", "to"])
    folder.mkdir()
    (folder / "study.toml").write_text(SETTINGS)
    pd.DataFrame(units).to_csv(folder / "units.csv", index=False)
    links.assign(capacity_mw=500).to_csv(folder / "links.csv", index=False)
    pd.DataFrame(demand.round(), time, ZONES).to_csv(folder / "demand.csv")
    pd.DataFrame(rng.beta(2, 3, (720, 4)).round(3), time, ZONES).to_csv(folder / "availability.csv")
    return folder
