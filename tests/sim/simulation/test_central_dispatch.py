"""Dispatch, prices and results under central dispatch, and the same system under bids."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.commands.load import change
from sim.simulation.running import simulate
from tests.helpers.markets import cash, values
from tests.helpers.reservoirs import hydro_thermal, one_lake
from tests.support import write_study

AUCTION = {"pool.dispatch": "auction", "pool.price_cap": 3000}


@pytest.fixture(scope="module")
def many():
    return sim.run(hydro_thermal({"replications": 120}, end="2026-01-01"))


def assert_balanced(results):
    """Energy in each zone and water in each reservoir of `hydro_thermal`."""
    mw, flow = results.dispatch, results.flows["N->S"] - results.flows["S->N"]
    assert (mw["coal"] + mw["upper"] - flow).to_numpy() == pytest.approx(
        results.demand["N"], abs=1e-4
    )
    assert (mw["gas"] + mw["oil"] + mw["lower"] + flow).to_numpy() == pytest.approx(
        results.demand["S"], abs=1e-4
    )
    for name, start, size in (("upper", 50, 120), ("lower", 20, 40)):
        lake = results.reservoirs[results.reservoirs["reservoir"] == name]
        net = lake["inflow_mw"] - lake["output_mw"] - lake["spill_mw"]
        level = start + net.groupby(lake.get("replication", 0 * net)).cumsum()
        assert lake["storage_mw_months"].to_numpy() == pytest.approx(level, abs=1e-4)
        assert lake["storage_mw_months"].between(0, size).all()


def test_energy_water_and_money_balance(many):
    assert_balanced(many)
    total = many.ledger.groupby(["replication", "month", "item"])["amount"].sum()
    assert total.abs().max() < 1e-6
    spilling = many.reservoirs.query("spill_mw > 0")
    assert len(spilling)
    full = spilling["reservoir"].map({"upper": 120, "lower": 40})
    assert spilling["storage_mw_months"].to_numpy() == pytest.approx(full)


def test_dry_series_have_higher_prices_and_a_lower_gsf(many):
    inflow = many.reservoirs.groupby("replication")["inflow_mw"].sum()
    means = many.scenarios.groupby("scenario")[["price", "gsf"]].mean()
    dry, wet = means.loc[inflow.nsmallest(30).index], means.loc[inflow.nlargest(30).index]
    assert dry["price"].mean() > 1.5 * wet["price"].mean()
    assert dry["gsf"].max() < wet["gsf"].min()


def test_scenarios_percentiles_and_deficit_risk_follow_from_the_series(many):
    scenarios, prices = many.scenarios, many.prices
    assert list(scenarios)[:4] == ["scenario", "time", "price", "gsf"]
    assert scenarios["price"].equals(prices["S"]) and scenarios["pld N"].equals(prices["N"])
    hydro = many.dispatch["upper"] + many.dispatch["lower"]
    assert scenarios["gsf"].to_numpy() == pytest.approx(hydro / 65)
    assert prices["S"].equals(many.marginal_costs["S"].clip(10, 500))
    rows = many.percentiles.query("quantity == 'price' and place == 'N'")
    assert rows["p95"].to_numpy() == pytest.approx(prices.groupby("time")["N"].quantile(0.95))
    short = (many.unserved.groupby("replication")["S"].sum() > 0).mean()
    assert 0 < short == many.deficit_risk.set_index("zone")["deficit_risk"]["S"]


def test_the_tiers_drive_the_dispatch_and_the_cap_only_the_price():
    units = "name,capacity_mw,variable_cost\ncheap,60,50\ndear,15,900"
    results = sim.run(one_lake(inflow=10, size=0, units=units, end="2025-03-01"))
    # 10 MW are shed at 800 before the unit at 900 runs, and 5 more at 2,000.
    assert values(results.dispatch)[0] == pytest.approx([60, 15, 10])
    assert values(results.marginal_costs).tolist() == [[2000], [2000]]
    assert values(results.prices).tolist() == [[500], [500]]
    production, deficit, hours = 60 * 50 + 15 * 900, 10 * 800 + 5 * 2000, 744 + 672
    assert results.summary["unserved_mwh"] == pytest.approx(15 * hours)
    assert results.summary["production_cost"] == pytest.approx(production * hours)
    assert results.summary["deficit_cost"] == pytest.approx(deficit * hours)
    assert results.summary["consumer_cost"] == pytest.approx(85 * 500 * hours)
    assert results.summary["expected_cost_bound"] == pytest.approx((production + deficit) * 1460)


def test_water_is_kept_for_the_month_that_needs_it():
    results = sim.run(one_lake(start=30, demand=[70, 100], end="2025-03-01"))
    assert results.summary["unserved_mwh"] == 0
    assert results.reservoirs["water_value"].tolist() == [200, 200]
    assert results.summary["expected_cost_bound"] == pytest.approx((120 * 50 + 20 * 200) * 730)


def test_in_a_flood_must_run_and_wind_go_before_water():
    units = "name,capacity_mw,must_run_mw,variable_cost\nnuclear,50,40,9\nwind,30,0,0"
    results = sim.run(one_lake(inflow=500, units=units, demand=[100, 25], end="2025-03-01"))
    assert values(results.dispatch) == pytest.approx(np.array([[30, 40, 30], [0, 25, 0]]))
    assert values(results.prices).tolist() == [[10], [10]]


def test_fuels_outages_and_profiles_count_as_in_an_auction():
    study = one_lake(
        units="name,capacity_mw,fuel,efficiency,co2_t_per_mwh_fuel,outage_rate,availability\n"
        "gas,100,gas,0.5,0.2,0.1,\nwind,40,,,,,breeze",
        fuels={"gas": [20, 30], "co2": 50},
        availability={"breeze": [0.5, 0.25], "candidate": [0.1, 0.2]},
        demand=[100, 105],
        end="2025-03-01",
    )
    results = sim.run(study)
    assert results.dispatch["gas"].tolist() == pytest.approx([80, 90])
    assert results.marginal_costs["Z"].tolist() == [60, 800]
    assert results.summary["emissions_t"] == pytest.approx(0.4 * (80 * 744 + 90 * 672))
    assert results.scenarios["candidate"].tolist() == [0.1, 0.2]


def test_lines_obey_kirchhoff():
    links = "from,to,capacity_mw,reactance\nN,S,100,1\nN,M,100,1\nM,S,100,1"
    flows = sim.run(hydro_thermal(links=links, end="2025-03-01")).flows
    assert flows["N->S"].abs().min() > 0
    assert flows["N->S"].to_numpy() == pytest.approx(2 * flows["N->M"])


def test_hours_are_dispatched_against_the_month_and_meet_the_structural_cap():
    demand = [50] * 12 + [95] * 12
    # Water for 2 MW in the peak hours, where 5 MW are missing.
    keys = {"central.structural_cap": 200, "central.max_iterations": 2}
    results = sim.run(one_lake(keys, inflow=1, size=0, demand=demand, step="1h", end="2025-03-01"))
    assert results.marginal_costs["Z"].tolist() == ([50] * 12 + [800] * 12) * 59
    assert results.dispatch["lake"].mean() == pytest.approx(1)
    scale = (200 - 10) / ((50 + 500) / 2 - 10)
    day = [10 + 40 * scale] * 12 + [10 + 490 * scale] * 12
    assert results.prices["Z"].tolist() == pytest.approx(day * 59)


def test_each_series_is_compared_with_observed_prices():
    seen = pd.DataFrame({"time": ["2025-02-01", "2025-03-01"], "S": [100.0, 300.0]})
    study = hydro_thermal({"replications": 3}, end="2025-04-01", observed_prices=seen)
    results = sim.run(study)
    price = results.prices["S"].to_numpy().reshape(3, 3)[:, 1:]
    errors = np.average(np.abs(price - [100, 300]), axis=1, weights=[672, 744])
    assert study.warnings == () and np.ptp(errors) > 0
    assert results.backtest["replication"].tolist() == [1, 2, 3]
    assert results.backtest["mean_absolute_error"].to_numpy() == pytest.approx(errors)
    assert results.summary["mean_absolute_error"] == pytest.approx(errors.mean())
    assert simulate(study, 2).summary["mean_absolute_error"] == pytest.approx(errors[2])


def test_one_replication_alone_is_the_same_as_among_others(many):
    alone = simulate(many.study, 7)
    among = many.replications.set_index("replication").loc[8]
    for name in ("production_cost", "mean_price", "consumer_cost", "simulated_cost"):
        assert alone.summary[name] == pytest.approx(among[name])
    assert "replication" not in alone.prices


@pytest.mark.slow
def test_results_do_not_depend_on_the_jobs():
    study = hydro_thermal({"replications": 520}, end="2025-04-01")
    one, two = sim.run(study), sim.run(study, jobs=2)
    for name, frame in one.tables.items():
        pd.testing.assert_frame_equal(two[name], frame, check_exact=True)


@pytest.mark.parametrize("step", ["1mo", "1d"])
def test_bids_meet_the_same_inflows_and_keep_the_balances(step):
    study = hydro_thermal(step=step, end="2025-04-01")
    central, bids = simulate(study, 2), simulate(change(study, AUCTION), 2)
    assert bids.reservoirs["inflow_mw"].equals(central.reservoirs["inflow_mw"])
    assert_balanced(bids)
    assert list(bids.dispatch) == list(central.dispatch)


@pytest.mark.slow
def test_a_deficit_counts_alike_under_bids():
    agents = "name,role,demand_share,tariff\nR,retailer,0.4,90"
    units = "name,capacity_mw,variable_cost\ncheap,60,50\ndear,15,900"
    study = one_lake({"pool.price_cap": 3000}, inflow=10, size=0, units=units, agents=agents)
    central, bids = sim.run(study), sim.run(change(study, AUCTION))
    assert central.summary["unserved_mwh"] > 0
    for name in set(central.summary) & set(bids.summary):
        assert bids.summary[name] == pytest.approx(central.summary[name], nan_ok=True), name
    pd.testing.assert_series_equal(
        cash(bids).drop("operator", errors="ignore"),
        cash(central).drop("operator", errors="ignore"),
    )


def test_a_lone_owner_with_certain_inflows_bids_as_the_operator_would_dispatch():
    seasons = {"inflow": [60, 60, 60, 0, 0, 0], "demand": 90, "end": "2026-01-01"}
    keys = {"central.max_iterations": 20, "pool.price_cap": 3000, "forecast.demand_error": 0}
    study = one_lake(keys, **seasons)
    central, bids = sim.run(study).summary, sim.run(change(study, AUCTION)).summary
    # There is just enough water to keep the dear unit off.
    assert central["system_cost"] == pytest.approx(60 * 50 * 8760, rel=0.01)
    assert bids["system_cost"] == pytest.approx(60 * 50 * 8760, rel=0.01)


@pytest.mark.slow
def test_owners_can_mark_up_their_water_and_trade_futures():
    agents = "name,role,zone,demand_share,tariff,strategy,markup\n"
    agents += "H,generator,,,,markup,{}\nR,retailer,N,1,150,,"
    keys = AUCTION | {"futures.products": ["quarter"], "risk.aversion": 0.5, "balancing": {}}
    fair, greedy = (sim.run(hydro_thermal(keys, agents=agents.format(m))) for m in (0, 2))
    assert_balanced(greedy)
    assert greedy.reservoirs["storage_mw_months"].sum() > fair.reservoirs["storage_mw_months"].sum()
    assert fair.futures["expected_spot"].notna().all() and len(fair.futures)


@pytest.mark.slow
def test_the_examples_run(tmp_path):
    quick = {"central.max_iterations": 2, "replications": 4}
    brazil = sim.run(sim.load("brazil", quick))
    assert len(brazil.scenarios) == 4 * 60 and not brazil.study.warnings
    assert {"wind_ne", "cane", "pld SE"} <= set(brazil.scenarios)
    ranking = sim.run(sim.load("central-or-bids", quick)).ranking
    assert set(ranking["alternative"]) == {"central", "bids", "bids with market power"}
    contracts = sim.run(sim.load("brazil-contracts", quick))
    assert contracts.futures["volume_mw"].sum() > 0


def test_a_hedge_study_reads_the_scenarios(tmp_path):
    sim.run(hydro_thermal({"replications": 3}, end="2025-03-01"), out=tmp_path / "pool")
    hedge = write_study(
        tmp_path / "hedge",
        """
        format = 1
        kind = "hedge"
        time = { start = 2025-01-01, end = 2025-03-01, step = "1mo" }
        tables.prices = "../pool/scenarios.csv"
        """,
        plants="name,capacity_mw,productivity,head_m,volume_max_hm3,volume_start_hm3,"
        "outflow_min_m3s,outflow_max_m3s\nriver,50,0.01,10,0,0,0,900",
        inflows="scenario,time,river\nsteady,2025-01-01,100\nsteady,2025-02-01,100",
        futures="contract,start,end,side,volume_mw,price\nA,2025-01-01,2025-03-01,sell,1,1",
    )
    price = pd.read_csv(tmp_path / "pool" / "scenarios.csv")["price"].to_numpy().reshape(3, 2)
    expected = 10 * price.mean(axis=0) @ [744, 672]
    assert sim.run(hedge).summary["expected_profit"] == pytest.approx(expected)
