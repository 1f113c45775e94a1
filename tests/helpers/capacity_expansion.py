"""The least-cost mix of new plants and stores, as a linear programme that shares no code with the
simulator, and the candidates table that offers the same technologies to many small owners."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

LIFE_YEARS = 10


class Technology(NamedTuple):
    """`capital` is money a MW-year. It comes in `count` lots of `size` MW. With `hours` it is a
    store that loses the rest of its `efficiency` as it charges."""

    name: str
    capital: float
    cost: float
    size: float
    count: int
    profile: np.ndarray | None = None
    hours: float = 0.0
    efficiency: float = 1.0


def candidates(technologies):
    """Each lot has an owner of its own. With no interest, its annuity is its `capital`."""
    rows = []
    for t in technologies:
        cells = {"capacity_mw": t.size, "availability": "1" if t.profile is None else t.name}
        if t.hours:
            cells = {"charge_mw": t.size, "discharge_mw": t.size, "energy_mwh": t.size * t.hours}
            cells["charge_efficiency"] = t.efficiency
        cells |= {"variable_cost": t.cost, "investment": t.capital * t.size * LIFE_YEARS}
        rows += [{"name": f"{t.name} {i}", "technology": t.name, **cells} for i in range(t.count)]
    return pd.DataFrame(rows).assign(lifetime_years=LIFE_YEARS, lead_time_years=0)


def least_cost(demand, step_h, years, units, technologies, cap, built=None):
    """The MW of each technology, and the cost with its capital, over periods that last `years`.

    `units` are (MW, cost), and unserved demand costs `cap`. `built` fixes the MW. Stores end as
    they began.
    """
    periods, count = len(demand), len(technologies)
    eye, ones = sparse.eye_array(periods), np.ones(periods)
    costs = [np.array([t.capital * years for t in technologies])]
    bounds = [(0, t.size * t.count) for t in technologies]
    if built is not None:
        bounds = [(mw, mw) for mw in built]
    balance, limits, stocks = {}, [], []

    def variable(cost, most=None):
        costs.append(ones * cost * step_h)
        bounds.extend([(0, most)] * periods)
        return len(costs) - 1

    def within(block, k, share):
        limits.append({block: eye, 0: sparse.csr_array(-np.outer(share, np.eye(count)[k]))})

    for mw, cost in [*units, (None, cap)]:
        balance[variable(cost, mw)] = eye
    for k, t in enumerate(technologies):
        balance[output := variable(t.cost)] = eye
        within(output, k, ones if t.profile is None else t.profile)
        if t.hours:
            charge, level = variable(0), variable(0)
            balance[charge] = -eye
            within(charge, k, ones)
            within(level, k, ones * t.hours)
            rise = eye - sparse.csr_array(np.roll(np.eye(periods), 1, axis=0))
            stocks.append({level: rise, charge: -t.efficiency * step_h * eye, output: step_h * eye})

    def matrix(rows):
        empty = [sparse.csr_array((periods, len(block))) for block in costs]
        return sparse.block_array([[row.get(i, e) for i, e in enumerate(empty)] for row in rows])

    solved = linprog(
        np.concatenate(costs),
        matrix(limits),
        np.zeros(periods * len(limits)),
        matrix([balance, *stocks]),
        np.concatenate([demand, np.zeros(periods * len(stocks))]),
        bounds,
    )
    assert solved.success
    return solved.x[:count], solved.fun
