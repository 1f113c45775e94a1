"""Day-ahead schedules that plants can keep, at the least cost, and prices that pay for them."""

from pathlib import Path

import numpy as np
import pytest

import sim
from tests.helpers.markets import market, values
from tests.helpers.unit_commitment import (
    balanced_mwh,
    least_cost,
    random_fleet,
    total_cost,
    underpaid,
)

UNITS = "name,capacity_mw,variable_cost,min_mw,ramp_mw_per_h,start_cost,min_up_h,min_down_h\n"
LAST_RESORT = 100  # times their price, that the MILP counts shed demand and dumped output at


def fault(name, changes=None):
    results = sim.run(sim.load(Path(__file__).parent / "faults" / name, changes))
    assert balanced_mwh(results) == 0
    assert results.summary["unserved_mwh"] == results.summary["dumped_mwh"] == 0
    return results


def day(units, demand, keys=None, **more):
    return sim.run(market(keys, end="2025-01-02", units=units, demand={"A": demand}, **more))


@pytest.mark.parametrize(("name", "cost"), [("ramp-down", 1_248_000), ("zero-demand", 112_400)])
def test_a_slow_unit_follows_a_known_demand_as_the_milp_does(name, cost):
    assert fault(name).summary["production_cost"] == pytest.approx(cost)


@pytest.mark.parametrize(
    ("name", "unit", "cost"), [("ramp-up", "fast", 100), ("ramp-week", "gas", 70)]
)
def test_the_unit_that_covers_a_ramp_sets_the_price(name, unit, cost):
    results = fault(name)
    runs = results.dispatch[unit] > 0
    assert runs.sum() > 3
    assert results.prices["Z"][runs].to_numpy() == pytest.approx(cost)


@pytest.mark.parametrize("markup", [0, 0.35])
def test_a_gas_fleet_is_committed_for_its_peak(markup):
    """The peak of 6,000 MW takes 15 units, and keeping them all on costs 177.2 million."""
    results = fault("gas-fleet", {"commitment.recovery_markup": markup})
    running = (values(results.dispatch) > 0).sum(axis=1).reshape(-1, 24)
    assert (running[:, 19] >= running[:, 12]).all()
    assert results.summary["production_cost"] == pytest.approx(177.2e6, rel=0.005)


def test_a_cent_of_start_cost_changes_prices_by_less_than_a_cent():
    cent, none = fault("one-cent-start"), fault("one-cent-start", {"units.mid.start_cost": 0})
    assert values(cent.prices) == pytest.approx(values(none.prices), abs=0.01)
    assert not any("Offers assume" in line for line in cent.findings)


@pytest.mark.parametrize(
    ("seed", "count"),
    [(7, None), (9, None), (2, None)]
    + [
        pytest.param(seed, None, marks=pytest.mark.slow)
        for seed in (0, 1, 3, 5, 6, 8, 10, 108, 112)
    ]
    + [pytest.param(seed, 30, marks=pytest.mark.slow) for seed in (0, 2)],
)
def test_a_random_fleet_costs_what_a_milp_of_the_whole_horizon_does(seed, count):
    study, tables = random_fleet(seed, days=3 if count is None else 2, count=count)
    results = sim.run(study)
    cost, shed, dumped = least_cost(tables, LAST_RESORT, gap=0.002 if count is None else 0.005)
    assert 0.99 * cost <= total_cost(results) <= 1.03 * cost
    assert results.summary["unserved_mwh"] <= shed + 1e-3
    assert results.summary["dumped_mwh"] <= dumped + 1e-3
    assert balanced_mwh(results) <= 1e-3
    assert underpaid(results, tables) <= 1e-6


def test_a_unit_dumps_only_what_the_next_hours_demand_needs_it_to():
    """To give 150 MW at noon it must give 130 and 110 before, when 100 are wanted."""
    results = day(UNITS + "coal,200,10,,20,,,", [100.0] * 12 + [150.0] * 12)
    assert results.dispatch["coal"][9:13].to_numpy() == pytest.approx([100, 110, 130, 150])
    assert results.summary["dumped_mwh"] == pytest.approx(40)
    assert results.summary["unserved_mwh"] == 0
    assert results.prices["A"][10:12].tolist() == [-500, -500]


def test_support_and_the_cost_of_stopping_make_a_price_negative():
    """Staying on for two windy hours costs 2 x 50 x (20 + 30) = 5,000, so wind is curtailed and
    sets the price if a start costs more than that."""
    header = "name,capacity_mw,variable_cost,min_mw,start_cost,availability,support,support_price\n"
    wind = {"wind": [0.0] * 10 + [1.0] * 2 + [0.0] * 12}
    for start_cost, coal_mw in ((4900, 0), (5100, 50)):
        units = f"{header}coal,100,20,50,{start_cost},1,,\nwind,100,0,,,wind,premium,30"
        results = day(units, [100.0], availability=wind)
        assert results.dispatch["coal"][10:12].tolist() == [coal_mw] * 2
    assert results.prices["A"][10:12].tolist() == [-30, -30]


def test_a_flexible_offer_that_is_left_caps_the_price_and_the_run_says_who_lost():
    """The peaker would ask 60 + 4,000 / 400 = 70, but 5 MW are on offer at 65. It then loses
    4,000 - 4 x 90 x 5."""
    units = UNITS + "base,200,10,,,,,\npeaker,100,60,40,,4000,,\nsmall,5,65,,,,,"
    results = day(units, [100.0] * 10 + [290.0] * 4 + [100.0] * 10)
    assert results.prices["A"][10:14].to_numpy() == pytest.approx(65)
    assert results.summary["uncovered_cost"] == pytest.approx(2200)
    assert any("2,200 short" in line for line in results.findings)


def test_a_store_sells_only_what_the_auction_lets_it_buy():
    """The outlook sees coal at 10 all night. In the auction its minimum keeps it off, so the
    store's bids fail, and it has nothing to sell at 30."""
    stores = "name,charge_mw,discharge_mw,energy_mwh,initial_mwh\nstore,10,10,40,0"
    units = UNITS + "coal,300,10,200,,,,\nlignite,300,30,200,,,,\ngas,500,50,,,,,"
    results = day(units, [100.0] * 12 + [550.0] * 12, storage=stores)
    assert results.dispatch["coal"][:12].sum() == 0
    assert results.dispatch["store"].to_numpy() == pytest.approx(0, abs=0.01)
    assert results.balancing["imbalance_mw"].abs().sum() == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(("cost", "mw"), [(30, 50), (60, 0)])
def test_a_block_beside_committed_units_is_taken_whole_or_not_at_all(cost, mw):
    units = (
        "name,capacity_mw,variable_cost,min_mw,ramp_mw_per_h,min_acceptance\n"
        f"coal,100,10,40,20,\nblock,50,{cost},,,1\ngas,200,50,,,"
    )
    results = day(units, [140.0] * 12 + [200.0] * 12)
    assert results.dispatch["block"].to_numpy() == pytest.approx(mw)
    assert balanced_mwh(results) == 0
    assert np.mean(results.prices["A"]) >= cost * (mw > 0) - 1e-6


def must_run(unit, hours):
    """Two days beside a cheap flexible plant, with a unit that must give all it has in `hours`."""
    header = UNITS.strip() + ",must_run_share\n"
    share = {"duty": np.isin(np.arange(48), hours).astype(float)}
    units = f"{header}chp,100,50,{unit},duty\nriver,500,10,,,,,,0"
    results = sim.run(market(units=units, demand={"A": [200.0]}, availability=share))
    assert balanced_mwh(results) == 0
    return results.dispatch["chp"].to_numpy()


def test_a_unit_ramps_ahead_of_its_must_run_hours():
    mw = must_run("20,20,,,", range(30, 34))
    assert mw[25:39] == pytest.approx([0, 20, 40, 60, 80, *[100] * 4, 80, 60, 40, 20, 0])


def test_a_unit_stays_on_if_it_could_not_restart_for_its_must_run_hours():
    mw = must_run("20,,,,12", [*range(20, 22), *range(28, 30)])
    assert mw[20:31] == pytest.approx([100, 100, *[20] * 6, 100, 100, 0])


def test_must_run_hours_hold_a_unit_up_only_after_a_real_start():
    """Running on from the first hour is cheaper than starting for 12 hours."""
    assert np.flatnonzero(must_run("20,,,12,", [4, 5])).tolist() == list(range(6))


def test_a_long_minimum_down_time_is_looked_past():
    """Stopping for the first night would leave the third day's peak to nobody."""
    units = UNITS + "coal,100,50,20,,,,60\nriver,100,10,,,,,"
    demand = {"A": [150.0] * 4 + [80.0] * 56 + [150.0] * 12}
    results = sim.run(market(end="2025-01-04", units=units, demand=demand))
    assert results.summary["unserved_mwh"] == 0


def test_balancing_leaves_shed_what_the_auction_would_not_start_a_unit_for():
    """Starting for 1 MWh would dump 80 MW in each of five more hours."""
    units = UNITS + "big,100,10,100,,,6,\nriver,200,10,,,,,"
    results = day(units, [20.0] * 12 + [201.0] + [20.0] * 11)
    assert results.summary["unserved_mwh"] == pytest.approx(1)
    assert results.summary["dumped_mwh"] == balanced_mwh(results) == 0
    assert any("Slow units may be why" in line for line in results.findings)


def test_under_pay_as_bid_no_buyer_pays_for_a_minimum_held_at_a_loss():
    units = UNITS + "coal,100,50,60,,90000,,\nriver,100,10,,,,,"
    results = day(units, [150.0] * 8 + [80.0] * 8 + [150.0] * 8, {"pool.pricing": "pay_as_bid"})
    paid = results.prices["A"] @ results.demand["A"]
    assert results.dispatch["coal"].min() == 60
    assert results.summary["consumer_cost"] <= paid + 1e-6
