import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sim
from sim.errors import InputError
from tests.helpers.markets import cash, market, table

HM3 = 0.0036
THERMAL = pd.DataFrame(
    {"name": [f"T{i}" for i in range(30)], "capacity_mw": 40, "variable_cost": range(10, 130, 4)}
)


def cascade(keys=None, *, plants=None, inflows=None, end="2025-01-15", step="1h", **tables):
    """Two reservoirs above a pond, in a system whose price follows a daily swing of demand."""
    plants = table(
        plants
        or """\
        name,owner,downstream,delay_h,capacity_mw,volume_max_hm3,volume_start_hm3,outflow_min_m3s
        High,H,Pond,2,100,120,60,3
        Side,H,Pond,0,40,40,20,0
        Pond,H,,,150,1,0.5,8
        """
    ).assign(productivity=0.008, head_m=125, variable_cost=1)
    swing = 600 + 350 * np.sin(np.arange(24) * 2 * np.pi / 24)
    tables = {"units": THERMAL, "demand": {"Z": swing if step == "1h" else swing[::4]}, **tables}
    inflows = inflows or {"High": np.repeat([50, 20], 100), "Side": [15], "Pond": [3]}
    return market(keys, end=end, step=step, plants=plants, inflows=inflows, **tables)


def replay(study, results):
    """Follow the dispatch and spill down the river, hour by hour, and check every limit."""
    plants = study.tables["plants"].set_index("name")
    flow = results.dispatch[plants.index] / (plants["productivity"] * plants["head_m"])
    outflow = flow + results.hydro_spill[plants.index]
    inflow = (
        study.tables["inflows"].set_index("time").reindex(results.prices["time"], method="ffill")
    )
    hours = study.settings.time.timeline.hours
    for name, row in plants.iterrows():
        net = inflow[name].to_numpy() - outflow[name]
        for above, delay in plants.query("downstream == @name")["delay_h"].items():
            whole, part = divmod(delay / hours[0], 1)
            for lag, share in ((whole, 1 - part), (whole + 1, part)):
                net += share * outflow[above].shift(int(lag), fill_value=0.0)
        volume = (row["volume_start_hm3"] + HM3 * (net * hours).cumsum()).to_numpy()
        assert results.hydro_volumes[name].to_numpy() == approx(volume, abs=1e-5)
        assert row["volume_min_hm3"] - 1e-5 <= volume.min()
        assert volume.max() <= row["volume_max_hm3"] + 1e-5
        assert results.dispatch[name].between(-1e-6, row["capacity_mw"] + 1e-6).all()
    assert results.hydro_spill[plants.index].min(axis=None) >= 0
    balance = results.hydro_balance
    water_in = balance.eval("start_hm3 + inflow_hm3 + from_upstream_hm3")
    assert list(water_in) == approx(list(balance.eval("turbined_hm3 + spilled_hm3 + end_hm3")))
    return outflow


def earnings(results, owner="H"):
    """With any water that was not put back charged at the highest price."""
    borrowed = max(-results.summary["hydro_stored_change_mwh"], 0)
    return cash(results)[owner] - borrowed * results.zones["highest_price"].max()


@pytest.mark.slow
def test_in_iberia_water_is_conserved_and_planning_beats_the_river():
    earned = {}
    for bidding in ("water_value", "run_of_river"):
        study = sim.load("iberia", {"hydro.bidding": bidding})
        results = sim.run(study)
        outflow, plants = replay(study, results), study.tables["plants"].set_index("name")
        assert (outflow.min() >= plants["outflow_min_m3s"] - 1e-5).all()
        borrowed = max(-results.summary["hydro_stored_change_mwh"], 0)
        margin = results.prices[plants["zone"]].to_numpy() - 1
        sales = (results.dispatch[plants.index].to_numpy() * margin).sum()
        earned[bidding] = sales - borrowed * results.prices["ES"].max()
    assert earned["water_value"] > 1.1 * earned["run_of_river"]


@pytest.mark.parametrize("bidding", ["water_value", pytest.param("offer", marks=pytest.mark.slow)])
def test_a_company_that_plans_earns_more_than_one_that_follows_the_river(bidding):
    studies = [cascade({"hydro.bidding": b}, end="2025-01-09") for b in (bidding, "run_of_river")]
    planned, passive = map(sim.run, studies)
    assert (replay(studies[0], planned).min() >= np.array([3, 0, 8]) - 1e-6).all()
    replay(studies[1], passive)
    assert earnings(planned) > 1.1 * earnings(passive)


def test_run_of_river_turbines_what_comes():
    results = sim.run(cascade({"hydro.bidding": "run_of_river"}, end="2025-01-03"))
    assert list(results.dispatch["Pond"][:4]) == approx([18, 18, 68, 68])
    assert (results.hydro_volumes["High"] == 60).all()


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 8))]
)
def test_any_cascade_delivers_whatever_is_accepted(seed):
    """Random trees with tiny ponds, broken delays, floods and droughts, and erratic prices."""
    rng = np.random.default_rng(seed)
    rows = [
        f"P{i},H,{f'P{rng.integers(i)}' if i else ''},{rng.choice([0, 0.5, 3, 30])},"
        f"{rng.choice([0, 30, 90, 90])},{(most := rng.choice([0, 0.3, 4, 80]))},"
        f"{most * rng.random()},{rng.choice([0, 6])}"
        for i in range(5)
    ]
    header = "name,owner,downstream,delay_h,capacity_mw,volume_max_hm3,volume_start_hm3"
    floors = [{}, {"balancing": {}}, {}, {"balancing": {}, "adjustment": {}, "reserve": {}}]
    study = cascade(
        floors[seed % 4] | ({"hydro.bidding": "offer"} if seed == 2 else {}),
        plants="\n".join([f"{header},outflow_min_m3s", *rows]),
        inflows={f"P{i}": np.repeat(rng.choice([0, 2, 20, 150], 8), 12) for i in range(5)},
        demand={"Z": rng.uniform(50, 1100, 96)},
        end="2025-01-05",
    )
    results = sim.run(study)
    replay(study, results)
    assert results.summary["hydro_mwh"] > 0
    assert results.ledger["amount"].sum() == approx(0, abs=1e-3)


def test_a_reservoir_keeps_its_water_for_the_dear_month():
    """February's price is 90 at any output, and its turbines have room for all of the water."""
    study = cascade(
        {"forecast.hydro_error": 0, "forecast.demand_error": 0},
        plants="name,owner,capacity_mw,volume_max_hm3,volume_start_hm3\nLake,H,100,500,100",
        inflows={"Lake": [30]},
        units="name,capacity_mw,variable_cost\ncheap,1000,30\ndear,1000,90",
        demand={"Z": np.repeat([500, 1500], [31, 28])},
        step="1d",
        end="2025-03-01",
    )
    results = sim.run(study)
    plans = results.hydro_plans
    assert list(plans["offer_price"]) == approx([90, 90])
    assert list(plans["value_per_hm3"]) == approx([(90 - 1) / HM3] * 2)
    assert results.dispatch["Lake"][:31].max() == 0
    assert list(plans["volume_hm3"]) == approx([100 + 30 * 744 * HM3, 100], abs=3)


def test_a_risk_averse_company_sells_futures_against_its_plan():
    agents = "name,role,risk_aversion\nH,generator,0.8\nX,speculator,0"
    keys = {"futures": {}, "forecast.demand_error": 0.15, "forecast.hydro_error": 0.02}
    results = sim.run(cascade(keys, agents=agents))
    sold = results.trades.query("agent == 'H'")["sold_mw"].sum()
    mean_output = results.summary["hydro_mwh"] / (14 * 24)
    assert 0.5 * mean_output < sold <= 290


def test_plans_do_not_see_inflows_that_the_forecast_lacks():
    forecast = {"High": [30], "Side": [15], "Pond": [3]}
    runs = [
        sim.run(
            cascade(
                inflows=forecast | {"High": [flow]}, inflows_forecast=forecast, end="2025-01-04"
            )
        )
        for flow in (30, 90)
    ]
    plans = [results.hydro_plans for results in runs]
    assert list(plans[0]["value_per_hm3"]) == list(plans[1]["value_per_hm3"])
    assert list(plans[0]["planned_volume_hm3"]) == list(plans[1]["planned_volume_hm3"])
    assert runs[0].summary["hydro_mwh"] < runs[1].summary["hydro_mwh"]


def test_faults_name_the_plant():
    looped = "name,downstream,capacity_mw,volume_max_hm3,volume_start_hm3\nHigh,High,1,1,1"
    with pytest.raises(InputError, match="High -> High"):
        cascade(plants=looped)
    with pytest.raises(InputError, match="no column for the plant 'Pond'"):
        cascade(inflows={"High": [1], "Side": [1]})
    with pytest.raises(InputError, match="the offer model plans the hours of a day"):
        cascade({"hydro.bidding": "offer"}, step="1d")
