"""Offer studies: optima known from theory or a second model, and every schedule replayed."""

import json
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest

import sim
from decision.errors import InfeasibleError, SolveError
from tests.helpers.offer_checker import replay
from tests.helpers.offer_reference import optimum
from tests.support import ROOT, shared, wattfolio, write_study

EIGHT = ROOT / "sim" / "examples" / "offer-8-plants"
DAY = pd.Timestamp("2030-01-07")
LINE = [("A", 0, 100, 10, 10), ("A", 0, 100, 100, 100)]
"""1 MW for each m³/s, from 10 to 100."""


def study(folder, prices, plants=({},), curves=LINE, step="1h", risk="", **tables):
    """`prices` has a dict of lists by market for each scenario. Plants are changes to plant A."""
    periods = len(prices[0]["day_ahead"])
    times = pd.date_range(DAY, periods=periods + 1, freq=step)
    usual = {"name": "A", "capacity_mw": 100, "volume_max_hm3": 100, "volume_start_hm3": 50}
    toml = (
        f'format = 1\nkind = "offer"\n[time]\nstart = {DAY.isoformat()}\n'
        f'end = {times[-1].isoformat()}\nstep = "{step}"\n[solver]\ngap = 0\n[risk]\n{risk}\n'
    )
    return write_study(
        folder,
        toml,
        plants=pd.DataFrame([usual | {"inflow_m3s": 50} | plant for plant in plants]),
        curves=pd.DataFrame(
            curves, columns=["plant", "volume_from_hm3", "volume_to_hm3", "flow_m3s", "power_mw"]
        ),
        prices=pd.concat(
            pd.DataFrame({"scenario": s + 1, "time": times[:-1], **markets})
            for s, markets in enumerate(prices)
        ),
        **tables,
    )


def solved(folder, **overrides):
    results = sim.run(sim.load(folder, overrides))
    assert replay(folder, results.schedule, results.summary, results.offer_curves) == set()
    return results


def test_water_goes_to_the_dearest_hours_and_is_sold_over_two(tmp_path):
    # Power at the end of hour t earns the mean of prices t and t + 1: 15, 35, 30, 5.
    results = solved(study(tmp_path, [{"day_ahead": [10, 20, 50, 10]}]))
    assert results.summary["expected_profit"] == pytest.approx(100 * (35 + 30))
    assert results.schedule.day_ahead_mw.tolist() == pytest.approx([0, 50, 100, 50])
    assert results.summary["stopped_by"] == "gap"


@pytest.mark.parametrize(("slope", "sale"), [(-0.3, 100 / 3), (-2.0, 5.0), (-0.1, 50.0)])
def test_a_price_maker_sells_until_marginal_revenue_is_the_day_ahead_price(tmp_path, slope, sale):
    prices = {"day_ahead": [20], "adjustment": [40], "adjustment_slope": [slope]}
    results = solved(study(tmp_path, [prices], [{"inflow_m3s": 100}]))
    best = 20 * (50 - sale) + (40 + slope * sale) * sale
    assert results.summary["objective"] == pytest.approx(best, rel=1e-6)
    assert results.summary["objective"] - 1e-9 <= best <= results.summary["bound"] + 1e-9
    assert results.markets.adjustment_price[0] == pytest.approx(40 + slope * sale, abs=0.02)


def gamble(folder, risk, **tables):
    """50 MWh to sell at 20 for sure, or for adjustment at 10 or 40."""
    prices = [{"day_ahead": [20], "adjustment": [price]} for price in (10, 40)]
    return study(folder, prices, [{"inflow_m3s": 100}], risk=f"confidence = 0.5\n{risk}", **tables)


@pytest.mark.parametrize(
    ("risk", "mean", "cvar"),
    [("", 1250, 500), ("aversion = 0.5", 1000, 1000), ("cvar_floor = 800", 1100, 800)],
)
def test_risk_moves_sales_to_the_sure_market(tmp_path, risk, mean, cvar):
    summary = solved(gamble(tmp_path, risk)).summary
    assert (summary["expected_profit"], summary["cvar"]) == pytest.approx((mean, cvar))


def test_probabilities_weigh_the_scenarios(tmp_path):
    folder = gamble(tmp_path, "", probabilities="scenario,probability\n1,0.8\n2,0.2\n")
    assert solved(folder).summary["expected_profit"] == pytest.approx(1000)


def test_a_floor_holds_for_the_exact_adjustment_revenue(tmp_path):
    # The worse profit is 1000 - 10 A - 0.1 A², which is 876.1 at A = 11.1476.
    prices = [
        {"day_ahead": [20], "adjustment": [price], "adjustment_slope": [-0.1]} for price in (10, 60)
    ]
    risk = "confidence = 0.5\ncvar_floor = 876.1"
    results = solved(study(tmp_path, prices, [{"inflow_m3s": 100}], risk=risk))
    assert results.schedule.adjustment_mw[0] == pytest.approx(-50 + 3739**0.5, abs=1e-4)


def test_a_floor_out_of_reach_says_what_can_be_had(tmp_path):
    with pytest.raises(InfeasibleError, match=r"CVaR of 1,200.00 or more.* 1,000.00"):
        sim.run(gamble(tmp_path, "cvar_floor = 1200"))


def random_study(folder, seed):
    """Two plants with two bands and uneven curves, and a tree of four scenarios."""
    rng, periods = np.random.default_rng(seed), 3
    step = ("1h", "30min")[seed % 2]
    plants, curves = [], []
    for name, below in (("A", "B"), ("B", "")):
        plants.append(
            {
                "name": name,
                "downstream": below,
                "delay_h": rng.choice([0, 0.5, 1]),
                "capacity_mw": 90,
                "volume_max_hm3": 1,
                "volume_start_hm3": rng.choice([0.4, 0.5, 0.55]),
                "volume_end_hm3": 0.45,
                "inflow_m3s": rng.integers(30, 60),
                "ramp_mw_per_h": rng.integers(40, 120),
                "regulation_max_mw": rng.integers(10, 50),
                "start_cost": rng.integers(200),
                "stop_cost": rng.integers(200),
                "variable_cost": rng.integers(8),
                "power_start_mw": rng.choice([0, 20]),
                "outflow_min_m3s": 4,
                "outflow_max_m3s": 220,
                "outflow_start_m3s": 30,
                "outflow_ramp_m3s_per_h": 110,
            }
        )
        for low, high, head in ((0, 0.5, 1.0), (0.5, 1, 1.25)):
            power = head * np.cumsum([8, *rng.integers(5, 40, 3)])
            curves += [(name, low, high, *at) for at in zip((10, 40, 70, 100), power, strict=True)]
    day_ahead, regulation = rng.integers(-1, 9, (2, 3, periods)) * 5
    prices = [
        {
            "day_ahead": day_ahead[branch],
            "regulation": regulation[node],
            "adjustment": rng.integers(0, 50, periods),
        }
        for branch, node in ((0, 0), (1, 2), (0, 1), (0, 0))
    ]
    return study(
        folder,
        prices,
        plants,
        curves,
        step,
        f"confidence = 0.6\naversion = {(0, 0.5, 1)[seed % 3]}",
        probabilities="scenario,probability\n1,0.1\n2,0.4\n3,0.3\n4,0.2\n",
        contracts="plant,start,end,volume_mw,price\nB,2030-01-07 01:00,2030-01-08 00:00,12,31\n",
    )


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))]
)
def test_the_optimum_is_that_of_the_literal_model(tmp_path, seed):
    folder = random_study(tmp_path, seed)
    best, summary = optimum(folder), solved(folder).summary
    assert summary["objective"] == pytest.approx(best, rel=1e-6)
    assert summary["gap"] < 1e-6
    early = solved(folder, **{"solver.gap": 0.5}).summary
    assert early["objective"] - 1e-4 <= best <= early["bound"] + 1e-4


@pytest.mark.parametrize("gap", [pytest.param(0.0, marks=pytest.mark.slow), 1.0])
def test_the_search_for_large_models_is_exact_and_bounded(tmp_path, monkeypatch, gap):
    monkeypatch.setattr("agents.assets.hydro.offer.search._LARGE", 0)
    folder = random_study(tmp_path, 0)
    best, summary = optimum(folder), solved(folder, **{"solver.gap": gap}).summary
    assert summary["objective"] - 1e-4 <= best <= summary["bound"] + 1e-4
    assert summary["gap"] <= gap + 1e-6


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    """A plant that regulates at 50 MW in scenarios 1 and 2. Scenario 3 has dearer energy."""
    low = {"day_ahead": [20] * 3, "regulation": [90] * 3, "adjustment": [5] * 3}
    prices = [low, low | {"adjustment": [6] * 3}, low | {"day_ahead": [21] * 3}]
    plant = {
        "power_start_mw": 50,
        "regulation_max_mw": 20,
        "ramp_mw_per_h": 30,
        "volume_min_hm3": 10,
        "outflow_min_m3s": 20,
        "outflow_max_m3s": 120,
        "outflow_ramp_m3s_per_h": 40,
    }
    folder = study(tmp_path_factory.mktemp("steady"), prices, [plant])
    return folder, solved(folder)


def test_a_regulating_plant_holds_its_power(steady):
    assert steady[1].profits.profit.tolist() == pytest.approx([8400, 8400, 8550])


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("complete", {"plant": "B"}),
        ("not negative", {"adjustment_mw": -1}),
        ("on or off", {"on": 2}),
        ("idle when off", {"on": 0}),
        ("power curve", {"turbine_m3s": 49, "spill_m3s": 1}),
        ("power curve", {"turbine_m3s": 5, "power_mw": 10}),
        ("power curve", {"volume_hm3": 101}),
        ("energy sold", {"day_ahead_mw": 49}),
        ("regulation limit", {"regulation_mw": 21}),
        ("room below", {"power_mw": 9}),
        ("room above", {"power_mw": 91}),
        ("steady while regulating", {"power_mw": 50.1}),
        ("power ramp", {"power_mw": 81, "regulation_mw": 0}),
        ("least outflow", {"turbine_m3s": 19}),
        ("most outflow", {"spill_m3s": 71}),
        ("outflow ramp", {"spill_m3s": 41}),
        ("water balance", {"volume_hm3": 50.001}),
        ("least volume", {"volume_hm3": 9}),
        ("most volume", {"volume_hm3": 101}),
        ("final volume", {"spill_m3s": 1}),
        ("rising offers", {"day_ahead_mw": 51}),
        ("same day-ahead offer", {"day_ahead_mw": 49}),
        ("same regulation", {"regulation_mw": 19}),
        ("same adjustment", {"adjustment_mw": 1}),
        ("offer curves", {"day_ahead_mw": 49}),
        ("expected profit", {"regulation_mw": 19}),
    ],
)
def test_the_checker_catches_a_broken_schedule(steady, rule, changes):
    folder, results = steady
    schedule = results.schedule.copy()
    for column, value in changes.items():
        schedule.loc[1, column] = value
    assert rule in replay(folder, schedule, results.summary, results.offer_curves)


@pytest.mark.parametrize("figure", ["objective", "cvar", "gap"])
def test_the_checker_catches_a_wrong_summary(steady, figure):
    folder, results = steady
    summary = {**results.summary, figure: results.summary[figure] + 0.01}
    assert replay(folder, results.schedule, summary, results.offer_curves) == {figure}


FLAT = [{"day_ahead": [30] * 4}]


def test_inflows_may_change_by_the_hour(tmp_path):
    flows = pd.DataFrame({"time": pd.date_range(DAY, periods=4, freq="h"), "A": [20, 80, 40, 0]})
    plant = {"inflow_m3s": None, "volume_min_hm3": 50, "volume_max_hm3": 50}
    results = solved(study(tmp_path, FLAT, [plant], inflows=flows))
    assert results.schedule.power_mw.tolist() == pytest.approx([20, 80, 40, 0])


@pytest.mark.parametrize(
    ("plants", "curves", "words"),
    [
        # It has 0.36 hm³ to spare, and loses 0.18 an hour.
        (
            [{"outflow_min_m3s": 100, "volume_min_hm3": 49.64, "volume_end_hm3": 49.64}],
            LINE,
            "row 2, column outflow_min_m3s: 'A' cannot keep its minimum outflow of 100 m³/s at "
            "2030-01-07 02:00: it lacks 0.36 hm³",
        ),
        (
            [{"downstream": "B", "delay_h": 2}, {"name": "B", "outflow_min_m3s": 105}],
            LINE + [("B", *point[1:]) for point in LINE],
            "row 3, column outflow_min_m3s: 'B' cannot keep its minimum outflow of 105 m³/s at "
            "2030-01-07 03:00",
        ),
        ([{"outflow_max_m3s": 40}], LINE, "'A' must exceed its maximum outflow of 40"),
        ([{"volume_end_hm3": 51}], LINE, "'A' ends at least 0.28 hm³ short of its final 51"),
        ([{"volume_end_hm3": 101}], LINE, "'A' cannot end with 101"),
        ([{"outflow_start_m3s": 900, "outflow_ramp_m3s_per_h": 1}], LINE, "faster than its ramp"),
        ([{"inflow_m3s": -5000}], LINE, "'A' falls below its least volume at 2030-01-07 02:00"),
        ([{"downstream": "A"}], LINE, "the water of 'A' returns to it"),
        ([{"downstream": "Z"}], LINE, "'A' flows into 'Z'"),
        ([{"power_start_mw": 101}], LINE, "above its capacity"),
        ([{}, {"name": "B"}], LINE, "the plant 'B' has no curve"),
        ([{}], LINE[:1], "has only one point"),
        ([{}], [*LINE, ("A", 0, 100, 50, 5)], "falls below the power of its least flow"),
        ([{}], [*LINE, ("A", 90, 100, 1, 1), ("A", 90, 100, 2, 2)], "overlap between 90 and 100"),
        ([{"volume_max_hm3": 120}], LINE, "no curve from 100 hm³ to its most volume"),
        ([{"ramp_mw_per_h": 5}], LINE, "'A' can never start"),
    ],
)
def test_faults_are_named(tmp_path, plants, curves, words):
    assert words in "\n".join(map(str, sim.check(study(tmp_path, FLAT, plants, curves))))


def test_a_contract_that_cannot_be_delivered_is_named(tmp_path):
    sold = "plant,start,end,volume_mw\nA,2030-01-07 0{}:00,2030-01-08 00:00,90\n"
    (fault,) = sim.check(study(tmp_path, FLAT, contracts=sold.format(0)))
    assert "'A' has sold 90 MW for 2030-01-07 00:00" in str(fault)
    with pytest.raises(InfeasibleError, match="earlier contracts"):
        sim.run(study(tmp_path, FLAT, contracts=sold.format(1)))


def test_too_little_time_is_not_called_infeasible(tmp_path):
    with pytest.raises(SolveError, match="No schedule was found in time"):
        sim.run(sim.load(study(tmp_path, FLAT), {"solver.time_limit_s": 1e-6}))


def test_the_example_is_the_reference_case():
    for name in ("plants.csv", "curves.csv", "prices.csv"):
        reference = (shared("cases/offer-8-plants") / name).read_text()
        # The example leaves out the last plant's delay, which reaches no plant.
        assert (EIGHT / name).read_text() == reference.replace("H8,,1,", "H8,,0,")


@pytest.mark.slow
def test_ctrl_c_stops_the_search_and_its_thread():
    tasks, threads = [], threading.active_count()

    def progress(task, done, total):
        tasks.append(task)
        if task.startswith("Best") and threading.active_count() > threads:
            signal.raise_signal(signal.SIGINT)
            time.sleep(1)

    with pytest.raises(KeyboardInterrupt):
        sim.run(EIGHT, progress=progress)
    assert tasks[0] == "Seeking a schedule"
    assert threading.active_count() == threads


@pytest.mark.slow
def test_eight_plants_earn_815_000(tmp_path):
    # The gap ends the run, so that the test does not depend on the machine's speed.
    limits = ("--set", "solver.gap=0.06", "--set", "solver.time_limit_s=500")
    run = wattfolio("run", "offer-8-plants", "--out", tmp_path / "out", *limits)
    assert run.returncode == 0, run.stderr
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    tables = [
        pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("schedule", "offer_curves")
    ]
    assert replay(EIGHT, tables[0], summary, tables[1]) == set()
    assert summary["expected_profit"] >= 815_000
    assert summary["bound"] >= 818_035
    assert summary["gap"] <= 0.06


CROSSING = [{"day_ahead": path} for path in ([10, 20, 30, 5], [5, 10, 40, 200], [200, 100, 5, 70])]


def test_full_aversion_still_plans_the_scenarios_outside_the_tail(tmp_path):
    nearly, fully = (
        solved(study(tmp_path, CROSSING, [{"inflow_m3s": 40}], risk=f"aversion = {a}")).summary
        for a in (0.9999, 1)
    )
    # The worst scenario's 160 MWh earn at most 100 x 25 + 60 x 17.5.
    assert fully["objective"] == fully["cvar"] == pytest.approx(3550)
    assert fully["expected_profit"] == pytest.approx(nearly["expected_profit"])
    assert fully["gap"] == pytest.approx(0, abs=1e-7)


def test_it_says_so_if_those_scenarios_could_not_be_planned(tmp_path, monkeypatch):
    from sim.kinds.offer import running

    def first_only(problem, plan=running.plan_offers, **options):
        if problem.cvar_floor is not None:
            raise sim.SolveError("No schedule was found in time.")
        return plan(problem, **options)

    monkeypatch.setattr(running, "plan_offers", first_only)
    results = solved(study(tmp_path, CROSSING, risk="aversion = 1"))
    assert "A higher expected profit may come with the same CVaR" in results.findings[-1]
