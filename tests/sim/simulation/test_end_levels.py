"""Reservoirs and stores end at the level asked for, or the run says so. The markets are made up."""

import numpy as np
import pytest
from pytest import approx

import sim
from tests.helpers.least_cost import CERTAIN, HM3, cost_of, end_levels, least_cost
from tests.helpers.markets import market
from tests.helpers.peaky_markets import peaky_market

UNITS = "name,capacity_mw,variable_cost\nbase,100,10\n"
STORE = "name,charge_mw,discharge_mw,energy_mwh,initial_mwh,end_mwh,inflow_mw\n"
PLANT = "name,capacity_mw,volume_max_hm3,volume_start_hm3,volume_end_hm3,productivity,head_m\n"
both_sorts = pytest.mark.parametrize("sort", ["storage", "plants"])


def dam(sort, size, start, end, inflow, name="dam"):
    """The tables for a reservoir of 50 MW, from its MWh and MW."""
    if sort == "storage":
        return {sort: STORE + f"{name},0,50,{size},{start},{end},{inflow}"}
    row = f"{name},50,{size * HM3},{start * HM3},{end * HM3},0.008,125"
    return {sort: PLANT + row, "inflows": {name: [inflow]}}


def run(keys=None, peakers="peak,100,50", end="2025-01-08", **tables):
    """Demand alternates between 60 and 130 MW, which is a flat 95 in any block of hours."""
    return sim.run(market(keys, end=end, units=UNITS + peakers, demand={"A": [60, 130]}, **tables))


def left_mwh(results, sort):
    if sort == "storage":
        return results.storage_levels["dam"].iloc[-1]
    return results.hydro_volumes["dam"].iloc[-1] / HM3


def said(results):
    return [finding for finding in results.findings if "below the planned level" in finding]


@both_sorts
@pytest.mark.parametrize("inflow", [2, 10])
def test_peaks_do_not_drain_a_dam(sort, inflow):
    """Base gives a mean of 80 MW. The river replaces some of the peaker's mean of 15."""
    results = run(**dam(sort, 200, 100, 100, inflow))
    assert left_mwh(results, sort) == approx(100, abs=0.5)
    assert cost_of(results) == approx(168 * (80 * 10 + (15 - inflow) * 50), rel=1e-4)
    assert results.prices["A"].to_numpy() == approx([10, 50] * 84, abs=0.01)
    assert not said(results)


@both_sorts
def test_water_is_not_spent_in_january_that_spares_a_backstop_in_february(sort):
    """The peaks need a mean of 5 MW beyond the peaker's 10, and the river brings 7."""
    units = "peak,20,50\nbackstop,100,2900"
    results = run(peakers=units, end="2025-02-15", **dam(sort, 5000, 2500, 2500, 7))
    assert left_mwh(results, sort) == approx(2500, abs=5)
    assert results.prices["A"].max() == approx(50, abs=0.01)
    assert cost_of(results) == approx(45 * 24 * (80 * 10 + 8 * 50), rel=1e-3)


@pytest.mark.parametrize(
    ("sort", "keys"), [("storage", {}), ("plants", {}), ("plants", {"hydro.bidding": "offer"})]
)
def test_prices_above_the_outlooks_do_not_draw_the_last_water(sort, keys):
    """On its one day, the outlook has not learnt that gas asks 65 and not 50. Oil shows that
    a plant may ask 100, so the dam sells only the 48 MWh that the river brings."""
    units, agents = "gas,100,50\noil,100,100", "name,strategy,markup\ngas,markup,0.3"
    tables = dam(sort, 1000, 500, 500, 2)
    results = run(CERTAIN | keys, units, "2025-01-02", agents=agents, **tables)
    assert left_mwh(results, sort) == approx(500, abs=1.5)
    assert results.prices["A"].max() == approx(65)


@both_sorts
def test_demand_comes_before_the_end_level(sort):
    """The peaks lack a mean of 5 MW and the river brings 2, so a week takes 504 MWh."""
    results = run(peakers="peak,20,50", **dam(sort, 2000, 1000, 1000, 2))
    assert results.summary["unserved_mwh"] == 0
    assert left_mwh(results, sort) == approx(1000 - 504, abs=0.5)
    assert results.prices["A"].max() < 2 * 50
    assert "dam ended 504 MWh below" in said(results)[0]


def test_a_store_pays_its_losses_to_reach_its_end_level():
    """Storing 400 MWh takes 500 from gas, on top of 48 hours of 60 MW."""
    storage = (
        "name,charge_mw,discharge_mw,energy_mwh,end_mwh,charge_efficiency\ns,20,20,500,400,0.8"
    )
    units = "name,capacity_mw,variable_cost\ngas,100,50"
    results = sim.run(market(units=units, demand={"A": [60]}, storage=storage))
    assert results.storage_levels["s"].iloc[-1] == approx(400, abs=1)
    assert cost_of(results) == approx(50 * (48 * 60 + 500), rel=1e-3)


@pytest.mark.parametrize("replications", [1, 2])
def test_one_finding_names_both_sorts(replications):
    """Each must gain 500 MWh, of which a week's river brings 168 and 336."""
    tables = dam("storage", 2000, 500, 1000, 1, "lake") | dam("plants", 2000, 500, 1000, 2)
    assert said(run({"replications": replications}, **tables)) == [
        "lake, dam ended 496 MWh below the planned level (end_mwh, volume_end_hm3). "
        "Costs and prices leave out making up that energy."
    ]


def test_a_vast_reservoir_is_judged_by_what_it_could_sell():
    """The 332 MWh are nothing to its size, but 4% of a week at full power."""
    assert "332 MWh" in said(run(**dam("plants", 1e6, 500, 1000, 1)))[0]


def lacking_share(study, results):
    """Of the dam's size."""
    tables, asked, left = study.tables, end_levels(study), end_levels(study, results)
    size = (
        tables["plants"]["volume_max_hm3"] if "plants" in tables else tables["storage"].energy_mwh
    )
    return (asked["dam"] - left["dam"]) / np.asarray(size)[0]


@pytest.mark.parametrize("certain", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_random_markets_cost_what_a_programme_with_those_end_levels_finds(seed, certain):
    study = peaky_market(seed, certain)
    results = sim.run(study)
    assert lacking_share(study, results) < 0.002
    assert cost_of(results) == approx(least_cost(study), rel=1e-4 if certain else 0.005)
    assert results.prices["A"].max() <= study.tables["units"]["variable_cost"].max() + 0.01


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_starts_do_not_tempt_away_the_end_level(seed):
    """The programme has no starts or minimum outputs, so its cost is a lower bound."""
    study = peaky_market(seed, committed=True)
    results = sim.run(study)
    assert lacking_share(study, results) < 0.01
    assert results.summary["unserved_mwh"] == 0
    assert 1 <= cost_of(results) / least_cost(study) <= 1.05
