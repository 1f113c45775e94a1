"""Candidates that are stores, and how plans for stocks see what is on order. Data are made up."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.errors import InputError
from tests.helpers.capacity_expansion import Technology, candidates, least_cost
from tests.helpers.markets import cash, market
from tests.helpers.reservoirs import one_lake

CERTAIN = {
    "investment.capital_rate_per_year": 0,
    "forecast.demand_error": 0,
    "forecast.scenarios": 2,
}
UNITS = pd.DataFrame(
    {
        "name": ["base", "a", "b", "c", "d"],
        "owner": "G",
        "capacity_mw": [800, 50, 50, 50, 50],
        "variable_cost": [20, 60, 100, 140, 180],
    }
)
DAY = np.repeat([500, 990, 500], [16, 4, 4])
FUTURES = {"futures.products": ["month"]}
TRADERS = "name,role,risk_aversion,demand_share,tariff\nG,generator,0.5,,\nR,retailer,0.5,1,80"


def two_months(keys=None, **tables):
    """What is ordered on 1 January runs in February."""
    tables = {"units": UNITS, "demand": {"Z": DAY}, **tables}
    return market(CERTAIN | (keys or {}), end="2025-03-01", **tables)


def batteries(spread, count=8):
    """25 MW for four hours. A daily cycle must earn this `spread` a MWh to pay the annuity."""
    return candidates([Technology("battery", spread * 4 * 365, 0, 25, count, None, 4, 0.8)])


def test_stores_are_built_until_the_spread_no_longer_pays_their_annuity():
    """A MWh given costs 20 / 0.8 = 25 to buy, and 60 in annuity. Five stores cut the peak to 865
    MW, where the price is 100. A sixth would cut it to 840, and the price to 60."""
    results = sim.run(two_months(candidates=batteries(60)))
    annuity = 60 * 100 * 365 / 12
    assert list(results.investments["capacity_mw"]) == [25] * 5
    gain = results.reviews.groupby("built")["gain"].mean()
    assert gain[True] == pytest.approx(59 * 100 * (100 - 25) - 2 * annuity, rel=1e-4)
    assert gain[False] == pytest.approx(59 * 100 * (60 - 25) - 2 * annuity, rel=1e-4)

    february, built = results.prices["time"].dt.month == 2, results.investments["name"]
    assert results.prices["Z"].groupby(february).max().tolist() == pytest.approx([180, 100])
    assert not results.dispatch.loc[~february, built].any(axis=None)
    assert list(cash(results, "annuity")[built]) == pytest.approx([-annuity] * 5)
    assert list(cash(results)[built]) == pytest.approx([28 * 100 * 75 - annuity] * 5, rel=1e-3)
    assert cash(results).sum() == pytest.approx(0, abs=1e-3)
    use = results.storage_use.set_index("name")
    assert list(use["cycles"][built]) == pytest.approx([28] * 5, rel=1e-3)
    assert not use["cycles"].drop(built).any()
    assert list(results.storage_levels[built].max()) == pytest.approx([100] * 5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_stores_and_plants_are_valued_as_a_planner_would(seed):
    """At the prices that follow from it, each MW of a lot earns what its last MW saves a planner.
    Lots are whole and prices come in steps, so the mix is near the planner's only in its cost."""
    rng, hour = np.random.default_rng(seed), np.arange(24)
    evening = rng.uniform(250, 400) * np.exp(-(((hour - 18) / rng.uniform(2, 4)) ** 2))
    day = 650 + evening + rng.uniform(0, 30, 24)
    units = [(700, 15), *((40, cost) for cost in np.sort(rng.uniform(40, 400, 10)))]
    technologies = [
        Technology("battery", rng.uniform(8e4, 1.2e5), 1, 20, 15, None, rng.choice([2, 4]), 0.85),
        Technology("gas", rng.uniform(8e4, 1.2e5), rng.uniform(60, 90), 20, 15),
    ]
    frame = pd.DataFrame(units, columns=["capacity_mw", "variable_cost"])
    frame["name"] = [f"old {i}" for i in frame.index]
    results = sim.run(
        two_months(units=frame, demand={"Z": day}, candidates=candidates(technologies))
    )
    by_technology = results.investments.groupby("technology")["capacity_mw"].sum()
    built = [by_technology.get(t.name, 0.0) for t in technologies]

    def cost(mw):
        """Of the 59 like days, with two months' annuities."""
        return 59 * least_cost(day, 1, 2 / 12 / 59, units, technologies, 3000, mw)[1]

    assert cost(built) < 1.01 * cost(None)
    reviews = results.reviews
    for one, technology in zip(np.eye(2), technologies, strict=True):
        for view in reviews[reviews["name"].str.startswith(technology.name)].itertuples():
            if view.name.endswith((" 0", " 14")):
                with_it = built + 20 * one * (not view.built)
                earned = 20 * (cost(with_it - 0.01 * one) - cost(with_it)) / 0.01
                assert view.gain == pytest.approx(earned, abs=100)
                assert view.built == (earned > 0)


def test_a_store_that_is_not_built_changes_nothing():
    """Not even the futures, nor the value of another candidate."""
    keys = FUTURES | {"forecast.demand_error": 0.05, "forecast.scenarios": 6}
    plant = candidates([Technology("gas", 5e4, 50, 40, 1)])
    without, offered = (
        sim.run(two_months(keys, agents=TRADERS, candidates=rows))
        for rows in (plant, pd.concat([plant, batteries(1000, 1)]))
    )
    assert list(offered.investments["name"]) == ["gas 0"]
    same = {name: offered.summary[name] for name in without.summary}
    assert same == pytest.approx(without.summary, nan_ok=True)
    for name in ("prices", "futures", "ledger", "investments"):
        pd.testing.assert_frame_equal(
            offered.tables[name], without.tables[name], check_categorical=False
        )


def test_a_store_stops_trading_and_paying_when_it_retires():
    rows = batteries(10, 1).assign(lifetime_years=1 / 12, investment=1000, technology="")
    demand = {"Z": DAY}
    study = market(CERTAIN, end="2025-03-08", units=UNITS, demand=demand, candidates=rows)
    results = sim.run(study)
    moved = results.dispatch["battery 0"].abs().groupby(results.dispatch["time"].dt.month).sum()
    assert list(moved) == pytest.approx([0, 28 * (125 + 100), 0], rel=1e-3)
    assert cash(results, "annuity")["battery 0"] == pytest.approx(-1000)
    assert list(results.investments["technology"]) == ["storage"]


@pytest.mark.parametrize("old_store", [False, True])
def test_futures_allow_for_what_is_on_order(old_store):
    """February trades at the end of January. A new store takes 25 MW off its peak of 990, and a
    new plant 70. That leaves 895, or 870 with an old store too, so the peak's price is 100."""
    rows = pd.concat([batteries(1, 1), candidates([Technology("gas", 1e3, 50, 70, 1)])])
    old = {"storage": "name,charge_mw,discharge_mw,energy_mwh\nold,25,25,100"} if old_store else {}
    results = sim.run(two_months(FUTURES, agents=TRADERS, candidates=rows, **old))
    assert len(results.investments) == 2
    assert results.futures["expected_spot"].iloc[-1] == pytest.approx(
        (20 * 20 + 4 * 100) / 24, 1e-3
    )


def test_a_cascade_spends_its_water_before_a_plant_on_order_makes_it_cheap():
    """Prices would be 50 in January and 200 in February, so all water would wait. A plant that is
    ordered on 1 January brings February down to 30, so the water goes in January after all."""
    tables = {
        "units": "name,capacity_mw,variable_cost\nlow,100,30\nmid,100,50\nhigh,200,200",
        "demand": {"Z": np.repeat([180, 280], [31, 28])},
        "plants": "name,capacity_mw,productivity,head_m,volume_max_hm3,volume_start_hm3,"
        "volume_end_hm3\ndam,40,0.008,125,100,36,0",
        "inflows": {"dam": 0},
    }
    new = candidates([Technology("new", 1e3, 10, 200, 1)])
    for more, expected in (({}, [0, 10_000]), ({"candidates": new}, [10_000, 0])):
        study = market(CERTAIN, end="2025-03-01", step="1d", **tables, **more)
        dispatch = sim.run(study).dispatch
        mwh = 24 * dispatch["dam"].groupby(dispatch["time"].dt.month).sum()
        assert list(mwh) == pytest.approx(expected, abs=1)


def test_an_equivalent_reservoir_values_its_water_against_a_plant_on_order():
    """Demand of 80 MW needs 20 beyond the unit at 50, and the lake has too little for that. So its
    water is worth the 200 of the dear unit, until 40 MW at 20 are ordered. Then it is worth 50."""
    keys = CERTAIN | {"pool.dispatch": "auction", "central.discount_factor_per_step": 1}
    new = candidates([Technology("new", 1e3, 20, 40, 1)])
    without, ordered = (
        sim.run(one_lake(keys, start=30.0, demand=80.0, deficit=None, **more)).reservoirs
        for more in ({}, {"candidates": new})
    )
    assert (without["water_value"][0], ordered["water_value"][0]) == pytest.approx((200, 50))


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("variable_cost", "5", "capacity_mw.*neither a plant nor a store"),
        ("charge_mw,discharge_mw", "5,5", "energy_mwh.*is empty, but new is a store"),
        ("capacity_mw,energy_mwh", "5,20", "capacity_mw.*is for plants"),
        ("capacity_mw,charge_efficiency", "5,0.9", "charge_efficiency.*is for stores"),
        ("charge_mw,discharge_mw,energy_mwh,efficiency", "5,5,20,0.9", "efficiency.*for plants"),
        ("charge_mw,discharge_mw,energy_mwh,availability", "5,5,20,0.5", "availab.*for plants"),
        ("charge_mw,discharge_mw,energy_mwh,variable_cost", "5,5,20,-1", "is negative"),
    ],
)
def test_a_row_is_a_plant_or_a_store(columns, cells, message):
    with pytest.raises(InputError, match=message):
        two_months(candidates=f"name,investment,lifetime_years,{columns}\nnew,1,1,{cells}")


def test_a_store_that_empties_within_a_step_is_warned_of():
    study = market(
        end="2025-03-01", step="1d", units=UNITS, demand={"Z": 5000}, candidates=batteries(60, 1)
    )
    warnings = " ".join(map(str, study.warnings))
    assert "battery 0 empties within a period" in warnings
    assert "above all capacity, 1,025 MW" in warnings
