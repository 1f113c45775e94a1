import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import sim
from tests.helpers.markets import cash, market, random_tables

A, COST = 100, 10
STEP = 0.1
LINE = f"name,demand_mw,value,last_value,steps\nbuyers,{A},{A},0,{round(A / STEP)}"
ONE_DAY = {"end": "2025-01-02", "step": "1d"}


def oligopoly(firms, forward=0, costs=None, strategy="price_maker", **more):
    """Firms that face the inverse demand A - Q."""
    names = [f"F{i}" for i in range(firms)]
    units = pd.DataFrame({"name": names, "capacity_mw": 200, "variable_cost": costs or COST})
    deals = pd.DataFrame({"seller": names, "buyer": "buyers", "volume_mw": forward, "price": 50})
    return market(
        **ONE_DAY | more,
        units=units,
        demand={"Z": 0},
        consumers=LINE,
        agents=pd.DataFrame({"name": names, "strategy": strategy}),
        bilaterals=deals.assign(start="2025-01-01", end="2026-01-01"),
    )


@pytest.mark.parametrize("firms", [1, 2, 3, 5, 10])
@pytest.mark.parametrize("forward", [0, 6])
def test_price_makers_settle_at_the_cournot_price(firms, forward):
    results = sim.run(oligopoly(firms, forward))
    price = (A + firms * COST - firms * forward) / (firms + 1)
    assert results.prices["Z"].item() == pytest.approx(price, abs=STEP)
    np.testing.assert_allclose(results.units["energy_mwh"] / 24, (A - price) / firms, atol=2 * STEP)
    assert results.summary["lerner_index"] == pytest.approx((price - COST) / price, abs=0.005)
    assert results.summary["hhi"] == pytest.approx(10_000 / firms, rel=0.001)


def test_more_firms_bring_the_price_toward_cost():
    prices = [sim.run(oligopoly(firms)).prices["Z"].item() for firms in (2, 4, 8, 30)]
    assert prices == sorted(prices, reverse=True)
    assert COST < prices[-1] < COST + 3.1


def test_unequal_firms_produce_price_less_cost():
    results = sim.run(oligopoly(3, costs=[10, 20, 30]))
    assert results.prices["Z"].item() == pytest.approx((A + 60) / 4, abs=STEP)
    np.testing.assert_allclose(results.units["energy_mwh"] / 24, [30, 20, 10], atol=2 * STEP)


def test_a_firm_that_sold_too_much_forward_pushes_the_price_below_cost():
    assert sim.run(oligopoly(1, forward=98)).prices["Z"].item() == pytest.approx(6, abs=STEP)


def test_a_pivotal_price_maker_takes_the_cap_and_keeps_the_lights_on():
    units = "name,capacity_mw,variable_cost\nbig,100,10\nrival,60,30"
    agents = "name,strategy\nbig,price_maker"
    results = sim.run(market(units=units, agents=agents, demand={"Z": [50, 80]}))
    assert results.prices["Z"][:2].tolist() == [30, 3000]
    assert results.summary["unserved_mwh"] == 0
    assert results.pivotal.set_index("company")["pivotal_h"].to_dict() == {"big": 24, "rival": 0}


@pytest.mark.parametrize("cost", [0, 5])
def test_a_price_maker_behind_a_full_link_faces_its_own_zone_only(cost):
    units = "name,zone,capacity_mw,variable_cost\nF,S,200,10\nabroad,N,500,1"
    consumers = LINE.replace("name,", "zone,name,").replace("buyers", "S,buyers")
    tables = {
        "links": f"from,to,capacity_mw,cost\nN,S,20,{cost}\nS,N,20,{cost}",
        "agents": "name,strategy\nF,price_maker",
    }
    results = sim.run(
        market(**ONE_DAY, units=units, consumers=consumers, demand={"N": 5, "S": 0}, **tables)
    )
    assert results.prices["S"].item() == pytest.approx((A - 20 + COST) / 2, abs=STEP)


@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid"])
@pytest.mark.parametrize("cost", [0, 6])
def test_price_makers_compete_over_a_one_way_link_whose_cost_they_bear(cost, pricing):
    results = sim.run(
        market(
            {"pool.pricing": pricing},
            **ONE_DAY,
            units="name,zone,capacity_mw,variable_cost\nhome,S,200,10\nabroad,N,200,1",
            consumers=LINE.replace("name,", "zone,name,").replace("buyers", "S,buyers"),
            demand={"S": 0},
            links=f"from,to,capacity_mw,cost\nN,S,500,{cost}",
            agents="name,strategy\nhome,price_maker\nabroad,price_maker",
        )
    )
    price = (A + 10 + 1 + cost) / 3
    assert results.prices["S"].item() == pytest.approx(price, abs=STEP)
    profits = [(price - 10) ** 2, (price - 1 - cost) ** 2]
    assert (cash(results)[["home", "abroad"]] / 24).tolist() == pytest.approx(profits, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_competitive_agents_reproduce_the_least_cost_dispatch(seed):
    tables = random_tables(seed, 24)
    units, links = tables["units"].assign(must_run_mw=0), tables["links"]
    results = sim.run(market(end="2025-01-02", **tables | {"units": units}))
    north, least = (units["zone"] == "N").to_numpy(), 0
    balance = [[*north, 1, 0, -1, 1], [*~north, 0, 1, 1, -1]]
    for t in range(24):
        wind, gas = tables["availability"]["wind"][t], tables["fuels"]["gas"][t]
        cost = units["variable_cost"] + (units["fuel"] == "gas") * gas / 0.5
        most = units["capacity_mw"] * np.where(units["technology"] == "wind", wind, 1)
        bounds = [(0, mw) for mw in (*most, None, None, *links["capacity_mw"].astype(float))]
        demand = [tables["demand"][zone][t] for zone in "NS"]
        least += linprog([*cost, 3000, 3000, 0, 0.5], A_eq=balance, b_eq=demand, bounds=bounds).fun
    total = results.summary["production_cost"] + 3000 * results.summary["unserved_mwh"]
    assert total + 0.5 * results.flows["S->N"].sum() == pytest.approx(least)
    demand = sum(series.sum() for series in tables["demand"].values())
    assert results.summary["welfare"] == pytest.approx(3000 * demand - least)
    assert results.summary["lerner_index"] == 0


def late_markup(rival_cost, seed):
    units = f"name,capacity_mw,variable_cost\nlearner,100,20\nrival,100,{rival_cost}"
    agents = "name,strategy,markup\nlearner,roth_erev,1"
    keys = {"seed": seed, "learning.actions": 5}
    results = sim.run(
        market(keys, end="2025-07-01", step="1d", units=units, agents=agents, demand={"Z": 50})
    )
    return results.learning["markup"][-60:].to_numpy()


def test_roth_erev_learns_to_ask_what_its_rival_allows():
    unopposed, opposed = (
        np.concatenate([late_markup(cost, seed) for seed in range(4)]) for cost in (90, 27)
    )
    assert unopposed.mean() > 0.65  # chance gives 0.5
    assert (opposed == 0.25).mean() > 0.7  # the only markup that both sells and earns


def test_under_pay_as_bid_sellers_get_their_price_and_buyers_pay_the_mean():
    units = "name,capacity_mw,variable_cost\ncheap,100,10\ndear,100,40"
    tables = {
        "units": units,
        "demand": {"Z": 150},
        "agents": "name,strategy,markup\ncheap,markup,1",
    }
    results = sim.run(market({"pool.pricing": "pay_as_bid"}, **ONE_DAY, **tables))
    assert results.prices["Z"].item() == 40
    pool = cash(results, "pool") / 24
    assert pool[["cheap", "dear", "consumers"]].tolist() == pytest.approx([2000, 2000, -4000])


def test_responsive_demand_gives_way_without_counting_as_unserved():
    consumers = "name,demand_mw,demand_share,value\nsmelter,30,,70\nflexible,,0.2,200"
    units = "name,capacity_mw,variable_cost\nu,100,10"
    results = sim.run(market(units=units, consumers=consumers, demand={"Z": [50, 90, 120]}))
    assert results.prices["Z"][:3].tolist() == [10, 70, 200]
    np.testing.assert_allclose(
        results.consumption[["smelter", "flexible"]][:3], [[30, 10], [10, 18], [0, 4]]
    )
    assert results.summary["unserved_mwh"] == 0
    assert cash(results)["smelter"] == pytest.approx(16 * 30 * (70 - 10))


def test_consumer_cost_includes_demand_that_responds():
    results = sim.run(
        market(
            units="name,capacity_mw,variable_cost\nu,100,10",
            consumers="name,demand_share,value\nflexible,0.4,200",
            agents="name,role\nflexible,",
            demand={"Z": 50},
        )
    )
    assert results.summary["consumer_cost"] == pytest.approx(48 * 50 * 10)
    assert results.companies.set_index("company")["role"]["flexible"] == "consumer"


def test_a_bid_below_the_floor_never_buys():
    units = "name,capacity_mw,must_run_mw\nu,50,50"
    consumers = "name,demand_mw,value\nsink,10,-900"
    results = sim.run(market(units=units, consumers=consumers, demand={"Z": 10}))
    assert not results.consumption["sink"].any()


def test_a_large_consumer_hedges_by_buying():
    consumers = "name,demand_mw,value\nsmelter,30,500"
    units = "name,capacity_mw,fuel,efficiency\nu,100,gas,0.5"
    agents = "name,role,risk_aversion\nsmelter,consumer,0.5\nX,speculator,0"
    tables = {"demand": {"Z": 10}, "fuels": {"gas": 20}}
    results = sim.run(
        market({"futures": {}}, units=units, consumers=consumers, agents=agents, **tables)
    )
    assert results.trades.set_index("agent")["sold_mw"]["smelter"] == pytest.approx(-30)


def test_observed_prices_are_compared_where_they_exist_and_change_nothing():
    tables = {
        "units": "name,capacity_mw,variable_cost\na,100,10\nb,100,40",
        "demand": {"Z": [50, 150]},
    }
    observed = (
        "time,Z\n2025-01-01 02:00,12\n2025-01-01 03:00,46\n2025-01-01 04:00,\n2025-01-01 05:00,39"
    )
    results = sim.run(market(observed_prices=observed, **tables))
    row = results.backtest.iloc[0]
    assert (row["periods"], row["mean_absolute_error"], row["bias"]) == (
        3,
        3,
        pytest.approx(-7 / 3),
    )
    assert row["correlation"] == pytest.approx(np.corrcoef([10, 40, 40], [12, 46, 39])[0, 1])
    assert results.duration_curves["observed"].iloc[[0, 50, -1]].tolist() == [46, 39, 12]
    pd.testing.assert_frame_equal(results.prices, sim.run(market(**tables)).prices)
