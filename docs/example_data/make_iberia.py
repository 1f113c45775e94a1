"""Makes the illustrative series of the `iberia` example.

Run it as `python docs/example_data/make_iberia.py`.

They have the shapes and rough sizes of Spain's and Portugal's, and are not observations.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from decision.arrays import Floats
from market.timeline import Timeline
from sim.tables.writer import write_table

SEED = 2025


def series() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(SEED)
    timeline = Timeline.between("2025-01-01", "2026-01-01", "1h", "Europe/Madrid")
    time = timeline.starts
    hour, year = time.hour.to_numpy(), 2 * np.pi * time.day_of_year.to_numpy() / 365
    winter = np.cos(year - 0.2)

    def pair(memory_h: float, shared: float) -> Floats:
        """Two correlated AR(1) series of unit variance, [zone, hour]."""
        keep = np.exp(-1 / memory_h)
        shocks = rng.standard_normal((3, len(time)))
        noise = lfilter([np.sqrt(1 - keep**2)], [1, -keep], shocks)
        return np.sqrt(shared) * noise[0] + np.sqrt(1 - shared) * noise[1:]

    def bump(centre: float, width: float) -> Floats:
        return np.exp(-(((hour - centre) / width) ** 2))

    shape = 0.93 + 0.15 * bump(12, 4) + 0.19 * bump(20.5, 2.2) - 0.15 * bump(4, 3)
    season = 1.02 + 0.06 * np.cos(2 * (year - 0.35)) + 0.02 * winter
    demand = shape * season * np.where(time.day_of_week < 5, 1.03, 0.9) * (1 + 0.02 * pair(96, 0.7))
    wind = 0.85 / (1 + np.exp(0.95 - 0.35 * winter - 0.95 * pair(40, 0.75)))
    solar_hour = time.tz_convert("UTC").hour.to_numpy() + 0.5
    sun = np.clip(np.cos(np.pi * (solar_hour - 12.3) / 12) - 0.3 * winter, 0, None) / (
        1 - 0.3 * winter
    )
    solar = sun * (0.76 - 0.14 * winter) / (1 + np.exp(-2.2 + 0.6 * winter - pair(30, 0.7)))
    days = [day.start for day in timeline.days]
    gas, co2 = pair(24 * 120, 0.4)[:, days]
    wet = np.exp(0.75 * np.cos(year - 0.7) + 0.4 * pair(24 * 20, 0.7))[:, days]
    north = np.exp(0.6 * np.cos(year - 1.0) + 0.35 * pair(24 * 15, 0.5))[:, days]
    # About 30 TWh a year in Spain and 11 in Portugal, a seventh of demand.
    river = {
        "Meseta Sierra": 380 * wet[0],
        "Meseta Cañón": 70 * wet[1],
        "Cantábrica Lagos": 560 * north[0],
        "Ribeira Alta": 330 * np.sqrt(wet[1] * north[1]),
        "Ribeira Baixa": 260 * wet[1],
    }
    return {
        "inflows": pd.DataFrame(river, index=time[days].rename("time")).round(1).reset_index(),
        "demand": pd.DataFrame(
            {"time": time, "ES": 27_500 * demand[0], "PT": 5_800 * demand[1]}
        ).round({"ES": 0, "PT": 0}),
        "availability": pd.DataFrame(
            {"wind ES": wind[0], "wind PT": wind[1], "solar ES": solar[0], "solar PT": solar[1]},
            index=time.rename("time"),
        )
        .round(3)
        .reset_index(),
        "fuels": pd.DataFrame(
            {
                "gas": 33 * np.exp(0.14 * gas + 0.08 * winter[days]),
                "coal": 13.0,
                "co2": 68 * np.exp(0.08 * co2),
            },
            index=time[days].rename("time"),
        )
        .round(2)
        .reset_index(),
    }


if __name__ == "__main__":
    for name, frame in series().items():
        write_table(frame, Path(__file__).parents[2] / "sim/examples" / "iberia" / f"{name}.csv")
