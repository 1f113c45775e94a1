"""The offer model as a simulation calls it: arrays in, a running start, soft targets."""

from dataclasses import replace

import numpy as np
import pytest

from agents.assets.hydro.offer.problem import Band, OfferProblem, Prices, Start, Turbines
from agents.assets.hydro.offer.search import plan_offers
from agents.assets.hydro.plants import SEA, Cascade


def one_plant(prices, hours=1.0, inflow=50.0, **changes):
    """1 MW per m³/s from 10 to 100 m³/s, with 50 of its 100 hm³."""
    prices = np.atleast_2d(np.array(prices, dtype=float))
    periods, zero, free = prices.shape[1], np.zeros(1), np.full(1, np.inf)
    cascade = Cascade(
        ("A",), np.array([SEA]), zero, zero + 100, zero, zero + 100, zero + 50, zero, free
    )
    curve = Band(0.0, 100.0, np.array([10.0, 100.0]), np.array([10.0, 100.0]))
    problem = OfferProblem(
        cascade,
        Turbines(((curve,),), free, free, zero, zero, zero, zero),
        np.full(periods, hours),
        np.full((1, periods), inflow),
        Prices(prices),
        Start.at_rest(zero + 50),
        zero + 50,
        soft=True,
    )
    return replace(problem, **changes)


@pytest.mark.parametrize(("periods", "hours"), [(23, 1.0), (25, 1.0), (8, 0.5), (6, 4.0)])
def test_at_a_flat_price_all_of_the_inflow_is_sold(periods, hours):
    plan = plan_offers(one_plant([30] * periods, hours), quick=True)
    assert plan.expected_profit == pytest.approx(30 * 50 * periods * hours)
    assert plan.schedule.volume_hm3[0, 0, -1] == pytest.approx(50)


def test_water_in_transit_and_power_at_the_start_are_sold():
    start = Start(
        np.array([50.0]), np.array([True]), np.array([80.0]), np.array([80.0]), np.array([[20.0]])
    )
    plan = plan_offers(one_plant([10] * 4, start=start), quick=True)
    assert plan.expected_profit == pytest.approx(10 * (80 / 2 + 4 * 50 + 20))


def test_a_soft_target_out_of_reach_keeps_all_the_water():
    plan = plan_offers(one_plant([30] * 4, target_hm3=np.array([90.0])), quick=True)
    assert plan.schedule.volume_hm3[0, 0, -1] == pytest.approx(50 + 4 * 50 * 0.0036)
    assert plan.expected_profit == pytest.approx(0, abs=1e-6)


def test_water_above_a_soft_target_is_not_spilt():
    plan = plan_offers(one_plant([30] * 4, target_hm3=np.array([10.0])), quick=True)
    assert plan.schedule.power_mw == pytest.approx(100)
    assert plan.schedule.spill_m3s == pytest.approx(0, abs=1e-6)


def test_a_soft_minimum_outflow_gives_way_when_the_reservoir_is_empty():
    problem = one_plant([30] * 4, inflow=5.0, start=Start.at_rest(np.zeros(1)))
    cascade = replace(problem.cascade, outflow_min_m3s=np.array([20.0]))
    schedule = plan_offers(replace(problem, cascade=cascade), quick=True).schedule
    assert (schedule.turbine_m3s + schedule.spill_m3s).sum() == pytest.approx(20)


def test_a_soft_plan_stops_a_plant_that_has_no_water_to_ramp_down():
    start = Start(np.zeros(1), np.array([True]), np.array([80.0]), np.array([80.0]))
    problem = one_plant([30] * 4, inflow=0.0, start=start)
    turbines = replace(problem.turbines, ramp_mw_per_h=np.array([20.0]))
    assert not plan_offers(replace(problem, turbines=turbines), quick=True).schedule.on.any()


def test_a_quick_plan_is_the_same_every_time():
    prices = np.random.default_rng(1).uniform(10, 50, (3, 8))
    first, second = (plan_offers(one_plant(prices), quick=True, gap=0) for _ in range(2))
    assert (first.schedule.day_ahead_mw == second.schedule.day_ahead_mw).all()


def test_the_offer_curve_rises_with_the_price():
    plan = plan_offers(one_plant([[40, 10, 10, 10], [10, 10, 45, 40]]), quick=True)
    prices, offered = plan.offer_curve(0)
    assert prices.tolist() == [10, 40]
    assert offered[1, 0] > offered[0, 0]
