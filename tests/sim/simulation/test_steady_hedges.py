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
Coast,generator,0.5,,
Coal,generator,0.5,,
Gas,generator,0.5,,
Shop,retailer,0.5,0.3,75
Fund,speculator,0,,
"""


def small_market(agents, scenarios=40, end="2025-02-01", more_keys=None, **tables):
    """Made up. Gas sets the price, near 60, and the wind and the demand move it along the stack."""
    owned = table(
        """\
        name,owner,technology,capacity_mw,variable_cost,fuel,efficiency,availability
        farm,Wind,wind,600,0,,,wind
        offshore,Coast,wind,100,0,,,coast wind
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
        "forecast": {"truth": "drawn", "scenarios": scenarios, "errors": {"coast wind": 0.1}},
    }
    return market(
        keys | (more_keys or {}),
        step="1d",
        end=end,
        units=pd.concat([owned, stack.astype(str)], ignore_index=True).fillna(""),
        agents=agents,
        demand={"Z": [900, 1000, 1100]},
        availability={"wind": [0.3, 0.4], "coast wind": 0.5},
        fuels={"gas": 30},
        **tables,
    )


def hydro_market():
    """Five days keep it quick. Gas must then be volatile, or there is no price risk to hedge."""
    return small_market(
        "name,role,risk_aversion\nHydro,generator,0.5\nFund,speculator,0",
        scenarios=20,
        end="2025-01-06",
        more_keys={"hydro.scenarios": 2, "forecast.fuel_error": 0.4},
        plants="name,owner,capacity_mw,volume_max_hm3,volume_start_hm3,productivity,head_m\n"
        "Lake,Hydro,200,100,50,0.008,125",
        inflows={"Lake": 80},
    )


def profits(results):
    """With and without futures, [replication, company]."""
    ledger = results.ledger
    by_item = ledger.pivot_table("amount", ["agent", "replication"], "item", "sum", fill_value=0)
    hedged = by_item.sum(axis=1).unstack("agent", fill_value=0)
    return hedged, hedged - by_item["futures"].unstack("agent", fill_value=0)


def value(profit):
    worst = np.sort(profit, axis=0)[: round(TAIL * len(profit))]
    return (1 - AVERSION) * profit.mean() + AVERSION * worst.mean(axis=0)


def gains(results):
    """What each company's hedge added to its mean-CVaR, and the bootstrap's standard error."""
    hedged, bare = profits(results)
    samples = np.random.default_rng(0).integers(len(bare), size=(200, len(bare)))
    again = pd.DataFrame([value(hedged.iloc[rows]) - value(bare.iloc[rows]) for rows in samples])
    return value(hedged) - value(bare), again.std()


@pytest.fixture(scope="module")
def results():
    return sim.run(small_market(AGENTS))


@pytest.mark.slow
def test_optimised_hedges_pay_out_of_sample(results):
    gain, error = gains(results)
    assert (gain > 2 * error)[["Coast", "Coal", "Shop"]].all()
    # Wind lowers the price that it gets, and Gas's cost follows the price. Futures have next to
    # nothing to give them, so the most to ask is that they lose nothing measurable.
    assert (gain > -2 * error)[["Wind", "Gas"]].all()


@pytest.mark.slow
def test_a_wind_hedge_is_steadier_than_least_squares_on_as_many_plain_members(results):
    """A slope fitted to n points has the error sd(residual) / (sd(x) √n), and 40 members in
    antithetic pairs are 20 points. An estimate from their worst four would be less steady still."""
    paid = 744 * results.futures["realised_spot"].to_numpy()
    profit = profits(results)[1]["Coast"].to_numpy()
    residual = profit - np.polyval(np.polyfit(paid, profit, 1), paid)
    sold = results.trades.query("agent == 'Coast'").set_index("replication")["sold_mw"]
    sold = sold.reindex(range(1, REPLICATIONS + 1), fill_value=0)
    assert sold.std() < residual.std() / (paid.std() * np.sqrt(20))


@pytest.mark.slow
def test_a_hydro_owners_hedge_pays_out_of_sample():
    gain, error = gains(sim.run(hydro_market()))
    assert gain["Hydro"] > 2 * error["Hydro"]
