"""Small hydro-thermal studies, built in memory."""

import numpy as np
import pandas as pd

from tests.helpers.markets import market

UNITS = """\
name,owner,zone,capacity_mw,must_run_mw,variable_cost
coal,T,N,30,5,40
gas,T,S,30,0,120
oil,U,S,20,0,300
"""
RESERVOIRS = """\
name,owner,zone,capacity_mw,storage_max_mw_months,storage_start_mw_months,first_inflow_mw,firm_energy_mw
upper,H,N,90,120,50,40,45
lower,L,S,50,40,20,15,20
"""
LINKS = "from,to,capacity_mw,cost\nN,S,25,0.5\nS,N,15,0.5"
DEFICIT = "demand_share,cost\n0.1,800\n0.9,2000"


def history(years=6, seed=3, **means):
    """Seasonal inflows whose wet and dry spells last."""
    rng, months = np.random.default_rng(seed), 12 * years
    weather = np.zeros(months)
    for t in range(1, months):
        weather[t] = 0.7 * weather[t - 1] + 0.3 * rng.standard_normal()
    shape = np.exp(0.4 * np.cos(np.arange(months) * np.pi / 6) + weather)
    columns = {
        name: (mean * shape * rng.uniform(0.8, 1.2, months)).round(1)
        for name, mean in (means or {"upper": 42, "lower": 18}).items()
    }
    return pd.DataFrame({"time": pd.date_range("2000", periods=months, freq="MS"), **columns})


def hydro_thermal(keys=None, *, end="2025-07-01", step="1mo", **tables):
    """Two zones and two reservoirs. A table given as None is left out."""
    base = {
        "pool.dispatch": "central",
        "pool.price_floor": 10,
        "pool.price_cap": 500,
        "central.max_iterations": 4,
    }
    defaults = {
        "units": UNITS,
        "reservoirs": RESERVOIRS,
        "links": LINKS,
        "deficit": DEFICIT,
        "inflow_history": history(),
        "demand": {"N": 60.0, "S": 70.0},
    }
    given = {name: table for name, table in (defaults | tables).items() if table is not None}
    return market(base | (keys or {}), end=end, step=step, **given)


def one_lake(keys=None, *, inflow=0.0, start=0.0, size=100.0, demand=100.0, **tables):
    """One zone with certain inflows, 60 MW at 50 and 30 MW at 200."""
    past = pd.date_range("2000", periods=12, freq="MS")
    defaults = {
        "units": "name,capacity_mw,variable_cost\ncheap,60,50\ndear,30,200",
        "reservoirs": "name,capacity_mw,storage_max_mw_months,storage_start_mw_months,"
        f"firm_energy_mw\nlake,100,{size},{start},40",
        "links": None,
        "inflow_history": pd.DataFrame({"time": past, "lake": np.resize(inflow, 12)}),
        "demand": {"Z": demand},
    }
    keys = {"central.inflow_model": "independent", "central.max_iterations": 10} | (keys or {})
    return hydro_thermal(keys, **(defaults | tables))
