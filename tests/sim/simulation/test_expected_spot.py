"""Futures are fair when the truth is drawn, and a run says so when they were not."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import sim
from sim.commands.load import change
from tests.helpers.markets import market
from tests.helpers.reservoirs import hydro_thermal

FAULTS = Path(__file__).parent / "faults"
SPIKE = "experiment.scenarios.spike"
FUND = "name,role,hedge_share\nGen,generator,1\nFund,speculator,"


def said(results):
    return " ".join(results.findings)


def within_three_errors(values, mean=0.0):
    return abs(values.mean() - mean) < 3 * values.sem()


def scarcity_price():
    """The mean price that phantom-scarcity's errors give, when traded 15 hours before January.

    Demand is 1,000 MW times a lognormal factor, and 1,080 MW can run. So a day costs 60, or the cap
    of 3,000 if the factor passes 1.08. Its log has the deviation 0.04 at 720 hours, a memory of 360
    hours, and the mean -deviation² / 2.
    """

    def mean(first_lead_h):
        lead = first_lead_h + 24 * np.arange(31)
        deviation = 0.04 * np.sqrt(np.expm1(-2 * lead / 360) / np.expm1(-4))
        return 60 + (3000 - 60) * norm.sf(np.log(1.08) / deviation + deviation / 2).mean()

    # A drawn factor starts with the horizon, and a believed one when the belief is formed.
    return {"given": mean(15 + 12), "drawn": mean(12)}


def test_scarcity_that_never_comes_is_reported_with_both_figures():
    results = sim.run(sim.load(FAULTS / "phantom-scarcity"))
    expected = results.futures["expected_spot"]
    assert within_three_errors(expected, scarcity_price()["given"])
    assert results.summary["expected_spot"] == pytest.approx(expected.mean())
    assert results.summary["realised_spot"] == pytest.approx(60)
    assert f"far apart ({expected.mean():.2f} expected, 60.00 realised)" in said(results)
    assert 'forecast.truth = "drawn"' in said(results)


@pytest.mark.slow
def test_drawn_scarcity_comes_as_often_as_it_is_priced():
    changes = {"forecast.truth": "drawn", "replications": 400}
    results = sim.run(sim.load(FAULTS / "phantom-scarcity", changes))
    futures = results.futures
    assert within_three_errors(futures["price"], scarcity_price()["drawn"])
    assert within_three_errors(futures["realised_spot"], scarcity_price()["drawn"])
    assert within_three_errors(futures["price"] - futures["realised_spot"])
    assert "far apart" not in said(results)


def worth_of_hedge(results):
    """By replication, in the spike."""
    spike = results.outcomes.query("scenario == 'spike'")
    profit = spike.set_index(["alternative", "replication"])["Shop: profit"]
    return profit["hedged"] - profit["open"]


# Gas doubles from 30 on 10 February, so power goes from 60 to 120. February's future was bought at
# 60, and later ones at 120. The hedge of 1,000 MW therefore gains 60 on February's last 19 days.
WORTH = 19 * 24 * 1000 * 60
CERTAIN = {"forecast.fuel_error": 0, "forecast.demand_error": 0, "replications": 1}
NEWS = {f"{SPIKE}.fuels.gas.known_from": "2025-02-10"}


def test_a_shock_that_everybody_foresees_is_warned_of_and_worth_nothing_to_hedge():
    study = sim.load(FAULTS / "shock-foreseen", CERTAIN)
    (warning,) = study.warnings
    assert "scenario 'spike'" in str(warning)
    assert "everybody foresees the change to fuels" in str(warning)
    assert worth_of_hedge(sim.run(study)).item() == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("case", "changes"), [("shock-foreseen", NEWS), ("shock-never-learnt", {})]
)
def test_a_surprise_is_hedged_until_the_next_session(case, changes):
    exact = sim.run(sim.load(FAULTS / case, changes | CERTAIN))
    assert worth_of_hedge(exact).item() == pytest.approx(WORTH)
    # The mean of 181 days: 40 at 60 and 141 at 120, of which 19 were expected at 60.
    expected, realised = (59 * 60 + 122 * 120) / 181, (40 * 60 + 141 * 120) / 181
    assert f"'spike' ({expected:.2f} expected, {realised:.2f} realised)" in said(exact)
    assert "'calm'" not in said(exact)
    # With errors, each future is the mean of ten members, and so a little off.
    study = sim.load(FAULTS / case, changes)
    assert not study.warnings
    assert worth_of_hedge(sim.run(study)).mean() == pytest.approx(WORTH, rel=0.03)


def foresight(scenario, alternatives=None, **keys):
    hedges = {"open": {"agents.Gen.hedge_share": 0}, "hedged": {}}
    experiment = {
        "alternatives": alternatives or hedges,
        "scenarios": {"calm": {}, "shock": scenario},
        "objectives": {"profit": {"company": "Gen"}},
    }
    study = market(
        {"futures": {}, "experiment": experiment, **keys},
        end="2025-04-01",
        step="1d",
        units="name,owner,capacity_mw,fuel,efficiency\nccgt,Gen,200,gas,0.5",
        agents=FUND,
        demand={"Z": 100},
        fuels={"gas": 30},
    )
    return any("everybody foresees" in problem.message for problem in study.warnings)


def march(known_from):
    return {"fuels.gas": {"scale": 2, "start": "2025-03-01", "known_from": known_from}}


def test_a_shock_is_foreseen_if_it_is_known_when_its_future_is_first_traded():
    # March is traded on 28 February at 09:00, or on 31 January with two months listed.
    assert foresight(march("2025-02-28 09:00"))
    assert not foresight(march("2025-02-28 10:00"))
    assert not foresight(march("2025-02-10"), futures={"ahead": 2})


def test_changes_to_plant_and_processes_are_foreseen_too():
    assert foresight({"units.ccgt.efficiency": 0.4})
    factor = {"processes.fuels.gas.process": "factor"}
    assert foresight({"processes.fuels.gas.scale": 2}, **factor)
    assert not foresight({"processes.fuels.gas.error": 0.3}, **factor)
    assert not foresight(march("2025-03-01"), **factor)


def test_foresight_is_no_fault_unless_hedges_are_compared():
    plants = {"old": {}, "new": {"units.ccgt.efficiency": 0.6}}
    assert not foresight({"fuels.gas.scale": 2}, plants)


def test_misses_that_cancel_in_the_mean_are_still_reported():
    """Power costs twice the gas price: 30 and 90 where 60 was expected, for 31 days each."""
    study = market(
        {"futures.ahead": 2, "forecast.fuel_error": 0, "forecast.demand_error": 0},
        start="2025-07-01",
        end="2025-09-01",
        step="1d",
        units="name,owner,capacity_mw,fuel,efficiency\nccgt,Gen,200,gas,0.5",
        agents=FUND,
        demand={"Z": 100},
        fuels={"gas": [30.0] * 31 + [37.5] * 31},
        fuels_forecast={"gas": [45.0] * 31 + [37.5] * 31},
    )
    # July: 90 expected, 60 realised. August: 75, then 75 x 60 / 90 = 50 expected, 75 realised.
    results = sim.run(study)
    assert results.summary["expected_spot"] == pytest.approx((90 + 75 + 50) / 3)
    assert results.summary["realised_spot"] == pytest.approx((60 + 75 + 75) / 3)
    assert "far apart for base 2025-07 in Z (90.00 expected, 60.00 realised)" in said(results)
    assert "a forecast table that is wrong" in said(results)


def test_central_dispatch_reports_both_figures_and_the_band():
    agents = "name,role,hedge_share\nH,generator,0.5\nFund,speculator,"
    results = sim.run(hydro_thermal({"futures": {}, "replications": 6}, agents=agents))
    futures = results.futures
    hours = (futures["end"] - futures["start"]) / pd.Timedelta("1h")
    for name in ("expected_spot", "realised_spot"):
        mean = np.average(futures[name], weights=hours)
        assert results.summary[name] == pytest.approx(mean)
        assert f"{mean:,.2f}" in said(results)
    assert (futures["expected_low"] <= futures["expected_high"]).all()


def small_market(keys, **tables):
    """Made up: wind, sun, gas that fails, and a stack of small steps, over two months."""
    steps = "\n".join(f"gas {i},Gen,gas,25,gas,{0.6 - 0.03 * i:.2f},1,0.08" for i in range(12))
    units = (
        "name,owner,technology,capacity_mw,fuel,efficiency,availability,outage_rate\n"
        f"wind,Gen,wind,150,,,wind,\nsun,Gen,solar,80,,,sun,\n{steps}"
    )
    return market(
        {"forecast.truth": "drawn", "futures": {}, "pool.price_cap": 200, **keys},
        start="2025-02-15",
        end="2025-03-16",
        step="1d",
        units=units,
        agents=FUND,
        demand={"Z": [230, 240, 250, 240, 230, 190, 180]},
        availability={"wind": [0.2, 0.85, 0.5], "sun": [0.2, 0.3]},
        fuels={"gas": 30},
        **tables,
    )


def test_alternatives_share_what_is_drawn():
    study = small_market({"replications": 2})
    changes = {
        "units.gas 0.capacity_mw": 60,
        "units.new.add": {"owner": "Gen", "capacity_mw": 30, "outage_rate": 0.1},
        "agents.Gen.hedge_share": 0.5,
        "forecast.scenarios": 8,
        "demand.Z.scale": 0.5,
    }
    one, other = sim.run(study), sim.run(change(study, changes))
    wanted = [(r.demand["Z"] + r.unserved["Z"]).to_numpy() for r in (one, other)]
    assert wanted[1] == pytest.approx(wanted[0] / 2)
    assert len(set(wanted[0])) == len(wanted[0])
    uncurtailed = other.prices["Z"] > 0
    assert uncurtailed.any()
    for unit in ("wind", "sun"):
        mw = [r.dispatch[unit][uncurtailed].to_numpy() for r in (one, other)]
        assert mw[1] == pytest.approx(mw[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    "processes",
    [{}, {"fuels.gas": {"process": "factor"}, "availability.wind": {"process": "factor"}}],
)
def test_a_neutral_speculator_gains_nothing_and_the_band_holds_nine_in_ten(processes):
    """The second future is traded on what the first fortnight showed, so it tests learning too."""
    keys = {f"processes.{name}": process for name, process in processes.items()}
    results = sim.run(small_market(keys | {"replications": 400}))
    profit = results.companies.query("company == 'Fund'")["profit"]
    assert profit.std() > 0
    assert within_three_errors(profit)
    for _, rows in results.futures.groupby("product"):
        held = rows["realised_spot"].between(rows["expected_low"], rows["expected_high"])
        assert 0.85 <= held.mean() <= 0.95
