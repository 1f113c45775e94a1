"""Optimised hedges, judged on outcomes that the companies did not see."""

import numpy as np
import pandas as pd
import pytest

import sim
from tests.helpers.markets import market, table

AVERSION, TAIL, REPLICATIONS = 0.5, 0.1, 400
AGENTS = """\
name,role,risk_aversion,demand_share,tariff
Wind,generator,0.5,,
Coal,generator,0.5,,
Gas,generator,0.5,,
Shop,retailer,0.5,0.3,75
Fund,speculator,0,,
"""


def small_market(agents, scenarios=40, end="2025-02-01", **tables):
    """Made up. Gas sets the price, near 60, and the wind and the demand move it along the stack."""
    owned = table(
        """\
        name,owner,technology,capacity_mw,variable_cost,fuel,efficiency,availability
        farm,Wind,wind,600,0,,,wind
        coal,Coal,coal,200,55,,,1
        ccgt,Gas,gas,100,0,gas,0.53,1
        """
    )
    stack = pd.DataFrame({"name": [f"u{i}" for i in range(24)], "owner": "rest", "fuel": "gas"})
    stack = stack.assign(capacity_mw=50, variable_cost=np.arange(24) * 1.5, efficiency=0.6)
    keys = {
        "replications": REPLICATIONS,
        "futures": {},
        "risk.confidence": 1 - TAIL,
        "forecast": {"truth": "drawn", "scenarios": scenarios},
    }
    return market(
        keys,
        step="1d",
        end=end,
        units=pd.concat([owned, stack.astype(str)], ignore_index=True).fillna(""),
        agents=agents,
        demand={"Z": [900, 1000, 1100]},
        availability={"wind": [0.3, 0.4]},
        fuels={"gas": 30},
        **tables,
    )


def hydro_market():
    return small_market(
        "name,role,risk_aversion\nHydro,generator,0.5\nFund,speculator,0",
        scenarios=20,
        end="2025-01-15",
        plants="name,owner,capacity_mw,volume_max_hm3,volume_start_hm3,productivity,head_m\n"
        "Lake,Hydro,200,100,50,0.008,125",
        inflows={"Lake": 80},
    )


def gains(results):
    """What each company's hedge added to its mean-CVaR over the replications."""
    ledger = results.ledger
    by_item = ledger.pivot_table("amount", ["agent", "replication"], "item", "sum", fill_value=0)
    hedged = by_item.sum(axis=1).unstack("agent", fill_value=0)
    bare = hedged - by_item["futures"].unstack("agent", fill_value=0)

    def value(profit):
        worst = np.sort(profit, axis=0)[: round(TAIL * len(profit))]
        return (1 - AVERSION) * profit.mean() + AVERSION * worst.mean(axis=0)

    return value(hedged) - value(bare)


@pytest.mark.slow
def test_no_optimised_hedge_worsens_its_company_out_of_sample():
    gained = gains(sim.run(small_market(AGENTS)))
    assert (gained[["Wind", "Coal", "Gas", "Shop"]] > 0).all(), gained


@pytest.mark.slow
def test_nor_does_a_hydro_owners():
    assert gains(sim.run(hydro_market()))["Hydro"] > 0
