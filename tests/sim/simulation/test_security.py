"""Plants kept on for security, by hand and against a mixed-integer programme written apart."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import sim
from tests.helpers.markets import market

HEADER = "name,technology,capacity_mw,variable_cost,min_mw,start_cost,min_up_h,ramp_mw_per_h"
NEED = "name,plants,need_mw\nvoltage,gas,40"
AT_NOON = {"availability": {"noon": np.arange(24) == 12}}
NOON_NEED = "name,plants,need_mw,profile\nvoltage,gas,40,noon"


def _run(units, security=NEED, keys=None, **tables):
    tables = {"end": "2025-01-02", "demand": {"Z": 100}, **tables}
    if "availability" in tables:
        tables["availability"] = {n: 1.0 * np.array(v) for n, v in tables["availability"].items()}
    results = sim.run(market(keys, units=units, security=security, **tables))
    assert results.ledger["amount"].sum() == pytest.approx(0, abs=1e-5)
    assert results.ledger.query("agent == 'operator'")["amount"].sum() >= -1e-5
    return results


def _profits(results):
    return results.companies.set_index("company")["profit"]


def test_the_cheapest_is_raised_and_the_dearest_lowered_at_an_unchanged_price():
    units = f"{HEADER}\nsolar,solar,80,0,,,,\ncoal,coal,100,30,,,,\n"
    results = _run(units + "g1,gas,25,50,,,,\ng2,gas,100,60,,,,")
    assert results.prices["Z"].to_numpy() == pytest.approx(30)
    assert results.dispatch.loc[5, ["solar", "coal", "g1", "g2"]].tolist() == pytest.approx(
        [60, 0, 25, 15]
    )
    # Gas gets 25 x 50 + 15 x 60, coal pays back 20 x 30, and solar keeps what it was paid.
    assert results.summary["security_cost"] == pytest.approx(24 * 1550)
    assert results.summary["security_mwh"] == pytest.approx(24 * 40)
    assert results.summary["consumer_cost"] == pytest.approx(24 * (3000 + 1550))
    profits = _profits(results)[["solar", "coal", "g1", "g2"]].tolist()
    assert profits == pytest.approx([24 * 80 * 30, 0, 0, 0], abs=1e-6)


def test_nothing_moves_where_the_auction_meets_the_need():
    results = _run(f"{HEADER}\nsolar,solar,50,0,,,,\ng,gas,100,50,,,,")
    assert results.summary["security_mwh"] == results.summary["security_cost"] == 0


def test_a_start_is_weighed_with_its_minimum_and_its_hours_and_is_paid_with_its_tax():
    """For 40 MW at noon, `slow` costs 3 x 50 x 50 + 1,000 and `quick` 40 x 90 + 4,000 or 6,000."""
    for start, chosen, cost in ((4000, "quick", 7600), (6000, "slow", 8500)):
        units = f"{HEADER}\nsolar,solar,200,0,,,,\nslow,gas,100,50,50,1000,3,\n"
        units += f"quick,gas,100,90,10,{start},,"
        results = _run(units, NOON_NEED, {"tax.rate": 0.2}, **AT_NOON)
        assert results.summary["production_cost"] == pytest.approx(cost)
        assert results.summary["security_cost"] == pytest.approx(cost / 0.8)
        assert results.security_units.set_index("name").at[chosen, "starts"] == 1
        assert _profits(results)[chosen] == pytest.approx(0, abs=1e-6)


def test_a_slow_unit_ramps_to_the_need_and_back():
    results = _run(f"{HEADER}\nsolar,solar,200,0,,,,\ng,gas,100,50,10,,,15", NOON_NEED, **AT_NOON)
    assert results.dispatch["g"][9:16].tolist() == pytest.approx([0, 10, 25, 40, 25, 10, 0])
    assert results.balancing[["up_mw", "down_mw"]].to_numpy() == pytest.approx(0)


def test_a_unit_that_is_needed_for_days_is_not_started_again():
    units = f"{HEADER}\nsolar,solar,200,0,,,,\ng,gas,100,50,40,1000,,"
    results = _run(units, end="2025-01-04")
    assert results.dispatch["g"].to_numpy() == pytest.approx(40)
    assert results.summary["security_cost"] == pytest.approx(72 * 40 * 50)
    assert results.prices["Z"].to_numpy() == pytest.approx(0)


def test_like_plants_share_the_curtailment_and_are_paid_the_support_that_they_lose():
    units = """\
        name,technology,capacity_mw,variable_cost,support,support_price
        a,wind,60,0,two_way,70
        b,wind,30,0,two_way,70
        coal,coal,100,30,,
        g,gas,100,50,,"""
    results = _run(units)
    assert results.dispatch.loc[0, ["a", "b", "coal"]].tolist() == pytest.approx([40, 20, 0])
    assert _profits(results)["a"] == pytest.approx(24 * 60 * 70)


def test_what_must_run_and_a_full_link_can_leave_a_need_short():
    units = """\
        name,zone,technology,capacity_mw,variable_cost,must_run_mw
        nuclear,S,nuclear,90,5,90
        g,S,gas,100,50,
        coal,N,coal,500,30,"""
    results = _run(
        units,
        "name,zone,plants,need_mw\nvoltage,S,gas,40",
        demand={"N": 200, "S": 100},
        links="from,to,capacity_mw\nN,S,50\nS,N,12",
    )
    assert results.dispatch["g"].to_numpy() == pytest.approx(22)
    assert results.summary["security_short_mwh"] == pytest.approx(24 * 18)
    assert any("left 432.0 MWh short" in finding for finding in results.findings)


def test_a_store_takes_no_more_than_it_can_hold():
    units = "name,technology,capacity_mw,variable_cost,must_run_mw\nn,n,150,5,100\ng,gas,100,50,"
    storage = (
        "name,charge_mw,discharge_mw,energy_mwh,charge_efficiency,discharge_efficiency,"
        "initial_mwh,variable_cost\ns,50,50,30,1,1,0,1"
    )
    results = _run(units, storage=storage)
    assert 0 < results.summary["security_mwh"] <= 30 + 1e-6
    assert results.storage_levels["s"].max() == pytest.approx(results.summary["security_mwh"])
    assert results.balancing[["up_mw", "down_mw"]].to_numpy() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("limits", [",,,", "20,500,,"])
def test_later_floors_do_not_undo_it(limits):
    """Demand turns out lower, and gas would be the first to go."""
    units = f"{HEADER}\nsolar,solar,200,0,,,,\ng,gas,100,50,{limits}"
    keys = {"adjustment": {}, "balancing": {}, "reserve": {}, "regulation": {}}
    results = _run(units, keys=keys, demand={"Z": 70}, demand_forecast={"Z": 100})
    assert results.dispatch["g"].min() >= 40 - 1e-6
    assert results.summary["dumped_mwh"] == 0


@pytest.mark.parametrize(
    "security, said",
    [
        ("name,plants,need_mw\nv,gaz + solar,40", "'gaz' is neither a technology nor a plant"),
        ("name,zone,plants,need_mw\nv,Y,gas,40", "'Y' is not a zone"),
        (NOON_NEED, "'noon' is not a column of the availability table"),
    ],
)
def test_faults_are_named(security, said):
    with pytest.raises(sim.InputError, match=said):
        _run(f"{HEADER}\nsolar,solar,200,0,,,,\ng,gas,100,50,,,,", security)


def _least_cost(units, need):
    """Of meeting the need with these units alone, each free to open on or off."""
    hours, count = len(need), len(units)
    mw, on, start, stop = np.arange(4 * hours * count).reshape(4, hours, count)
    rows, bounds = [], []

    def at_most(most, *terms):
        rows.append(np.zeros(4 * mw.size))
        for columns, weight in terms:
            np.add.at(rows[-1], columns, weight)
        bounds.append(most)

    for t, (g, unit) in itertools.product(range(hours), enumerate(units.itertuples())):
        at_most(0, (mw[t, g], 1), (on[t, g], -unit.capacity_mw))
        at_most(0, (mw[t, g], -1), (on[t, g], unit.min_mw))
        at_most(0, (start[max(t - unit.min_up_h + 1, 0) : t + 1, g], 1), (on[t, g], -1))
        at_most(1, (stop[max(t - unit.min_down_h + 1, 0) : t + 1, g], 1), (on[t, g], 1))
        ramp, gate = unit.ramp_mw_per_h, max(unit.min_mw, unit.ramp_mw_per_h)
        for now, other, switch in ((t, t - 1, start), (t - 1, t, stop)) if t else ():
            at_most(0, (on[now, g], 1), (on[other, g], -1), (switch[t, g], -1))
            at_most(gate, (mw[now, g], 1), (mw[other, g], -1), (on[other, g], gate - ramp))
    for t in range(hours):
        at_most(-need[t], (mw[t], -1))
    cost, upper, whole = np.zeros(4 * mw.size), np.ones(4 * mw.size), np.zeros(4 * mw.size)
    cost[mw], cost[start] = units["variable_cost"], units["start_cost"]
    upper[mw], whole[on] = np.inf, 1
    limits = LinearConstraint(np.array(rows), ub=bounds)
    return milp(cost, constraints=limits, bounds=Bounds(0, upper), integrality=whole).fun


def _random_gas(rng, count):
    units = {"name": [f"g{i}" for i in range(count)], "technology": "gas"}
    units |= {"capacity_mw": rng.uniform(80, 150, count), "min_mw": rng.uniform(20, 50, count)}
    units |= {"variable_cost": rng.uniform(40, 70, count), "start_cost": rng.uniform(0, 4e3, count)}
    units |= {name: rng.integers(1, 6, count) for name in ("min_up_h", "min_down_h")}
    return pd.DataFrame(units | {"ramp_mw_per_h": rng.uniform(25, 80, count)})


@pytest.mark.parametrize("seed", range(4))
def test_random_needs_are_met_at_least_cost(seed):
    rng = np.random.default_rng(seed)
    gas, shape = _random_gas(rng, 3), np.repeat(rng.random(6) * (rng.random(6) < 0.7), 4)
    units = pd.concat([gas, pd.DataFrame({"name": ["solar"], "capacity_mw": [2000]})])
    security = "name,plants,need_mw,profile\nvoltage,gas,150,shape"
    results = _run(units, security, demand={"Z": 1000}, availability={"shape": shape})
    assert results.summary["security_short_mwh"] == 0
    best = _least_cost(gas, 150 * shape)
    assert best - 1e-3 <= results.summary["security_cost"] <= 1.005 * best


@pytest.mark.parametrize("seed", range(3))
def test_in_random_markets_the_changed_schedule_is_delivered_as_it_stands(seed):
    rng = np.random.default_rng(seed)
    thermal = _random_gas(rng, 5).assign(zone=[*"SSSNN"], technology=["gas"] * 3 + ["coal"] * 2)
    others = {"name": ["sun", "peak S", "peak N"], "zone": [*"SSN"], "capacity_mw": 450}
    others |= {"variable_cost": [0, 150, 160], "availability": ["sun", 1, 1]}
    hour = np.arange(72)
    tables = {
        "end": "2025-01-04",
        "units": pd.concat([thermal, pd.DataFrame(others)]),
        "demand": {z: rng.uniform(180, 220, 72) + 40 * np.sin(hour / 4) for z in "NS"},
        "availability": {"sun": np.maximum(np.sin((hour - 6) * np.pi / 12), 0)},
        "links": "from,to,capacity_mw\nN,S,60\nS,N,60",
        "storage": "name,zone,charge_mw,discharge_mw,energy_mwh\ns,S,30,30,90",
    }
    results = _run(security="name,zone,plants,need_mw\nvoltage,S,gas,90", **tables)
    assert results.summary["security_mwh"] > 100 and results.summary["security_short_mwh"] == 0
    assert results.balancing[["up_mw", "down_mw", "dumped_mw"]].to_numpy() == pytest.approx(
        0, abs=1e-4
    )
    assert results.flows.drop(columns="time").to_numpy().max() <= 60 + 1e-6
    without = sim.run(market(**tables)).prices[["N", "S"]][:24].to_numpy()
    assert results.prices[["N", "S"]][:24].to_numpy() == pytest.approx(without)


def test_a_plant_is_not_lowered_if_the_one_below_has_sold_its_water():
    plants = """\
        name,downstream,capacity_mw,productivity,head_m,volume_max_hm3,volume_start_hm3
        top,foot,30,0.01,100,5,2
        foot,,30,0.01,100,0,0"""
    units = f"{HEADER}\ncoal,coal,100,30,,,,\ng,gas,100,50,,,,"
    tables = {"plants": plants, "inflows": {"top": 30, "foot": 0}, "demand": {"Z": 80}}
    results = _run(units, **tables)
    # Coal gives up its 20 MW, and the lower plant spills 20.
    assert results.dispatch[["top", "foot", "coal", "g"]].mean().tolist() == pytest.approx(
        [30, 10, 0, 40], abs=0.01
    )


def test_plants_that_are_listed_with_commas_are_told_how_to_join():
    units = "name,technology,capacity_mw\na,gas,100\nb,coal,100"
    with pytest.raises(sim.InputError, match=r"Join several with \+"):
        market(units=units, demand={"Z": 50}, security='name,plants,need_mw\nv,"gas, coal",30')


def test_a_unit_that_security_pays_in_full_is_not_reported_as_short_of_its_costs():
    # The price is 10, and gas is paid its 60 and its start.
    units = "name,capacity_mw,variable_cost,min_mw,start_cost\ncoal,200,10,,\ngas,100,60,40,500"
    needs = {"security": "name,plants,need_mw,profile\nv,gas,10,late"}
    series = {"demand": {"Z": 90}, "availability": {"late": [0] * 12 + [1] * 12}}
    results = sim.run(market(end="2025-01-02", units=units, **needs, **series))
    assert results.summary["security_cost"] == pytest.approx(12 * 40 * 50 + 500)
    assert results.summary["uncovered_cost"] == pytest.approx(0, abs=1e-6)
