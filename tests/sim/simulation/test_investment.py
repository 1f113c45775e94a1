import numpy as np
import pandas as pd
import pytest

import sim
from sim.errors import InputError
from tests.helpers.markets import cash, market, values

UNITS = "name,owner,capacity_mw,variable_cost\nbase,A,100,10\nmid,B,30,60\npeak,B,100,100"
HEADER = "name,owner,capacity_mw,variable_cost,investment,lifetime_years,lead_time_years"
# With no interest, 12 million over 10 years is 100,000 a month.
PLANT = "new,C,30,20,12000000,10,1"


def study(*plants, keys=None, demand=150, **tables):
    return market(
        {"investment.capital_rate_per_year": 0, "forecast.demand_error": 0, **(keys or {})},
        end="2029-01-01",
        step="1mo",
        candidates="\n".join([HEADER, *plants]),
        **{"units": UNITS, "demand": {"Z": demand}, **tables},
    )


def run(*plants, **changes):
    return sim.run(study(*plants, **changes))


def test_a_plant_lowers_prices_from_its_start_until_it_retires():
    results = run("new,C,30,20,2400000,2,1")
    assert list(results.prices["Z"]) == [100] * 12 + [60] * 24 + [100] * 12
    assert list(results.dispatch["new"]) == [0] * 12 + [30] * 24 + [0] * 12
    built = results.investments.iloc[0]
    assert (built["decided"].year, built["start"].year) == (2025, 2026)
    # It is valued at the price of 60 that it brings about, and not at today's 100.
    assert built["gain"] == pytest.approx(30 * 8760 * 40 - 1_200_000)
    assert results.reviews["price_effect"][0] == pytest.approx(-40)
    assert cash(results, "annuity")["C"] == pytest.approx(-2_400_000)
    assert cash(results)["C"] == pytest.approx(2 * built["gain"])
    assert cash(results).sum() == pytest.approx(0, abs=1e-3)


def test_a_plant_that_would_spoil_its_own_price_is_not_built():
    results = run("new,C,60,20,12000000,10,1")
    assert results.investments.empty
    assert list(results.reviews["gain"]) == pytest.approx([-1_200_000] * 3)
    assert set(results.prices["Z"]) == {100}


def test_an_owner_counts_what_its_other_plants_lose():
    results = run(PLANT.replace(",C,", ",A,"))
    assert results.investments.empty
    assert results.reviews["gain"][0] == pytest.approx((30 - 100) * 8760 * 40 - 1_200_000)


def test_a_plant_under_way_keeps_a_rival_out():
    results = run("slow,C,30,20,6000000,10,3", "quick,D,30,20,12000000,10,1")
    assert list(results.investments["name"]) == ["slow"]
    assert (results.reviews.query("name == 'quick'")["gain"] < 0).all()


def test_a_plant_is_built_for_the_year_that_needs_it():
    results = run(PLANT, demand=np.repeat([110, 110, 150, 150], 12))
    assert list(results.reviews["built"]) == [False, True]


def test_a_review_sees_the_forecast_and_never_what_will_happen():
    keys, foretold = {"forecast.demand_error": 0.04}, {"Z": 150}
    kept, broken = (
        run(PLANT, keys=keys, demand=[150] + [later] * 47, demand_forecast=foretold)
        for later in (150, 80)
    )
    pd.testing.assert_frame_equal(kept.reviews, broken.reviews)
    assert len(broken.investments) == 1
    assert cash(broken)["C"] == pytest.approx(-3_600_000)


def test_risk_deters_an_averse_owner_unless_it_can_sell_forward():
    risky = {"forecast.demand_error": 0.15, "forecast.scenarios": 40}
    plant, averse = "new,C,30,20,60000000,10,1", "name,risk_aversion\nC,0.9"
    assert len(run(plant, keys=risky).investments) == 1
    assert run(plant, keys=risky, agents=averse).investments.empty
    hedged = run(plant, keys=risky | {"futures.products": ["year"]}, agents=averse)
    assert len(hedged.investments) == 1
    assert hedged.reviews["contracted_share"][0] > 0.5


def test_a_candidate_burns_fuel_and_follows_a_profile():
    results = sim.run(
        market(
            {"investment.capital_rate_per_year": 0.12, "balancing": {}},
            end="2025-03-01",
            step="1d",
            units=UNITS,
            demand={"Z": 190},
            fuels={"gas": 10},
            availability={"site": 0.5},
            candidates="name,capacity_mw,fuel,efficiency,availability,investment,lifetime_years,"
            "lead_time_years,fixed_cost_per_year\nnew,40,gas,0.5,site,100000,1,0,1200",
        )
    )
    assert list(values(results.dispatch[["time", "new"]]).ravel()) == [0] * 31 + [20] * 28
    assert cash(results, "production")["new"] == pytest.approx(-20 * 672 * 20)
    assert cash(results, "annuity")["new"] == pytest.approx(-8884.88, abs=0.01)
    assert cash(results, "fixed_cost")["new"] == pytest.approx(-100)


def test_faults_of_the_candidates_are_named():
    with pytest.raises(InputError, match="the name 'base' is taken"):
        study(PLANT.replace("new", "base"))
    with pytest.raises(InputError, match="cannot be built under central dispatch"):
        study(PLANT, keys={"pool.dispatch": "central"})
    late = study("new,C,30,20,1000,10,4")
    assert "never reviewed" in str(late.warnings[0])
    assert sim.run(late).reviews.empty


@pytest.mark.slow
def test_the_example_builds_and_prices_end_lower_for_it():
    built = sim.run("new-plants")
    barred = sim.run(sim.load("new-plants", {"candidates.*.investment": 1e12}))
    start = built.investments["start"].min()
    change = (built.prices["grid"] - barred.prices["grid"]).groupby(built.prices["time"] >= start)
    assert change.max().tolist() == [0, 0]
    assert change.min()[False] == 0
    assert change.mean()[True] < -10
