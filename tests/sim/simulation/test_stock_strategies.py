"""Strategies and risk aversion, for the owners of reservoirs and stores."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sim
from tests.helpers.least_cost import CERTAIN
from tests.helpers.markets import cash, market

FAULTS = Path(__file__).parent / "faults"
FRINGE = pd.DataFrame({"variable_cost": np.arange(1.0, 201), "capacity_mw": 10})
"""The price is a tenth of the MW that these units give."""
CALENDARS = {
    "hours": {"step": "1h", "end": "2025-01-04"},
    "months": {"step": "1d", "start": "2025-07-01", "end": "2025-09-01"},
}


def lakes(owners, strategy, calendar="hours", low=600, **more):
    """They get 400 MW in all. Demand is `low` for half of the time, and then 800 MW higher."""
    names = [f"H{i}" for i in range(owners)]
    plants = pd.DataFrame({"name": names, "owner": names, "capacity_mw": 1000 / owners})
    return market(
        CERTAIN,
        **CALENDARS[calendar],
        units=FRINGE.assign(name=FRINGE.index.map("u{}".format)),
        demand={"Z": np.repeat([low, low + 800], 12 if calendar == "hours" else 31)},
        plants=plants.assign(
            volume_max_hm3=4000, volume_start_hm3=2000, productivity=0.008, head_m=125
        ),
        inflows={name: [400 / owners] for name in names},
        agents=pd.DataFrame({"name": names, "strategy": strategy}),
        **more,
    )


def output(results, low=600):
    """The lakes' mean MW while demand is low, and while it is high."""
    mw = results.dispatch.filter(regex="^H").sum(axis=1)
    return list(mw.groupby(results.demand["Z"] > low + 400).mean())


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize(
    ("owners", "strategy", "share"),
    [(1, "marginal_cost", 1), (1, "price_maker", 1 / 2), (3, "price_maker", 3 / 4)],
)
def test_price_makers_level_marginal_revenue_and_not_the_price(owners, strategy, share, calendar):
    """With an output of h in all, each of n owners has a marginal revenue of (D - h - h / n) / 10.
    That is level if h follows n / (n + 1) of the swing in D. So water moves out of the peak."""
    results = sim.run(lakes(owners, strategy, calendar))
    assert output(results) == approx([400 - 400 * share, 400 + 400 * share], abs=15)
    assert results.summary["hydro_spilled_mwh"] == approx(0, abs=1)


def test_a_price_maker_keeps_water_whose_marginal_revenue_is_negative():
    """(D - 2 h) / 10 is zero at half of demand, which leaves water over."""
    assert output(sim.run(lakes(1, "price_maker", low=200)), 200) == approx([100, 500], abs=15)


def test_a_price_maker_that_sold_its_output_forward_acts_as_a_price_taker():
    """Marginal revenue is (D - 2 h + F) / 10, which with F = 0 and then 800 is level at h = F."""
    deal = "seller,buyer,start,end,volume_mw,price\nH0,u0,2025-08-01,2025-09-01,800,60"
    assert output(sim.run(lakes(1, "price_maker", "months", bilaterals=deal))) == approx(
        [0, 800], abs=15
    )


@pytest.mark.parametrize("case", ["hydro-strategy", "storage-strategy"])
def test_every_strategy_acts_and_the_price_maker_gains(case):
    at_cost, markup, learner, maker = (
        sim.run(sim.load(FAULTS / case, {"agents.X.strategy": strategy}))
        for strategy in ("marginal_cost", "markup", "roth_erev", "price_maker")
    )
    assert at_cost.summary["lerner_index"] == 0
    for results in (markup, learner, maker):
        assert results.summary["mean_price"] > at_cost.summary["mean_price"] + 0.5
        assert results.summary["lerner_index"] > 0.005
    assert cash(maker)["X"] > cash(at_cost)["X"]


@pytest.mark.parametrize(("case", "name"), [("hydro-strategy", "dam"), ("storage-strategy", "b")])
def test_a_users_own_strategy_decides_what_is_sold(case, name):
    class NotInTheEvening(sim.Strategy):
        def offers(self, situation):
            assert set(situation.units) == {name}
            evening = (situation.time.hour >= 18)[:, None]
            return sim.Offers(situation.cost, situation.available_mw * ~evening)

    study = sim.load(FAULTS / case, {"agents.X.strategy": "marginal_cost"})
    usual, own = sim.run(study), sim.run(study, strategies={"X": NotInTheEvening})
    evening = usual.dispatch["time"].dt.hour >= 18
    assert usual.dispatch[name][evening].max() > 100
    assert own.dispatch[name][evening].max() <= 1e-6


def test_the_lerner_index_and_a_price_maker_measure_from_the_cost_of_fuel():
    """The dearer unit is needed for the tighter half of the day, when its owner adds a quarter of
    40% to its cost of 40. Of all that is paid, 4 a MWh in those hours is above cost."""
    results = sim.run(
        market(
            CERTAIN | {"commitment.recovery_markup": 0.4},
            end="2025-01-02",
            units="name,capacity_mw,variable_cost,min_mw,start_cost\na,100,20,10,1\nb,100,40,10,1",
            demand={"Z": np.repeat([80, 180], 12)},
        )
    )
    assert results.summary["lerner_index"] == approx(180 * 4 / (80 * 20 + 180 * 44), rel=1e-3)


def water_value(aversion, sold_mw):
    """A small lake that may sell its 30 MW at once or later, at a price that follows gas."""
    study = market(
        CERTAIN | {"forecast.fuel_error": 0.3, "hydro.scenarios": 20},
        step="1d",
        end="2025-05-01",
        units="name,capacity_mw,fuel,efficiency\ngas,2000,gas,0.5",
        fuels={"gas": [25]},
        demand={"Z": [1000]},
        plants="name,owner,capacity_mw,volume_max_hm3,volume_start_hm3,productivity,head_m\n"
        "Lake,H,60,900,450,0.008,125",
        inflows={"Lake": [30]},
        agents=f"name,risk_aversion\nH,{aversion}",
        bilaterals="seller,buyer,start,end,volume_mw,price\n"
        f"H,gas,2025-01-01,2025-05-01,{sold_mw},50",
    )
    return sim.run(study).hydro_plans["value_per_hm3"][0]


def test_aversion_values_water_by_the_futures_in_which_its_owner_does_worst():
    """Unhedged, those are the ones with low prices. Having sold more than it can make, they are the
    ones with high prices. A neutral owner's value does not depend on what it has sold."""
    neutral = water_value(0, 0)
    assert water_value(0, 200) == approx(neutral)
    assert water_value(0.8, 0) < neutral < water_value(0.8, 200)
