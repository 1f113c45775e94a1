"""Trade with markets outside the study, by hand and against a linear programme."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import sim
from sim.commands.load import change
from tests.helpers.markets import market
from tests.helpers.reservoirs import one_lake

UNITS = "name,owner,capacity_mw,variable_cost\nbase,A,100,10\npeak,B,100,60"
FRANCE = "name,price,import_mw,export_mw\nFR,france,30,20"


def _study(keys=None, **tables):
    return market(keys, **{"end": "2025-01-02", "units": UNITS, "neighbours": FRANCE, **tables})


def test_it_sells_when_it_is_cheaper_and_buys_when_it_is_dearer():
    results = sim.run(_study(demand={"Z": [50, 90, 120, 150]}, fuels={"france": 40}))
    assert results.dispatch["FR"][:4].tolist() == pytest.approx([-20, -10, 20, 30])
    assert results.prices["Z"][:4].tolist() == pytest.approx([10, 40, 40, 60], abs=1e-5)
    (trade,) = results.neighbours.itertuples()
    assert trade[-4:] == pytest.approx((6 * 50, 6 * 30, 6 * 50 * 40, 6 * 30 * 40))
    # Base gives 370 MWh in those four hours and peak 20, and net imports are 20.
    assert results.summary["production_cost"] == pytest.approx(6 * (3700 + 1200 + 800))
    assert results.summary["demand_mwh"] == pytest.approx(6 * 410)
    rent = results.companies.set_index("company").at["FR", "profit"]
    assert rent == pytest.approx(6 * (20 * 30 + 30 * 20), abs=0.01)
    assert results.summary["welfare"] == pytest.approx(6 * (410 * 3000 - 5700))


def test_no_demand_is_shed_to_export():
    results = sim.run(_study(demand={"Z": 195}, fuels={"france": 9000}))
    assert results.dispatch["FR"].to_numpy() == pytest.approx(-5)
    assert results.summary["unserved_mwh"] == 0


def test_it_pays_no_tax_and_its_price_can_be_changed():
    study = _study({"tax.rate": 0.2}, demand={"Z": 120}, fuels={"france": 40})
    results = sim.run(change(study, {"fuels.france.scale": 1.25}))
    assert results.prices["Z"].to_numpy() == pytest.approx(50)
    assert results.summary["tax_revenue"] == pytest.approx(24 * 0.2 * 100 * 50)


def test_it_balances_forecast_errors():
    tables = {"demand": {"Z": 125}, "demand_forecast": {"Z": 110}, "fuels": {"france": 40}}
    results = sim.run(_study({"balancing": {}}, **tables))
    assert results.dispatch["FR"].to_numpy() == pytest.approx(25)
    assert results.balancing["up_mw"].min() > 1


@pytest.mark.parametrize("storage", [False, True])
def test_futures_see_the_shape_of_its_price(storage):
    """It always sets the price: 55 in peak hours, and 15 in the others."""
    time = pd.date_range("2025-02-01", "2025-03-01", freq="h", inclusive="left")
    peak = (time.hour >= 7) & (time.hour < 22) & (time.day_of_week < 5)
    keys = {"futures.loads": ["base", "peak"], "forecast.scenarios": 2}
    keys |= {"forecast.demand_error": 0, "forecast.fuel_error": 0}
    store = {"storage": "name,charge_mw,discharge_mw,energy_mwh\ns,1,1,2"} if storage else {}
    study = _study(
        keys,
        start="2025-02-01",
        end="2025-03-01",
        demand={"Z": 115},
        fuels={"france": np.where(peak, 55, 15)},
        agents="name\nA",
        **store,
    )
    futures = sim.run(study).futures
    assert sorted(futures["expected_spot"]) == pytest.approx([15 + 40 * peak.mean(), 55], rel=0.03)


def test_central_dispatch_refuses_it():
    with pytest.raises(sim.InputError, match="neighbours: cannot be run under central dispatch"):
        _study({"pool.dispatch": "central"}, demand={"Z": 1}, fuels={"france": 1})


@pytest.mark.parametrize("seed", range(6))
def test_random_markets_clear_as_a_linear_programme_of_the_owners_own_costs(seed):
    """Two zones, with must-run shares, adders, premiums, a tax, a store and a neighbour."""
    rng, hours, count = np.random.default_rng(seed), 24, 6
    size, cost, adder = (rng.uniform(*r, count) for r in ((40, 90), (0, 80), (-10, 10)))
    share, premium = (rng.uniform(0, most, count) * (rng.random(count) < 0.5) for most in (0.2, 40))
    zone, tax = np.arange(count) % 2, rng.uniform(0, 0.3, 2)
    demand, abroad = rng.uniform(55, 115, (hours, 2)), rng.uniform(-20, 100, hours)
    opened = rng.random(hours)
    units = {"name": [f"u{i}" for i in range(count)], "zone": np.array(["N", "S"])[zone]}
    units |= {"capacity_mw": size, "variable_cost": cost, "offer_adder": adder}
    units |= {"must_run_share": share, "support": "premium", "support_price": premium}
    study = market(
        {"tax.rates": {"N": tax[0], "S": tax[1]}},
        end="2025-01-02",
        units=pd.DataFrame(units),
        demand={"N": demand[:, 0], "S": demand[:, 1]},
        links="from,to,capacity_mw\nN,S,15\nS,N,15",
        neighbours="name,zone,price,import_mw,export_mw,import_availability\nX,N,x,40,25,open",
        fuels={"x": abroad},
        availability={"open": opened},
        storage="name,zone,charge_mw,discharge_mw,energy_mwh,charge_efficiency,"
        "discharge_efficiency,variable_cost,initial_mwh\ns,S,10,10,30,1,1,4,0",
    )
    results = sim.run(study)
    # An hour's columns: the units, imports, the flow to S, charge, discharge and the level.
    offers, wear = cost / (1 - tax[zone]) + adder - premium, 4 / (1 - tax[1])
    objective = np.concatenate([[*offers, price, 0, 0, wear, 0] for price in abroad])
    now = np.array(
        [[*(zone == 0), 1, -1, 0, 0, 0], [*(zone == 1), 0, 1, -1, 1, 0], [0] * 8 + [-1, 1, 1]]
    )
    before = np.zeros(now.shape)
    before[2, -1] = -1
    own, store = [*zip(share * size, size, strict=True)], [(0, 10), (0, 10), (0, 30)]
    bounds = [pair for part in opened for pair in (*own, (-25, 40 * part), (-15, 15), *store)]
    best = linprog(
        objective,
        A_eq=np.kron(np.eye(hours), now) + np.kron(np.eye(hours, k=-1), before),
        b_eq=np.column_stack([demand, np.zeros(hours)]).ravel(),
        bounds=bounds,
    )
    mw = results.dispatch
    ours = (mw[units["name"]] @ offers).sum() + mw["X"] @ abroad + mw["s"].clip(0).sum() * wear
    assert ours == pytest.approx(best.fun, abs=1.0)
    prices = results.prices[["N", "S"]].to_numpy()
    earned = (mw[units["name"]].to_numpy() * (prices[:, zone] + premium)).sum(axis=0)
    due = earned @ tax[zone] + mw["s"] @ prices[:, 1] * tax[1]
    assert results.summary["tax_revenue"] == pytest.approx(due)
    assert results.ledger["amount"].sum() == pytest.approx(0, abs=1e-6)


def test_a_reservoir_values_its_water_at_what_the_neighbour_would_pay():
    """The neighbour can take or give more than the reservoirs ever could."""
    neighbours = "name,price,import_mw,export_mw\nX,77,1000,1000"
    study = one_lake({"pool.dispatch": "auction"}, inflow=20, start=50, neighbours=neighbours)
    assert sim.run(study).reservoirs["water_value"][0] == pytest.approx(77, abs=0.01)


def test_a_price_above_the_cap_is_warned_of():
    study = _study(demand={"Z": 120}, neighbours="name,price,import_mw\nFR,4000,30")
    assert "nothing will be imported from FR" in study.warnings[0].message


def test_exports_at_a_price_of_zero_do_not_make_it_negative():
    units = "name,capacity_mw,must_run_share,support,support_price,support_stops_below_zero\n"
    study = _study(units=units + "chp,60,1,premium,5,true", demand={"Z": 50}, fuels={"france": 0})
    results = sim.run(study)
    assert results.dispatch["FR"].to_numpy() == pytest.approx(-10)
    assert (results.prices["Z"] == 0).all()
    assert results.summary["support_cost"] == pytest.approx(24 * 60 * 5)
