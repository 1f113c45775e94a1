import numpy as np
import pandas as pd
import pytest

import sim
from tests.helpers.least_cost import CERTAIN
from tests.helpers.markets import market

ONE_UNIT = "name,capacity_mw,variable_cost\nu,100,30"


def test_the_first_session_allows_for_a_markup():
    agents = "name,role,strategy,markup\nu,generator,markup,0.5\nX,speculator,,"
    results = sim.run(
        market({"futures": {}}, end="2025-02-03", units=ONE_UNIT, agents=agents, demand={"Z": 50})
    )
    np.testing.assert_allclose(results.futures[["price", "expected_spot", "realised_spot"]], 45)


@pytest.mark.parametrize("forward", [0, 20])
def test_the_first_session_allows_for_a_price_maker_and_what_it_will_sell(forward):
    """A monopolist of cost 10 faces 100 - Q, and sells forward all that its limit allows."""
    results = sim.run(
        market(
            {"futures": {}},
            step="1d",
            units="name,capacity_mw,variable_cost\nF,200,10",
            demand={"Z": 0},
            consumers="name,demand_mw,value,last_value,steps\nbuyers,100,100,0,1000",
            agents="name,role,strategy,hedge_share,position_limit_mw\n"
            f"F,generator,price_maker,1,{forward}\nX,speculator,,,50",
        )
    )
    row = results.futures.iloc[0]
    assert row["expected_spot"] == pytest.approx((110 - forward) / 2, abs=0.1)
    assert row["realised_spot"] == pytest.approx(row["expected_spot"])
    assert row["volume_mw"] == pytest.approx(forward)


def test_the_first_session_allows_for_a_block_that_does_not_fit():
    units = "name,capacity_mw,variable_cost,min_acceptance\nlump,80,10,1\nu,100,30,"
    agents = "name,role\nu,generator\nX,speculator"
    results = sim.run(market({"futures": {}}, units=units, agents=agents, demand={"Z": 50}))
    np.testing.assert_allclose(results.futures[["expected_spot", "realised_spot"]], 30)


def test_one_pivotal_day_counts_as_one_day():
    results = sim.run(
        market(
            {"futures": {}, "forecast.demand_error": 0},
            step="1d",
            end="2025-01-15",
            units="name,capacity_mw,variable_cost\nbig,100,10\nrival,60,30",
            agents="name,strategy\nbig,price_maker",
            demand={"Z": [50] * 13 + [80]},
        )
    )
    assert results.prices["Z"].tolist() == [30] * 13 + [3000]
    assert results.futures["expected_spot"].item() == pytest.approx((13 * 30 + 3000) / 14)


def test_the_first_session_allows_for_starts():
    """Each day the peaker starts for four hours, and asks 60 + 4,000 / 400 = 70 in them."""
    results = sim.run(
        market(
            CERTAIN | {"futures": {}},
            units="name,capacity_mw,variable_cost,min_mw,start_cost\n"
            "base,200,10,,\npeaker,100,60,40,4000",
            agents="name,role\nbase,generator\nX,speculator",
            demand={"Z": np.repeat([100, 290, 100], [10, 4, 10])},
        )
    )
    assert results.futures["expected_spot"].item() == pytest.approx(
        (20 * 10 + 4 * 70) / 24, abs=0.1
    )


@pytest.mark.slow
def test_the_first_futures_of_iberia_with_all_floors_are_near_the_spot():
    """Outages and forecast errors move one run's weekly spot price by 15, so this takes the mean of
    four runs and of both weeks, for each zone and load."""
    runs = [sim.run(sim.load("iberia-all-floors", {"seed": seed})).futures for seed in (1, 2, 3, 4)]
    futures = pd.concat(runs)
    first = futures[futures["traded_at"] == futures["traded_at"].min()]
    weeks = first[first["product"].str.contains("-W")]
    gap = weeks["price"].to_numpy() - weeks["realised_spot"]
    gaps = gap.groupby([weeks["zone"].to_numpy(), weeks["product"].str[:4].to_numpy()]).mean()
    assert len(gaps) == 4 and gaps.abs().max() < 8
