"""Hours with no supply at all, and the sums that a unit's day must earn."""

from pathlib import Path

import numpy as np
import pytest

import sim
from tests.helpers.markets import cash, market

FAULTS = Path(__file__).parent / "faults"


@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid"])
def test_an_hour_with_demand_and_no_supply_is_priced_at_the_cap(pricing):
    results = sim.run(sim.load(FAULTS / "blackout", {"pool.pricing": pricing}))
    assert results.prices["Z"].tolist() == [3000, 3000, 0, 3000]
    assert results.summary["mean_price"] == 2250
    assert results.summary["unserved_mwh"] == 149
    assert np.isfinite(results.ledger["amount"]).all()


def test_a_blackout_reaches_coupled_zones_and_contracts_but_not_an_hour_without_demand():
    """Prices are 500, 10 and none, which settles at the mean of the others: 255."""
    study = market(
        {"pool.price_cap": 500},
        end="2025-01-01 03:00",
        units="name,owner,zone,capacity_mw,variable_cost,availability\nu,A,Z,100,10,a",
        availability={"a": [0, 1, 0]},
        demand={"Z": [50, 50, 0]},
        links="from,to,capacity_mw\nZ,T,5\nT,Z,5",
        agents="name,role\nA,generator\nB,speculator",
        bilaterals="seller,buyer,zone,volume_mw,price,start,end\nA,B,Z,1,0,2025-01-01,2025-01-02",
    )
    results = sim.run(study)
    for zone in "ZT":
        np.testing.assert_array_equal(results.prices[zone], [500, 10, np.nan])
    assert cash(results, "bilateral")["B"] == pytest.approx(765)


def test_a_blackout_left_by_a_rejected_block_is_priced_at_the_cap():
    units = "name,capacity_mw,variable_cost,min_acceptance\nu,100,10,1"
    assert set(sim.run(market(units=units, demand={"Z": 50})).prices["Z"]) == {3000}


def test_futures_foresee_a_blackout_at_the_cap():
    """Every other hour has no supply, so the mean is (3,000 + 10) / 2."""
    study = market(
        {"futures": {}},
        units="name,owner,capacity_mw,variable_cost,availability\nu,A,100,10,a",
        availability={"a": [0, 1]},
        demand={"Z": 50},
        agents="name,role,risk_aversion,zone,demand_share,tariff\nA,generator,0.5,,,\n"
        "R,retailer,0.5,Z,1,70",
    )
    results = sim.run(study)
    assert results.summary["mean_price"] == 1505
    assert results.futures["expected_spot"].tolist() == pytest.approx([1505] * len(results.futures))
    assert len(results.futures)


def test_a_units_min_income_is_on_top_of_its_prices():
    """Coal gains 24 x 100 x (50 - 40) = 24,000 a day, and asks for 60,000."""
    assert sim.run(sim.load(FAULTS / "min-income-simulation")).dispatch["coal"].sum() == 0


@pytest.mark.parametrize(("step", "end"), [("1h", "2025-01-03"), ("1mo", "2025-03-01")])
@pytest.mark.parametrize(("term", "mw"), [(23_999, 100), (24_001, 0)])
def test_a_units_fixed_term_means_what_it_does_in_one_auction(step, end, term, mw):
    units = f"name,capacity_mw,variable_cost,fixed_term\ncoal,100,40,{term}\ngas,200,50,"
    results = sim.run(market(step=step, end=end, units=units, demand={"Z": 150}))
    assert set(results.dispatch["coal"]) == {mw}
    assert set(results.prices["Z"]) == {50}


def test_a_unit_cannot_have_both_sums():
    with pytest.raises(sim.InputError, match="cannot also have a min_income"):
        market(units="name,capacity_mw,fixed_term,min_income\nu,1,1,1", demand={"Z": 1})


def test_a_block_that_would_be_marginal_cannot_earn_a_minimum_income():
    """The price cannot pass the rival's 11, at which it gains 24 x 50 a day."""
    units = "name,capacity_mw,variable_cost,min_acceptance,min_income\nu,100,10,0.1,9000\nv,99,11,,"
    results = sim.run(market(units=units, demand={"Z": 50}))
    assert set(results.dispatch["v"]) == {50}
