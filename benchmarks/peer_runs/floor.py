"""The floor: a year of daily auctions in one live HiGHS model, with no agents and no ledger."""

import time
from pathlib import Path

import highspy
import numpy as np
import pandas as pd


def solve_floor(case: Path) -> tuple[float, float]:
    """The production cost, and the seconds that the solves took."""
    units = pd.read_csv(case / "units.csv")
    demand = pd.read_csv(case / "demand.csv")["DE"].to_numpy().reshape(-1, 24)
    fuels = pd.read_csv(case / "fuels.csv", index_col="time")
    shares = pd.read_csv(case / "availability.csv").reindex(columns=units["availability"])
    most = (shares.fillna(1).to_numpy() * units["capacity_mw"].to_numpy()).reshape(len(demand), -1)
    fuel = fuels.reindex(columns=units["fuel"]).to_numpy()
    co2 = np.outer(fuels["co2"], units["co2_t_per_mwh_fuel"])
    costs = units["variable_cost"].to_numpy() + np.nan_to_num(
        (fuel + co2) / units["efficiency"].to_numpy()
    )

    started, total = time.perf_counter(), 0.0
    size = most.shape[1]
    columns, rows = np.arange(size, dtype=np.int32), np.arange(24, dtype=np.int32)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.addVars(size, np.zeros(size), most[0])
    highs.addRows(24, demand[0], demand[0], size, rows * len(units), columns, np.ones(size))
    for day, wanted in enumerate(demand):
        highs.changeColsCost(size, columns, np.tile(costs[day], 24))
        highs.changeColsBounds(size, columns, np.zeros(size), most[day])
        highs.changeRowsBounds(24, rows, wanted, wanted)
        highs.run()
        solution = highs.getSolution()
        np.array(solution.col_value), np.array(solution.row_dual)
        total += highs.getObjectiveValue()
    return total, time.perf_counter() - started
