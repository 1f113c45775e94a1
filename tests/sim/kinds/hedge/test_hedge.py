import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sim
from decision.errors import InfeasibleError
from sim.commands.load import change
from tests.sim.kinds.hedge.cascades import day, hedge, plant, random_case
from tests.support import shared, wattfolio

METHODS = pytest.mark.parametrize("method", ["whole", "decomposed"])
BLOCKS = "contract,start,end,side,volume_mw,price\n"


@METHODS
@pytest.mark.parametrize(
    ("aversion", "expected", "cvar", "sold"),
    [
        (0, 770_246.73, 391_074.12, [0, 0]),
        (0.5, 767_272.10, 404_587.99, [0.91, 10]),
        (0.8, 761_993.13, 408_226.21, [10, 10]),
    ],
)
def test_two_plants_give_the_reference_figures(method, aversion, expected, cvar, sold):
    keys = {"risk.aversion": aversion, "solver.method": method, "solver.gap": 1e-9}
    results = sim.run(sim.load("hedge-2-plants", {**keys, "frontier.points": 2}))
    assert results.summary["expected_profit"] == approx(expected, abs=0.006)
    assert results.summary["cvar"] == approx(cvar, abs=0.006)
    assert results.summary["objective"] == approx((1 - aversion) * expected + aversion * cvar)
    assert list(results.positions["sold_mw"]) == approx(sold, abs=0.005)
    assert results.summary["unhedged_expected_profit"] == approx(770_246.73, abs=0.006)
    assert results.summary["unhedged_cvar"] == approx(391_074.12, abs=0.006)


@pytest.mark.slow
def test_fifteen_plants_give_the_reference_objectives():
    keys = {"frontier.by": "weights", "frontier.points": 3, "solver.gap": 5e-5}
    frontier = sim.run(sim.load(shared("cases/hedge-15-plants"), keys)).frontier
    objective = frontier.eval("(1 - aversion) * expected_profit + aversion * cvar")
    assert list(objective) == approx([2_014_489_359, 1_516_304_373, 1_023_203_314], rel=1e-4)


@METHODS
def test_the_textbook_retailer_buys_80_mw(method):
    """With a tariff of 100, a retailer's margin on a purchase at p is a producer's price of
    100 - p, its demand is the river, and "no resale" is the rule that the pool is not negative."""
    demand, spot = {"high": 110, "mid": 100, "low": 80}, {"high": 50, "mid": 46, "low": 44}
    study = hedge(
        [plant("R", capacity_mw=200)],
        {name: [100 - price] * 7 for name, price in spot.items()},
        {name: {"R": [mw] * 7} for name, mw in demand.items()},
        {"scenarios.combine": "paired", "solver.method": method},
        futures=f"{BLOCKS}F,{day(0)},{day(7)},sell,90,{100 - 45}",
        probabilities="scenario,probability\nhigh,0.2\nmid,0.6\nlow,0.2",
    )
    results = sim.run(study)
    tariffs = 100 * 168 * (0.2 * 110 + 0.6 * 100 + 0.2 * 80)
    assert results.positions["sold_mw"][0] == approx(80)
    assert tariffs - results.summary["expected_profit"] == approx(747_936)
    # The low scenario has no MW to spare, yet more water there is worth only the pool price.
    worth = 100 - (0.2 * 50 + 0.6 * 46 + 0.2 * 44)
    assert results.water_values["value_per_mwh"].to_numpy() == approx(worth)


@pytest.mark.parametrize(
    "seed", [0, 1, 2, *(pytest.param(n, marks=pytest.mark.slow) for n in range(3, 12))]
)
def test_decomposition_equals_the_whole_model(seed):
    keys = {"risk.aversion": [0, 0.4, 1][seed % 3], "frontier.points": 4}
    whole, decomposed = (
        sim.run(random_case(seed, {**keys, "solver.method": method}))
        for method in ("whole", "decomposed")
    )
    assert decomposed.summary["passes"] > 1
    assert decomposed.summary["objective"] == approx(whole.summary["objective"], rel=1e-7)
    for column in ("expected_profit", "cvar"):
        assert list(decomposed.frontier[column]) == approx(list(whole.frontier[column]), rel=1e-5)
    assert decomposed.pool["pool_mw"].min() >= -1e-4


@pytest.mark.parametrize("seed", [1, 4, 7])
def test_profits_can_be_recomputed_from_the_tables(seed):
    study = random_case(seed, {"risk.aversion": 0.5})
    results, plants = sim.run(study), study.tables["plants"].set_index("name")
    pool, blocks, earlier = results.pool, results.blocks, study.tables["contracts"].iloc[0]
    hours = blocks["contract"].map({"A": 72, "B": 96, "C": 144})
    sign = blocks["side"].map({"sell": 1, "buy": -1})
    fixed = (sign * blocks["taken_mw"] * blocks["price"] * hours).sum()
    fixed += earlier["volume_mw"] * 41 * 120
    revenue = 24 * (pool["price"] * pool["pool_mw"]).to_numpy().reshape(9, 6).sum(axis=1)
    costs = (
        24
        * results.reservoirs["power_mw"]
        @ results.reservoirs["plant"].map(plants["variable_cost"])
    )
    expected = results.profits["probability"] @ revenue + fixed - costs
    assert results.summary["expected_profit"] == approx(expected, rel=1e-6)
    assert (blocks[blocks["taken_mw"] > 0].groupby("contract")["side"].nunique() == 1).all()


def test_results_do_not_depend_on_jobs():
    study = random_case(5, {"risk.aversion": 0.6, "solver.method": "decomposed"})
    one, three = sim.run(study), sim.run(study, jobs=3)
    assert one.summary == three.summary
    for name, frame in one.tables.items():
        pd.testing.assert_frame_equal(frame, three[name], check_exact=True)


@METHODS
def test_a_contract_is_never_traded_both_ways(method):
    """Buying at 30 to sell at 50 would earn 20, but only one side is allowed, against 38."""
    futures = f"{BLOCKS}F,{day(0)},{day(1)},sell,10,50\nF,{day(0)},{day(1)},buy,10,30"
    keys = {"solver.method": method}
    results = sim.run(hedge([plant("A")], {"p": [38]}, {"w": {"A": [20]}}, keys, futures=futures))
    assert list(results.blocks["taken_mw"]) == [10, 0]
    assert results.summary["expected_profit"] == approx(24 * (10 * 50 + 10 * 38))


def test_a_travel_time_splits_a_release_between_periods():
    plants = [plant("Up", downstream="Down", delay_h=30), plant("Down")]
    inflows = {"w": {"Up": [80, 0, 0, 40], "Down": [0] * 4}}
    flows = sim.run(hedge(plants, {"p": [10] * 4}, inflows)).reservoirs.query("plant == 'Down'")
    assert list(flows["turbine_m3s"]) == approx([0, 60, 20, 0])


def test_water_is_worth_the_marginal_price_in_every_plant_that_it_passes():
    """150 m³/s-days fill the dearest day and half of the next, whose price is 50."""
    plants = [
        plant("Up", downstream="Down", volume_max_hm3=100, volume_start_hm3=50),
        plant("Down", capacity_mw=500, head_m=62.5),
    ]
    inflows = {"w": {"Up": [50] * 3, "Down": [0] * 3}}
    results = sim.run(hedge(plants, {"p": [20, 80, 50]}, inflows))
    up = results.water_values.query("plant == 'Up'")
    assert list(up["value_per_hm3"]) == approx([50 * 1.5 / 0.0036] * 3)
    assert list(up["value_per_mwh"]) == approx([50] * 3)
    assert list(results.volumes["Up"]) == approx([50 + 50 * 0.0864, 50, 50])


@METHODS
def test_earlier_contracts_are_delivered_first_and_force_a_purchase(method):
    study = hedge(
        [plant("A")],
        {"p": [40, 40]},
        {"dry": {"A": [20, 20]}, "wet": {"A": [60, 60]}},
        {"solver.method": method},
        contracts=f"start,end,volume_mw,price\n{day(-5)},{day(2)},30,45",
        futures=f"{BLOCKS}F,{day(0)},{day(2)},buy,25,70",
    )
    results = sim.run(study)
    assert results.positions["sold_mw"][0] == approx(-10)
    assert results.summary["expected_profit"] == approx(48 * (30 * 45 - 10 * 70 + 20 * 40))
    assert results.summary["unhedged_cvar"] is None


def test_crossed_probabilities_multiply_and_a_table_may_be_left_equal():
    given = "scenario,probability,table\n1,0.9,prices\n2,0.1,prices"
    inflows = {"1": {"A": [10]}, "2": {"A": [30]}}
    results = sim.run(hedge([plant("A")], {"1": [10], "2": [110]}, inflows, probabilities=given))
    assert list(results.profits["probability"]) == approx([0.45, 0.45, 0.05, 0.05])
    assert results.summary["expected_profit"] == approx(24 * 20 * 20)


@METHODS
def test_a_cvar_floor_reaches_the_point_of_an_aversion(method):
    keys = {"solver.method": method, "solver.gap": 1e-9, "frontier.points": 2, "risk.aversion": 0}
    study = sim.load("hedge-2-plants", keys)
    summary = sim.run(change(study, {"risk.cvar_floor": 408_226.21})).summary
    assert summary["expected_profit"] == approx(761_993.13, abs=0.1)
    with pytest.raises(InfeasibleError, match=r"CVaR of 500,000\.00 or more: the highest is 408,"):
        sim.run(change(study, {"risk.cvar_floor": 500_000}))


@pytest.mark.slow
def test_the_command_writes_a_concave_frontier(tmp_path):
    done = wattfolio("run", "hedge-2-plants", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert "USD 767,272" in done.stdout
    frontier = pd.read_csv(tmp_path / "out" / "frontier.csv")
    slopes = np.diff(frontier["expected_profit"]) / np.diff(frontier["cvar"])
    assert len(frontier) == 9
    assert (slopes < 0).all() and (np.diff(slopes) < 1e-6).all()
