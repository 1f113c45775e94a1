import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from tests.helpers.markets import cash, market, random_tables, values
from tests.support import shared

TWO_UNITS = "name,owner,capacity_mw,variable_cost\ncheap,A,100,10\ndear,B,100,40"
ACROSS_MONTHS = {"start": "2025-01-30", "end": "2025-02-03"}
FUTURES = {"futures": {}}
seeds = st.integers(0, 2**32 - 1)


def assert_same(first, second):
    assert first.tables.keys() == second.tables.keys()
    for name in first.tables:
        pd.testing.assert_frame_equal(first[name], second[name], check_exact=True)


def test_germany_2019():
    case = shared("cases/germany-2019")
    results = sim.run(sim.load(case))
    expected = pd.read_csv(case / "expected/prices.csv")["DE"]
    np.testing.assert_allclose(results.prices["DE"], expected, atol=0.001)
    assert results.summary["production_cost"] == pytest.approx(8_384_816_628, abs=1)
    assert results.summary["unserved_mwh"] == 0
    assert results.futures["start"].dt.month.tolist() == list(range(1, 13))
    assert (results.futures["volume_mw"] > 0).all()


@pytest.mark.parametrize(
    ("step", "start", "end", "periods", "hours"),
    [
        ("15min", "2025-01-01", "2025-01-02", 96, 24),
        ("1h", "2025-03-30", "2025-03-31", 23, 23),
        ("1h", "2025-10-26", "2025-10-27", 25, 25),
        ("15min", "2025-10-26", "2025-10-27", 100, 25),
        ("1d", "2025-03-29", "2025-04-01", 3, 71),
        ("1mo", "2025-02-01", "2025-04-01", 2, 28 * 24 + 31 * 24 - 1),
    ],
)
def test_cash_is_power_times_hours_times_price(step, start, end, periods, hours):
    agents = "name,role,demand_share,tariff\nR,retailer,1,55"
    time = {"start": start, "end": end, "step": step, "timezone": "Europe/Madrid"}
    results = sim.run(market(**time, units=TWO_UNITS, demand={"Z": 150}, agents=agents))
    assert len(results.prices) == periods
    assert results.summary["production_cost"] == pytest.approx((100 * 10 + 50 * 40) * hours)
    assert cash(results)["A"] == pytest.approx(100 * (40 - 10) * hours)
    assert cash(results)["R"] == pytest.approx(150 * (55 - 40) * hours)
    assert results.summary["consumer_cost"] == pytest.approx(150 * 55 * hours)


def test_a_day_whose_midnight_was_skipped():
    time = {"start": "2018-11-03", "end": "2018-11-06", "timezone": "America/Sao_Paulo"}
    results = sim.run(market(FUTURES, **time, units=TWO_UNITS, demand={"Z": 50}))
    assert results.summary["production_cost"] == 50 * 10 * 71


def test_stamps_in_other_time_zones_align_by_instant():
    utc = pd.date_range("2025-10-25 22:00", periods=25, freq="h", tz="UTC")
    demand = pd.DataFrame({"time": [t.isoformat() for t in utc], "Z": np.arange(1.0, 26)})
    shares = pd.DataFrame({"time": utc.tz_convert("America/Sao_Paulo"), "sun": np.arange(25) / 100})
    units = "name,capacity_mw,variable_cost,availability\nsun,50,0,sun\ngas,100,40,"
    time = {"start": "2025-10-26", "end": "2025-10-27", "timezone": "Europe/Madrid"}
    results = sim.run(market(**time, units=units, demand=demand, availability=shares))
    assert results.dispatch["time"][3].isoformat() == "2025-10-26T02:00:00+01:00"
    np.testing.assert_allclose(results.dispatch["sun"], np.arange(25) / 2)
    np.testing.assert_allclose(results.dispatch["gas"], np.arange(25) / 2 + 1)


def test_scarcity_must_run_and_no_demand():
    units = "name,capacity_mw,variable_cost,must_run_mw\nbase,100,10,60"
    keys = {"pool": {"price_floor": -20, "price_cap": 900}}
    demand = {"Z": [130, 80, 60, 40, 0]}
    results = sim.run(market(keys, end="2025-01-01T05:00", units=units, demand=demand))
    np.testing.assert_equal(results.prices["Z"].to_numpy(), [900, 10, -20, -20, np.nan])
    assert results.dispatch["base"].tolist() == [100, 80, 60, 40, 0]
    assert results.summary["unserved_mwh"] == 30
    assert results.summary["production_cost"] == 280 * 10


def test_marginal_cost_counts_fuel_and_co2():
    units = "name,capacity_mw,variable_cost,fuel,efficiency,co2_t_per_mwh_fuel\nu,9,3,gas,0.4,0.2"
    results = sim.run(market(units=units, demand={"Z": 5}, fuels={"gas": 30, "co2": 50}))
    np.testing.assert_allclose(results.prices["Z"], 3 + (30 + 50 * 0.2) / 0.4)
    assert results.summary["emissions_t"] == pytest.approx(5 * 48 * 0.2 / 0.4)


@given(seeds)
@settings(max_examples=12)
def test_energy_and_cash_balance(seed):
    results = sim.run(market(FUTURES, **ACROSS_MONTHS, **(tables := random_tables(seed))))
    zone = tables["units"].set_index("name")["zone"]
    output = results.dispatch.drop(columns="time").T.groupby(zone).sum().T
    south = results.flows["N->S"] - results.flows["S->N"]
    np.testing.assert_allclose(output["N"] - south, results.demand["N"], atol=1e-6)
    np.testing.assert_allclose(output["S"] + south, results.demand["S"], atol=1e-6)
    wanted = np.column_stack([tables["demand"][z] for z in "NS"])
    np.testing.assert_allclose(values(results.demand) + values(results.unserved), wanted, atol=1e-6)
    np.testing.assert_allclose(
        results.ledger.groupby(["month", "item"])["amount"].sum(), 0, atol=1e-6
    )
    # The operator's own account is worked out apart from the ledger, so the sum can fail.
    rent = (south * (results.prices["S"] - results.prices["N"])).sum()
    assert cash(results)["operator"] == pytest.approx(
        rent - 0.5 * results.flows["S->N"].sum(), abs=1e-4
    )
    np.testing.assert_allclose(
        results.trades.groupby(["product", "zone"])["sold_mw"].sum(), 0, atol=1e-6
    )


@given(seeds)
@settings(max_examples=5)
def test_shuffled_input_and_the_same_seed_give_the_same_tables(seed):
    tables = random_tables(seed)
    mixed = {
        name: t.sample(frac=1, random_state=1)
        if isinstance(t, pd.DataFrame)
        else dict(reversed(t.items()))
        for name, t in tables.items()
    }
    first, second = (sim.run(market(FUTURES, **ACROSS_MONTHS, **t)) for t in (tables, mixed))
    assert_same(first, second)


def test_the_seed_moves_futures_and_futures_leave_the_pool_alone():
    first, second, without = (
        sim.run(market(keys, **ACROSS_MONTHS, **random_tables(1)))
        for keys in (FUTURES, FUTURES | {"seed": 5}, {})
    )
    assert (first.futures["expected_spot"] != second.futures["expected_spot"]).all()
    pd.testing.assert_frame_equal(first.dispatch, without.dispatch)
    assert without.futures.empty


def test_agents_cannot_see_the_future():
    """February is traded on 31 January, on forecasts alone."""
    tables, after = random_tables(3), np.arange(96) >= 48
    series = ("demand", "availability", "fuels")
    fixed = {f"{name}_forecast": tables[name] for name in series}
    changed = {n: {c: v * np.where(after, 0.5, 1) for c, v in tables[n].items()} for n in series}
    first, second = (
        sim.run(market(FUTURES, **ACROSS_MONTHS, **fixed, **(tables | t))) for t in ({}, changed)
    )
    assert first.trades["product"].eq("base 2025-02").any()
    pd.testing.assert_frame_equal(first.trades, second.trades)
    pd.testing.assert_series_equal(first.futures["expected_spot"], second.futures["expected_spot"])
    pd.testing.assert_frame_equal(first.dispatch[~after], second.dispatch[~after])
    assert first.futures["realised_spot"].iloc[-1] != second.futures["realised_spot"].iloc[-1]


def test_replications_have_their_own_draws_and_a_column():
    results = sim.run(market(FUTURES | {"replications": 2}, **random_tables(2)))
    assert all(table.columns[0] == "replication" for table in results.tables.values())
    assert results.futures.query("zone == 'N'")["expected_spot"].nunique() == 2


class TwoSteps(sim.Strategy):
    def offers(self, situation):
        half = situation.available_mw / 2
        return sim.Offers([15, 35], np.hstack([half, half]), unit=[0, 0])


class Greedy(sim.Strategy):
    def offers(self, situation):
        return sim.Offers(situation.cost, situation.available_mw + 1)


def test_strategies_by_name_and_from_python():
    agents = "name,strategy,markup\nB,markup,0.25"
    study = market(units=TWO_UNITS, demand={"Z": [40, 70, 150]}, agents=agents)
    assert sim.run(study).prices["Z"][:3].tolist() == [10, 10, 50]
    own = sim.run(study, strategies={"A": TwoSteps})
    assert own.prices["Z"][:3].tolist() == [15, 35, 50]
    assert own.dispatch["cheap"][:3].tolist() == [40, 70, 100]
    with pytest.raises(sim.WattfolioError, match="offered more than cheap has available"):
        sim.run(study, strategies={"A": Greedy()})
    with pytest.raises(sim.InputError, match="Did you mean 'A'"):
        sim.run(study, strategies={"a": TwoSteps})
