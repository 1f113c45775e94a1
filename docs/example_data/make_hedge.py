"""Makes the inflows of the `hedge-15-plants` example.

Run it as `python docs/example_data/make_hedge.py`.

They have the rough size and the wet summer of the Rio Grande's, and are not observations.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from sim.processes.inflows import PeriodicInflows
from sim.tables.writer import write_table

SEED = 2019
MEAN_M3S = {
    "Camargos": 110,
    "Itutinga": 0,
    "Funil Grande": 150,
    "Furnas": 550,
    "Mascarenhas de Moraes": 100,
    "Estreito": 25,
    "Jaguara": 10,
    "Igarapava": 30,
    "Volta Grande": 60,
    "Porto Colômbia": 150,
    "Caconde": 50,
    "Euclides da Cunha": 30,
    "Limoeiro": 1,
    "Marimbondo": 420,
    "Água Vermelha": 230,
}
_LOG_STD, _PERSISTENCE, _CORRELATION = 0.35, 0.8, 0.85


def inflows(years: int = 15) -> pd.DataFrame:
    """Monthly incremental inflows, a scenario for each generated year."""
    plants, season = len(MEAN_M3S), np.exp(0.65 * np.cos(2 * np.pi * (np.arange(12) - 0.8) / 12))
    every = np.ones((12, plants))
    process = PeriodicInflows(
        log_mean=np.log(season / season.mean())[:, None] * every - _LOG_STD**2 / 2,
        log_std=_LOG_STD * every,
        lag_correlation=_PERSISTENCE * every,
        correlation=_CORRELATION + (1 - _CORRELATION) * np.eye(plants),
    )
    flows = process.sample(np.random.default_rng(SEED), years, 12) * list(MEAN_M3S.values())
    frame = pd.DataFrame(flows.reshape(-1, plants).round(), columns=list(MEAN_M3S))
    frame.insert(0, "time", [f"2019-{month:02}-01" for month in range(1, 13)] * years)
    frame.insert(0, "scenario", np.repeat([f"generated {n + 1}" for n in range(years)], 12))
    return frame


if __name__ == "__main__":
    write_table(
        inflows(), Path(__file__).parents[2] / "sim/examples" / "hedge-15-plants" / "inflows.csv"
    )
