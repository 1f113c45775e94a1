"""Reservoirs given in MWh, in made-up markets."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.commands.load import assemble, change
from tests.helpers.least_cost import CERTAIN, HM3, cost_of, least_cost, random_market
from tests.helpers.markets import market, table

UNITS = "name,capacity_mw,variable_cost\ncoal,100,20\ngas,200,60"
LAKE = {"name": "lake", "charge_mw": 0, "discharge_mw": 50, "energy_mwh": 20_000}


def lake_market(keys=None, demand=120, inflows=None, end="2025-01-05", **cells):
    series = {"inflows": inflows} if inflows else {}
    storage = pd.DataFrame([LAKE | {"initial_mwh": 5000, "inflow_mw": 10} | cells])
    return market(keys, end=end, units=UNITS, demand={"A": demand}, storage=storage, **series)


def with_reservoirs(seed, keys=CERTAIN, end="2025-01-22", plain=False):
    """A random market whose rivers' first plants are lone reservoirs, in MWh and as hydro plants.

    Unless `plain`, those in MWh get pumps, losses and a least level, which plants cannot have.
    """
    study, rng = random_market(seed, end=end, keys=keys), np.random.default_rng(seed)
    tables = study.tables
    tops = tables["plants"][tables["plants"]["name"].str.endswith("-0")]
    tops = tops.assign(downstream="", delay_h=0, outflow_min_m3s=0)
    mw = (tops["productivity"] * tops["head_m"]).to_numpy()
    flows = tables["inflows"][["time", *tops["name"]]]
    lakes = tops[["name", "owner", "zone", "variable_cost"]].assign(
        charge_mw=0.0,
        discharge_mw=tops["capacity_mw"],
        energy_mwh=tops["volume_max_hm3"] / HM3 * mw,
        initial_mwh=tops["volume_start_hm3"] / HM3 * mw,
        inflow_mw=tops["name"],
    )
    if not plain:
        size = rng.choice([0.005, 0.05, 1], len(lakes))
        lakes[["energy_mwh", "initial_mwh"]] *= size[:, None]
        lakes["charge_mw"] = lakes["discharge_mw"] * rng.choice([0, 0.6], len(lakes))
        lakes["discharge_mw"] *= rng.choice([0.4, 1], len(lakes))
        lakes = lakes.assign(
            min_mwh=lakes["initial_mwh"] / 2, charge_efficiency=0.85, discharge_efficiency=0.9
        )
    in_mwh = {
        "storage": pd.concat([tables["storage"], lakes], ignore_index=True),
        "inflows": (flows.set_index("time") * mw).reset_index(),
    }
    given = study.settings.model_dump(exclude_unset=True)
    rest = {name: table for name, table in tables.items() if name != "plants"}
    as_plants = tables | {"plants": tops, "inflows": flows}
    return assemble("mwh", given, rest | in_mwh), assemble("plants", given, as_plants)


def assert_energy_is_conserved(study, results):
    hours = study.settings.time.timeline.hours
    for s in study.tables["storage"].dropna(subset="inflow_mw").itertuples():
        mw, level = results.dispatch[s.name].to_numpy(), results.storage_levels[s.name].to_numpy()
        inflow, spill = study.tables["inflows"][s.inflow_mw], results.storage_spill[s.name]
        drawn = np.where(mw > 0, mw / s.discharge_efficiency, mw * s.charge_efficiency)
        replayed = s.initial_mwh + np.cumsum((inflow - drawn - spill).to_numpy() * hours)
        assert level == pytest.approx(replayed, abs=1e-2)
        assert s.min_mwh <= level.min() and level.max() <= s.energy_mwh
        assert -s.charge_mw - 1e-6 <= mw.min() and mw.max() <= s.discharge_mw + 1e-6
        assert not spill[level < s.energy_mwh].any()


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(s, marks=pytest.mark.slow) for s in (2, 3, 4))]
)
def test_random_markets_cost_what_a_separate_programme_finds(seed):
    study, _ = with_reservoirs(seed)
    results = sim.run(study)
    assert_energy_is_conserved(study, results)
    assert 1 - 1e-6 <= cost_of(results) / least_cost(study, results) <= 1.0001


def test_it_does_what_the_same_reservoir_does_as_a_hydro_plant():
    ours, theirs = map(sim.run, with_reservoirs(3, plain=True))
    assert cost_of(ours) == pytest.approx(cost_of(theirs), rel=2e-3)
    assert ours.summary["mean_price"] == pytest.approx(theirs.summary["mean_price"], rel=0.01)


def test_a_wet_month_is_saved_for_a_dear_one():
    """January's price is 20. In February gas must give 50 MW x 672 h, more than all the water."""
    demand = np.r_[np.full(31 * 24, 80), np.full(28 * 24, 150)]
    river = {"river": np.r_[np.full(31 * 24, 15.0), np.zeros(28 * 24)]}
    results = sim.run(lake_market(CERTAIN, demand, river, "2025-03-01", inflow_mw="river"))
    levels = results.storage_levels["lake"]
    assert levels[31 * 24 - 1] == pytest.approx(5000 + 15 * 744, abs=1)
    assert levels.iloc[-1] == pytest.approx(5000, abs=1)
    assert results.prices["A"][31 * 24 :].to_numpy() == pytest.approx(60, abs=0.01)


@pytest.mark.parametrize(
    ("cells", "left"),
    [
        ({}, 5000),
        ({"end_mwh": 4500}, 4500),
        ({"end_mwh": 0, "initial_mwh": 500}, 0),
        ({"end_mwh": 4800, "min_mwh": 4800}, 4800),
        ({"inflow_mw": "", "charge_mw": 50, "end_mwh": 4000}, 4000),
    ],
)
def test_it_ends_at_the_level_asked_for(cells, left):
    results = sim.run(lake_market(CERTAIN, **cells))
    assert results.storage_use["final_mwh"][0] == pytest.approx(left, abs=1)


def test_an_end_level_out_of_reach_is_said():
    results = sim.run(lake_market(CERTAIN, end_mwh=9000))
    assert "lake ended 3,040 MWh below the planned level (end_mwh)." in " ".join(results.findings)


def test_a_flood_is_spilt_and_sets_the_price_at_the_variable_cost():
    """Of 70 MW, demand takes 30 through turbines that draw 37.5."""
    cells = {"energy_mwh": 5000, "inflow_mw": 70, "variable_cost": 3, "discharge_efficiency": 0.8}
    results = sim.run(lake_market(CERTAIN, 30, **cells))
    assert results.storage_spill["lake"].to_numpy() == pytest.approx(32.5, abs=0.01)
    assert results.prices["A"].to_numpy() == pytest.approx(3, abs=0.01)
    assert results.storage_use["inflow_mwh"][0] == 70 * 96
    assert results.units.set_index("name")["technology"]["lake"] == "hydro"


def test_wrong_forecasts_and_every_floor_keep_the_energy_balance():
    floors = {name: {} for name in ("reserve", "regulation", "adjustment", "balancing")}
    study, _ = with_reservoirs(1, {**floors, "forecast.hydro_error": 0.5}, "2025-01-06")
    assert_energy_is_conserved(study, sim.run(study))


def test_a_surprise_drought_leaves_a_pond_short_of_what_it_sold():
    pond = {"energy_mwh": 0, "initial_mwh": 0, "inflow_mw": "river"}
    study = lake_market({**CERTAIN, "balancing": {}}, inflows={"river": 40}, **pond)
    drought = {"scale": 0.25, "start": "2025-01-03", "known_from": "2025-01-03"}
    results = sim.run(change(study, {"inflows.river": drought}))
    assert results.dispatch["lake"].to_numpy() == pytest.approx([40] * 48 + [10] * 48, abs=0.01)
    ledger = results.ledger[results.ledger["agent"] == "lake"].groupby("item")["amount"].sum()
    assert ledger["pool"] == pytest.approx(40 * 72 * 20 + 10 * 24 * 60, rel=1e-3)


def test_its_owner_hedges_the_output_that_it_expects():
    study = lake_market({**CERTAIN, "futures": {}}, 150, end="2025-02-01")
    agents = "name,role,hedge_share\nlake,generator,0.5\nFund,speculator,"
    results = sim.run(change(study, {}, {"agents": table(agents)}))
    assert results.companies.set_index("company")["hedged_share"]["lake"] == pytest.approx(
        0.5, abs=0.01
    )


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"inflow_mw": "rivre"}, "Did you mean 'river'"),
        ({"min_mwh": 6000}, "below the min_mwh"),
        ({"end_mwh": 30_000}, "more than the 20000 MWh"),
        ({"inflow_mw": -1}, "inflow_mw"),
        ({"inflow_mw": "", "end_mwh": 6000}, "nothing can fill it"),
    ],
)
def test_bad_cells_are_named(cells, message):
    with pytest.raises(sim.InputError, match=message):
        lake_market(inflows={"river": 1}, **cells)
