import numpy as np
import pandas as pd
import pytest

import sim
from sim.commands.load import change
from sim.views.analysis import differences, profits, reranking, series
from sim.views.analysis.curves import curves_at
from tests.helpers.markets import table
from tests.helpers.runs import run_of, small


def test_a_duration_curve_weighs_by_hours_and_skips_periods_without_a_price():
    curve = series.duration_curve([10, np.nan, 50, 30], [6, 9, 1, 3])
    assert curve.to_dict() == {0.0: 50, 0.1: 50, 0.4: 30, 1.0: 10}
    assert series.duration_curve([np.nan], [1]).empty


def test_a_thinned_duration_curve_keeps_its_spikes():
    prices = np.r_[3000, 2000, np.linspace(0, 100, 50_000), -500]
    curve = series.duration_curve(prices, np.ones(len(prices)))
    assert len(curve) <= series.MOST_POINTS + 1
    assert (curve.iloc[0], curve.iloc[-1], curve.index[-1]) == (3000, -500, 1)
    assert np.interp(0.5, curve.index, curve) == pytest.approx(50, abs=0.01)


def test_coarse_series_are_means_of_local_days():
    hours = pd.date_range("2025-03-29", "2025-04-01", freq="h", tz="Europe/Madrid")[:-1]
    frame = pd.DataFrame({"hour": hours.hour.to_numpy(float)}, hours)
    frame.iloc[-1] = np.nan
    days, word = series.coarsen(frame, np.ones(len(hours)), most=5)
    # The clocks skip 02:00 on the second day, and the third lacks 23:00.
    assert (word, list(days["hour"])) == ("daily", pytest.approx([11.5, 274 / 23, 11]))
    months = pd.DataFrame({"p": [0.0, 59.0]}, pd.to_datetime(["2025-01-01", "2025-02-01"]))
    assert series.coarsen(months, [31, 28], most=1)[0]["p"].tolist() == [28]


def test_a_fan_has_the_quantiles_of_each_period():
    assert series.fan(pd.DataFrame([range(101)])).iloc[0].tolist() == [5, 25, 50, 75, 95]


def test_expectations_weigh_scenarios():
    rows = pd.DataFrame({"scenario": ["a", "b"], "time": 1, "mw": [10, 20], "none": np.nan})
    mean = series.expected(rows, pd.Series({"a": 0.9, "b": 0.1}), ["time"]).iloc[0]
    assert mean["mw"] == 11 and np.isnan(mean["none"])


def test_output_by_technology():
    results = run_of("pool")
    mw = series.by_technology(results.dispatch.set_index("time"), series.families(results))
    assert mw.iloc[2].to_dict() == {"wind": 50, "gas": 100, "oil": 50}
    energy = series.energy_by_technology(results)
    assert energy.to_dict() == {"wind": 16 * 130, "gas": 16 * 170, "oil": 16 * 50}


def test_the_marginal_order_is_the_one_partly_accepted():
    results = run_of("pool")
    found = [curves_at(results, time, "N") for time in results.prices["time"][:3]]
    assert [(c.marginal["name"], c.price, c.traded_mw) for c in found] == [
        ("Breeze", 0, 30),
        ("Steam", 40, 120),
        ("Peaker", 90, 200),
    ]
    assert found[0].supply["from_mw"].tolist() == [0, 50, 150]


def test_behind_a_full_link_imports_shift_the_supply_curve():
    south, north = (curves_at(run_of("clear"), 1, zone) for zone in "SN")
    assert (south.zones, south.imports_mw, south.marginal["name"]) == (["S"], 30, "b")
    assert (south.supply["from_mw"].tolist(), south.traded_mw) == ([30], 70)
    assert (north.imports_mw, north.price, north.marginal["name"]) == (-30, 10, "a")


@pytest.mark.parametrize("name", ["futures", "replications"])
def test_sources_and_months_add_up_to_each_companys_profit(name):
    results = run_of(name)
    means = results.companies.groupby("company")[["profit", "hedging_gain"]].mean()
    assert means["hedging_gain"].any()
    for company, (profit, gain) in means.iterrows():
        assert profits.by_source(results, company).sum() == pytest.approx(profit)
        assert list(profits.by_month(results, company).sum()) == pytest.approx(
            [profit, profit - gain], abs=1e-6
        )


def test_the_distribution_of_profit():
    cases = pd.DataFrame({"probability": [0.1, 0.2, 0.7], "a": [0, 30, 100], "b": 50.0})
    measures = profits.measures(cases, 0.8)
    assert measures.loc["a", ["mean", "var", "cvar"]].tolist() == pytest.approx([76, 30, 15])
    shares = profits.histogram(cases)
    assert shares["a"].iloc[[0, -1]].tolist() == pytest.approx([0.1, 0.7])
    assert shares.sum().tolist() == pytest.approx([1, 1])
    assert profits.histogram(cases[["probability", "b"]])["b"].max() == pytest.approx(1)


def test_a_speculator_without_its_contracts_earns_nothing():
    cases = profits.outcomes(run_of("replications"), "X")
    assert cases["Hedged"].all() and cases["Unhedged"].tolist() == pytest.approx([0] * 4, abs=1e-6)


def test_ranking_again_keeps_senses_and_probabilities():
    results = run_of("experiment")
    assert reranking.can_rerank(results)
    again = reranking.rerank(results, 1.0, {})
    payoffs = results.payoffs
    assert list(again.criteria["laplace"]) == pytest.approx(
        list(0.9 * payoffs["low"] + 0.1 * payoffs["high"])
    )
    assert list(again.criteria["hurwicz"]) == pytest.approx(list(payoffs["high"]))


def test_senses_are_told_from_the_regrets_where_the_summary_lacks_them():
    payoffs = table("objective,alternative,s,t\nup,a,1,5\nup,b,3,2\ndown,a,1,5\ndown,b,3,2")
    bare = sim.Results({}, sim.rank(payoffs, minimize=["down"]).tables)
    assert reranking.senses_of(bare) == {"up": "max", "down": "min"}
    unknown = sim.Results({}, sim.rank(payoffs, pessimism=0).tables)
    assert not reranking.can_rerank(unknown)


def test_differences_in_inputs_and_outcomes():
    first = run_of("pool")
    changes = {
        "risk.aversion": 0.5,
        "units.Steam.variable_cost": 60,
        "units.Spare.add": {"owner": "B", "zone": "N", "technology": "oil", "capacity_mw": 0},
    }
    second = sim.run(change(first.study, changes))
    assert differences.input_changes(first.study, second.study).to_numpy().tolist() == [
        ["Settings", "Risk: Risk aversion", "0", "0.5"],
        ["Units table", "Row Spare", "none", "present"],
        ["Units table", "Steam: Variable cost", "40", "60"],
    ]
    cost = differences.summary_changes(first, second).loc["production_cost"]
    assert cost["change"] == pytest.approx(16 * 170 * 20)
    by_company = differences.figure_changes(first, second, "companies", "profit")["change"]
    assert by_company.to_dict() == pytest.approx({"A": 16 * (50 - 100) * 20, "B": 0})


def test_many_changed_cells_make_one_row_and_a_saved_study_differs_in_nothing(tmp_path):
    study = small()
    doubled = differences.input_changes(study, change(study, {"demand.N.scale": 2}))
    assert doubled.iloc[:, 1:].to_numpy().tolist() == [
        ["N: 48 of 48 rows", "mean 116.667", "mean 233.333"]
    ]
    results = run_of("replications")
    reopened = sim.open_results(results.save(tmp_path / "out"))
    assert differences.input_changes(results.study, reopened.study).empty
