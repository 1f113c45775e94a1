"""With nothing uncertain, price takers must expect the market that they get, at its least cost."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sim
from sim.simulation.model import Simulation
from tests.helpers.least_cost import CERTAIN, cost_of, least_cost, random_market
from tests.helpers.markets import market

FAULTS = Path(__file__).parent / "faults"


def test_a_large_reservoir_levels_the_price_of_the_year():
    """The river brings 1,100 MW for 151 days and 300 for 214, so 631 on average. That leaves 369
    MW of the demand of 1,000: the units at 30 and 60 in full, and 69 MW at 100."""
    results = sim.run(FAULTS / "large-hydro")
    marginal_mw = 1000 - (1100 * 151 + 300 * 214) / 365 - 300
    cost = 8760 * (150 * 30 + 150 * 60 + marginal_mw * 100)
    assert cost == approx(178.74e6)
    assert results.prices["Z"].to_numpy() == approx(100, abs=0.01)
    assert results.summary["production_cost"] == approx(cost, rel=1e-6)
    assert results.hydro_volumes["dam"].iloc[-1] == approx(2000, abs=0.01)


@pytest.mark.parametrize("loads", [["base"], ["base", "peak"]])
def test_futures_know_that_batteries_meet_the_peak(loads):
    """The peak lacks 280 MW for two hours. The batteries have 300 MW and 1,200 MWh, which they
    refill from 100 MW of spare base load. So the unit at 20 sets every price."""
    results = sim.run(sim.load(FAULTS / "battery-futures", {"futures.loads": loads}))
    assert results.prices["Z"].to_numpy() == approx(20, abs=0.01)
    assert len(results.futures) == 2 * len(loads)
    assert results.futures[["price", "expected_spot"]].to_numpy() == approx(20, abs=0.01)


@pytest.mark.parametrize(
    ("seed", "step", "end"),
    [
        (0, "1h", "2025-01-11"),
        (1, "1d", "2025-05-01"),
        *(pytest.param(n, "1h", "2025-02-15", marks=pytest.mark.slow) for n in range(2, 8)),
        *(pytest.param(n, "1d", "2026-01-01", marks=pytest.mark.slow) for n in range(8, 11)),
    ],
)
def test_random_markets_cost_and_trade_within_two_percent_of_the_optimum(seed, step, end):
    study = random_market(seed, step, end)
    results = sim.run(study)
    assert 1 - 1e-6 <= cost_of(results) / least_cost(study, results) <= 1.02
    # A contract that nobody can sell is marked at the expected spot.
    futures, price = (
        results.futures,
        results.futures["price"].fillna(results.futures["expected_spot"]),
    )
    assert len(futures)
    assert list(price) == approx(list(futures["realised_spot"]), rel=0.02, abs=0.02)


def test_the_outlook_knows_a_ramp():
    """Demand steps up by 100 MW at noon, and the cheap unit gains 25 MW an hour. So the dear one
    sets the price for three hours. One more MW at 11:00 would let it save 70 in each of them."""
    study = market(
        CERTAIN,
        end="2025-01-02",
        units="name,capacity_mw,variable_cost,ramp_mw_per_h\nslow,200,10,25\nquick,200,80,",
        demand={"Z": np.repeat([50, 150], 12)},
    )
    model = Simulation(study)
    model.step()
    assert model.operator.bulletin.ahead.price[10:15, 0] == approx([10, 10 - 3 * 70, 80, 80, 80])


def test_a_store_in_one_zone_is_expected_to_relieve_the_other():
    """B lacks 50 MW for 4 hours. A has none to spare then, unless its store gives it."""
    results = sim.run(
        market(
            CERTAIN | {"futures": {}},
            units="name,zone,capacity_mw,variable_cost\na,A,200,10\nb,B,100,300",
            demand={"A": [100], "B": np.repeat([20, 150], [20, 4])},
            links="from,to,capacity_mw\nA,B,150\nB,A,150",
            storage="name,zone,charge_mw,discharge_mw,energy_mwh\ns,A,60,60,300",
            agents="name,role,hedge_share\na,generator,0.5\nb,generator,0.5\nX,speculator,",
        )
    )
    assert results.dispatch["b"].max() == approx(0, abs=0.01)
    assert results.futures["expected_spot"].to_numpy() == approx(10, abs=0.01)


LAKE = "name,capacity_mw,volume_max_hm3,volume_start_hm3,volume_end_hm3,productivity,head_m\n"


@pytest.mark.parametrize(("step", "periods"), [("1d", 1), ("1h", 24)])
@pytest.mark.parametrize(
    "stock",
    [
        {"storage": "name,charge_mw,discharge_mw,energy_mwh,initial_mwh\ns,50,50,1000,1000"},
        {"plants": LAKE + "s,50,3.6,3.6,0,0.008,125", "inflows": {"s": [0]}},
    ],
)
def test_a_rivals_markup_does_not_tempt_away_what_tomorrow_needs(step, periods, stock):
    """Tomorrow lacks 20 MW, which is 480 of the 1,000 MWh in store. So gas sets every price."""
    results = sim.run(
        market(
            CERTAIN,
            step=step,
            units="name,capacity_mw,variable_cost\ngas,100,50",
            demand={"Z": np.repeat([90, 120], periods)},
            agents="name,strategy,markup\ngas,markup,0.3",
            **stock,
        )
    )
    assert results.summary["unserved_mwh"] == 0
    assert results.prices["Z"].max() == approx(65)


def test_a_store_that_just_covers_a_peak_is_paid_for_filling():
    """A day at 50 fills it, with a fifth lost, for a day that lacks 20 MW and would pay 300. That
    day's last MWh cost 50 / 0.8, though by then any price from 50 to 300 would clear."""
    results = sim.run(
        market(
            CERTAIN | {"futures": {}},
            step="1d",
            units="name,capacity_mw,variable_cost\ngas,100,50\noil,100,300",
            demand={"Z": [60, 120]},
            storage="name,charge_mw,discharge_mw,energy_mwh,charge_efficiency\ns,50,50,1000,0.8",
            agents="name,role,hedge_share\ngas,generator,0.5\nX,speculator,",
        )
    )
    assert list(results.prices["Z"]) == approx([50, 62.5], abs=0.01)
    assert results.futures["price"].item() == approx(56.25, abs=0.01)


def test_a_reservoir_that_is_full_in_mid_month_can_plan_again():
    """Its 100 MW of turbines cannot take the river, so it always runs in full."""
    results = sim.run(
        market(
            start="2025-01-12",
            end="2025-01-24",
            units="name,capacity_mw,variable_cost\ngas,500,50",
            demand={"Z": [400]},
            plants=LAKE + "s,100,60,50,10,0.008,125",
            inflows={"s": [130]},
        )
    )
    assert results.dispatch["s"].to_numpy() == approx(100, abs=0.01)


def test_water_that_travels_for_days_is_not_spilt_below():
    """The plant below passes 360 m³/s, so the lake never lets out more than that for it."""
    plants = (
        "name,downstream,delay_h,capacity_mw,volume_max_hm3,volume_start_hm3,productivity,head_m\n"
        "top,low,48,900,400,200,0.008,125\nlow,,,360,0,0,0.008,125"
    )
    results = sim.run(
        market(
            CERTAIN,
            step="1d",
            end="2025-02-01",
            units="name,capacity_mw,variable_cost\na,300,20\nb,900,60",
            demand={"Z": [1500, 1550, 1500, 1520, 1450, 1200, 1150]},
            plants=plants,
            inflows={"top": [300], "low": [0]},
        )
    )
    assert results.summary["hydro_spilled_mwh"] == approx(0, abs=1)
    assert results.hydro_volumes["top"].iloc[-1] == approx(200, abs=0.1)


def test_a_store_too_small_to_matter_leaves_the_futures_of_bidding_reservoirs_alone():
    """Every year has the same inflows, so nothing is uncertain, and futures must equal spot."""
    year = 450 + 300 * np.cos(np.arange(12) * np.pi / 6)
    months = pd.date_range("2010-01-01", periods=120, freq="MS")
    futures = sim.run(
        market(
            CERTAIN | {"futures": {}},
            step="1mo",
            end="2026-01-01",
            units="name,capacity_mw,variable_cost\na,300,20\nb,150,40\nc,150,60\nd,900,90",
            agents="name,role,hedge_share\na,generator,0.5\nX,speculator,",
            demand={"Z": [1000]},
            reservoirs="name,capacity_mw,storage_max_mw_months,storage_start_mw_months\n"
            "R,900,4000,2000",
            inflow_history=pd.DataFrame({"time": months, "R": np.tile(year, 10)}),
            storage="name,charge_mw,discharge_mw,energy_mwh\ns,0.001,0.001,0.001",
        )
    ).futures
    assert len(futures) == 12
    assert list(futures["price"]) == approx(list(futures["realised_spot"]), rel=0.02)
