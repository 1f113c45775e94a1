import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from tests.helpers.markets import cash, market, random_tables, table, values

EVERY_FLOOR = {
    "reserve": {"demand_share": 0.1},
    "regulation": {"demand_share": 0.05},
    "adjustment": {},
    "balancing": {"imbalance_price": "dual"},
    "futures": {},
}
EXACT = {"forecast": {"demand_error": 0, "wind_error": 0}}
ONE_DAY = {"end": "2025-01-02"}
LADDER = "name,capacity_mw,variable_cost\ncheap,100,10\nmid,100,30\ndear,100,70"
WIND = "name,technology,capacity_mw,variable_cost,availability\nfarm,wind,100,0,wind\n"


def windy(keys, forecast=None, **more):
    thermal = "".join(f"t{i},gas,10,{20 + 3 * i},\n" for i in range(20))
    tables = {"availability": {"wind": 0.5}, "demand": {"Z": 155}} | more
    if forecast is not None:
        tables["availability_forecast"] = {"wind": forecast}
    return sim.run(market({"forecast.demand_error": 0} | keys, units=WIND + thermal, **tables))


def test_reserve_comes_from_idle_capacity_then_costs_the_margin_given_up():
    def price(mw):
        keys = EXACT | {
            "reserve": {"mw": mw, "demand_share": 0, "unit_share": 1, "holding_cost": 2}
        }
        results = sim.run(market(keys, **ONE_DAY, units=LADDER, demand={"Z": 150}))
        assert cash(results, "reserve")["operator"] == pytest.approx(
            -24 * mw * results.reserve["price"][0]
        )
        return results.reserve["price"][0]

    assert [price(140), price(250)] == [2, 2 + 30 - 10]


def test_a_unit_that_sells_reserve_makes_room_for_it():
    keys = EXACT | {"reserve": {"demand_share": 0, "mw": 60}}
    results = sim.run(market(keys, **ONE_DAY, units=LADDER, demand={"Z": 150}))
    # Each holds at most 25 MW, so 10 must come from cheap, which the auction had filled.
    assert results.reserve_held.iloc[0][["cheap", "mid", "dear"]].tolist() == [10, 25, 25]
    assert results.dispatch.iloc[0][["cheap", "mid", "dear"]].tolist() == [90, 60, 0]


def test_a_regulation_band_is_held_on_both_sides_of_the_schedule():
    keys = EXACT | {
        "regulation": {"mw": 120, "demand_share": 0, "unit_share": 1, "holding_cost": 0}
    }
    results = sim.run(market(keys, **ONE_DAY, units=LADDER, demand={"Z": 150}))
    # mid holds 100 MW for nothing. For 20 more, cheap steps down 10 MW and gives up 20 on each.
    assert results.regulation["price"][0] == 10
    assert results.regulation_held.iloc[0][["cheap", "mid", "dear"]].tolist() == [20, 100, 0]
    assert results.dispatch.iloc[0][["cheap", "mid", "dear"]].tolist() == [90, 50, 10]
    assert cash(results, "regulation")["operator"] == -120 * 10 * 24


def test_reserve_is_kept_from_adjustment_and_called_in_balancing():
    reserve = {"mw": 150, "demand_share": 0, "unit_share": 1}
    tables = {"units": LADDER, "demand": {"Z": 180}, "demand_forecast": {"Z": 150}}
    results = sim.run(market({"reserve": reserve, "adjustment": {}}, **ONE_DAY, **tables))
    assert not {"mid", "dear"} & set(cash(results, "adjustment").index)
    assert results.dispatch["mid"].tolist() == pytest.approx([80] * 24)
    assert results.summary["unserved_mwh"] == 0


def test_consumers_pay_for_reserve_and_regulation():
    need = {"mw": 10, "demand_share": 0, "holding_cost": 2}
    keys = EXACT | {"reserve": need, "regulation": need | {"holding_cost": 3}}
    results = sim.run(market(keys, **ONE_DAY, units=LADDER, demand={"Z": 150}))
    assert results.summary["consumer_cost"] == pytest.approx(24 * (150 * 30 + 10 * 2 + 10 * 3))
    assert cash(results)["operator"] == pytest.approx(0, abs=1e-6)


def test_a_unit_that_is_never_called_sells_no_reserve():
    units = "name,capacity_mw,variable_cost\nuseful,100,30\nuseless,100,5000"
    keys = EXACT | {"reserve": {"mw": 10, "demand_share": 0}}
    results = sim.run(market(keys, **ONE_DAY, units=units, demand={"Z": 50}))
    assert results.reserve_held.iloc[0][["useful", "useless"]].tolist() == [10, 0]


def test_a_zone_without_supply_has_no_imbalance_cost():
    units = "name,zone,capacity_mw,variable_cost\nu,lit,100,30"
    results = sim.run(market(EXACT | {"balancing": {}}, units=units, demand={"lit": 5, "dark": 10}))
    assert results.summary["unserved_mwh"] == 480
    assert results.summary["imbalance_cost"] == 0


@pytest.mark.parametrize(("rule", "cost_to_demand"), [("single", -5 * 3.01), ("dual", 0)])
def test_imbalance_prices(rule, cost_to_demand):
    """Wind is 20 MW short and demand 5 MW lower, so 15 MW is called up: from t10 and t11."""
    keys = {"balancing.imbalance_price": rule}
    results = windy(
        keys, forecast=0.7, **ONE_DAY, demand_forecast={"Z": 160 + 15}, demand={"Z": 170}
    )
    assert (results.prices["Z"][0], results.balancing["price"][0]) == (50, pytest.approx(53.01))
    assert results.balancing.iloc[0][
        ["imbalance_mw", "up_mw", "down_mw"]
    ].tolist() == pytest.approx([-15, 15, 0])
    cost = results.imbalances.set_index("agent")["cost"] / 24
    assert cost["farm"] == pytest.approx(20 * 3.01)
    assert cost.get("consumers", 0) == pytest.approx(cost_to_demand)
    kept = 5 * 3.01 + cost_to_demand
    assert cash(results).get("operator", 0) / 24 == pytest.approx(kept, abs=1e-6)


def test_a_larger_wind_error_raises_imbalance_costs_and_adjustment_lowers_them():
    costs = [
        windy({"balancing": {}, "forecast.wind_error": e}, end="2025-01-08").summary[
            "imbalance_cost"
        ]
        for e in (0, 0.2, 0.6)
    ]
    assert 0 == costs[0] < costs[1] < costs[2]
    adjusted = windy({"adjustment": {}, "forecast.wind_error": 0.6}, end="2025-01-08")
    assert adjusted.summary["imbalance_cost"] < costs[2] / 2


def test_the_day_ahead_auction_sees_only_the_forecast():
    first, second = (
        windy({"balancing": {}}, 0.5, availability={"wind": real}) for real in (0.2, 0.9)
    )
    pd.testing.assert_frame_equal(first.prices, second.prices)
    assert (first.dispatch["farm"][0], second.dispatch["farm"][0]) == (20, 90)


def test_forced_outages_take_their_share_of_the_time_and_come_unannounced():
    units = """\
        name,capacity_mw,variable_cost,outage_rate,outage_duration_h
        frail,100,10,0.2,5
        spare,100,50,,
    """
    year = sim.run(market(end="2026-01-01", units=units, demand={"Z": 80}))
    out = (year.dispatch["frail"] == 0).to_numpy()
    assert out.mean() == pytest.approx(0.2, abs=0.03)
    assert out.sum() / (np.diff(out * 1) == 1).sum() == pytest.approx(
        5.6, rel=0.15
    )  # 5 h, seen hourly
    week = sim.run(
        market({"balancing": {}} | EXACT, end="2025-01-08", units=units, demand={"Z": 80})
    )
    assert (week.balancing["imbalance_mw"] == -80).any()
    assert week.imbalances.set_index("agent")["cost"]["frail"] > 0


@pytest.mark.slow
@given(st.integers(0, 2**32 - 1), st.sampled_from(["1h", "15min"]))
@settings(max_examples=6)
def test_with_every_floor_energy_cash_and_limits_hold(seed, step):
    periods = {"1h": 48, "15min": 96}[step]
    tables = random_tables(seed, periods)
    committed = np.arange(8) >= 5
    units = tables["units"].assign(
        outage_rate=[0] * 3 + [0.2] + [0] * 4,
        outage_duration_h=6,
        min_mw=committed * 8.0,
        start_cost=committed * 100.0,
        min_up_h=committed * 3.0,
        min_down_h=committed * 2.0,
        ramp_mw_per_h=np.where(committed, 12.0, np.nan),
    )
    tables["agents"] = tables["agents"].assign(
        strategy=["price_maker", "roth_erev", "", "", ""], markup=["", "1", "", "", ""]
    )
    storage = table(
        "name,owner,zone,charge_mw,discharge_mw,energy_mwh,charge_efficiency,discharge_efficiency\n"
        "store,G2,N,15,20,60,0.9,0.8"
    )
    consumers = "name,zone,demand_mw,value,last_value,steps\nmill,S,20,120,20,4"
    time = {"step": step, "end": "2025-01-03" if step == "1h" else "2025-01-02"}
    results = sim.run(
        market(
            EVERY_FLOOR, **time, **tables | {"units": units}, storage=storage, consumers=consumers
        )
    )
    hours, dispatch = 1 if step == "1h" else 0.25, results.dispatch.drop(columns="time")

    output = dispatch.T.groupby(results.units.set_index("name")["zone"]).sum().T
    south = results.flows["N->S"] - results.flows["S->N"]
    dumped = results.balancing["dumped_mw"].to_numpy().reshape(-1, 2)
    net = output[["N", "S"]].to_numpy() + np.outer(south, [-1, 1]) - dumped
    np.testing.assert_allclose(net, values(results.demand), atol=1e-4)
    firm = (
        values(results.demand)
        + values(results.unserved)
        - np.outer(results.consumption["mill"], [0, 1])
    )
    np.testing.assert_allclose(
        firm, np.column_stack([tables["demand"][z] for z in "NS"]), atol=1e-4
    )
    assert (
        values(results.flows) <= tables["links"]["capacity_mw"].astype(float).to_numpy() + 1e-6
    ).all()
    np.testing.assert_allclose(results.ledger.groupby("item")["amount"].sum(), 0, atol=1e-5)

    mw, band = (frame[units["name"]].to_numpy() for frame in (dispatch, results.regulation_held))
    wind = np.where(units["technology"] == "wind", tables["availability"]["wind"][:, None], 1)
    assert ((mw >= -1e-6) & (mw <= units["capacity_mw"].to_numpy() * wind + 1e-6)).all()
    assert ((mw == 0) | (mw >= units["min_mw"].to_numpy() - 1e-5)).all()
    held = band + results.reserve_held[units["name"]].to_numpy()
    assert (held <= units["capacity_mw"].to_numpy() + 1e-6).all()
    steady = [2, 4]
    assert (band[:, steady] / 2 <= mw[:, steady] + 1e-5).all()
    assert (mw + band / 2 <= units["capacity_mw"].to_numpy() + 1e-5)[:, steady].all()
    for on in (mw[:, committed] > 0).T:
        switches = np.flatnonzero(np.diff(on * 1)) + 1
        assert (np.diff(switches) * hours >= np.where(on[switches[:-1]], 3, 2)).all()
    running = mw[:, committed]
    steps = np.diff(running, axis=0)[(running[1:] > 0) & (running[:-1] > 0)]
    assert np.abs(steps).max() <= 12 * hours + 1e-5
    store = dispatch["store"].to_numpy()
    level = np.cumsum(np.where(store < 0, -0.9 * store, -store / 0.8)) * hours
    assert np.ptp(np.append(level, 0)) <= 60 + 1e-5
    assert -15 - 1e-6 <= store.min() <= store.max() <= 20 + 1e-6
