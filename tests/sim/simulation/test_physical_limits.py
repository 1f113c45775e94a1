"""Whatever is bid and whatever happens, committed units and stores keep their limits."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from sim.simulation.model import Simulation
from sim.simulation.reports.auction import report
from tests.helpers.markets import cash, market, values

MW = 1e-4
CALENDARS = {
    "hours": {"end": "2025-01-04"},
    "quarters": {"end": "2025-01-02 06:00", "step": "15min"},
    "days": {"end": "2025-01-20", "step": "1d"},
    "short day": {"start": "2025-03-29", "end": "2025-04-01", "timezone": "Europe/Lisbon"},
    "long day": {"start": "2025-10-25", "end": "2025-10-28", "timezone": "Europe/Lisbon"},
    "uneven days": {
        "start": "2025-03-25",
        "end": "2025-04-05",
        "step": "1d",
        "timezone": "Europe/Lisbon",
    },
}


def flexible_tables(seed, zones=("N",)):
    """Six committed units, wind, a dear unit with no limits, and three stores. All made up."""
    rng = np.random.default_rng(seed)
    capacity = rng.integers(4, 12, 6) * 10.0
    committed = pd.DataFrame(
        {
            "name": [f"unit {i}" for i in range(6)],
            "capacity_mw": capacity,
            "variable_cost": rng.integers(1, 7, 6) * 10.0,
            "min_mw": capacity * rng.choice([0.2, 0.5, 1.0], 6),
            "ramp_mw_per_h": capacity * rng.choice([0.1, 0.3, 0.7, np.nan], 6),
            "start_cost": capacity * rng.choice([0, 20, 200], 6),
            "min_up_h": rng.choice([0, 2.5, 6, 30], 6),
            "min_down_h": rng.choice([0, 3, 8, 26], 6),
            "must_run_mw": [10, 0, 0, 0, 0, 0],
            "outage_rate": [0, 0.2, 0.2, 0, 0, 0],
            "outage_duration_h": 5,
            "availability": ["1", "1", "1", "river", "1", "1"],
        }
    )
    plain = pd.DataFrame(
        {
            "name": ["wind", "peaker"],
            "capacity_mw": [150, 400],
            "variable_cost": [0, 150],
            "availability": ["wind", "1"],
        }
    )
    storage = pd.DataFrame(
        {
            "name": [f"store {i}" for i in range(3)],
            "owner": ["G0", "G0", "S"],
            "zone": np.resize(zones, 3),
            "charge_mw": rng.integers(1, 6, 3) * 10.0,
            "discharge_mw": rng.integers(1, 6, 3) * 10.0,
            "energy_mwh": rng.integers(2, 30, 3) * 10.0,
            "charge_efficiency": rng.choice([0.8, 1], 3),
            "discharge_efficiency": rng.choice([0.7, 0.9], 3),
            "variable_cost": rng.choice([0, 2], 3),
            "initial_mwh": [0, 20, 5],
        }
    )
    units = pd.concat([committed, plain], ignore_index=True)
    wave = 1 + 0.4 * np.sin(np.arange(97) / 4)
    tables = {
        "units": units.assign(owner=np.resize(["G0", "G1", "G2"], 8), zone=np.resize(zones, 8)),
        "storage": storage,
        "demand": {z: wave * rng.uniform(140, 260, 97) / len(zones) for z in zones},
        "availability": {"wind": rng.random(31), "river": np.repeat(rng.uniform(0.3, 1, 9), 5)},
    }
    if len(zones) > 1:
        tables["links"] = "from,to,capacity_mw\nN,S,60\nS,N,40"
    return tables


def assert_unit_keeps_its_limits(unit, mw, available, hours):
    on, cut = mw > 0, np.isclose(mw, available, atol=MW) | (available < unit.min_mw)
    assert (mw <= available + MW).all()
    assert (mw[on] >= unit.min_mw - MW).all()
    ramp, spell = np.nan_to_num(unit.ramp_mw_per_h, nan=1e9) * hours, np.inf
    for t in range(1, len(mw)):
        gate = max(unit.min_mw, ramp[t]) + MW
        if on[t] and on[t - 1]:
            assert mw[t] - mw[t - 1] <= ramp[t] + MW
            assert mw[t - 1] - mw[t] <= ramp[t] + MW or cut[t]
        elif on[t]:
            assert mw[t] <= gate
            assert spell >= unit.min_down_h
        elif on[t - 1] and not cut[t]:
            assert mw[t - 1] <= gate
            assert spell >= unit.min_up_h
        spell = hours[t] + (spell if on[t] == on[t - 1] else 0)


def assert_store_keeps_its_limits(store, mw, reported, hours):
    stored = np.maximum(-mw, 0) * store.charge_efficiency
    drawn = np.maximum(mw, 0) / store.discharge_efficiency
    level = store.initial_mwh + np.cumsum((stored - drawn) * hours)
    assert -store.charge_mw - MW <= mw.min() <= mw.max() <= store.discharge_mw + MW
    assert -1e-3 <= level.min() <= level.max() <= store.energy_mwh + 1e-3
    assert reported == pytest.approx(level, abs=1e-3)


FORECASTS = pytest.mark.parametrize("keys", [{}, {"balancing": {}}], ids=["foresight", "errors"])


@FORECASTS
@pytest.mark.parametrize("calendar", CALENDARS)
def test_limits_energy_and_cash_hold(calendar, keys):
    check_run(calendar, keys, seed=len(calendar) + len(keys), zones=("N",))


@pytest.mark.slow
@FORECASTS
@settings(max_examples=20)
@given(
    calendar=st.sampled_from(list(CALENDARS)),
    seed=st.integers(0, 10_000),
    zones=st.sampled_from([("N",), ("N", "S")]),
)
def test_limits_energy_and_cash_hold_in_any_market(keys, calendar, seed, zones):
    check_run(calendar, keys, seed, zones)


def check_run(calendar, keys, seed, zones):
    tables = flexible_tables(seed, zones)
    model = Simulation(market(keys | {"seed": seed}, **CALENDARS[calendar], **tables))
    while model.running:
        model.step()
    results, hours = report(model), model.timeline.hours
    truth = model.operator.bulletin._outlook.setting.forecaster.realised(slice(0, len(hours)))
    shares = {
        "unit 1": truth["outages"][:, 0],
        "unit 2": truth["outages"][:, 1],
        "unit 3": np.resize(tables["availability"]["river"], len(hours)),
    }
    starts = results.starts.set_index("name")
    for unit in tables["units"][:6].itertuples():
        mw, share = results.dispatch[unit.name].to_numpy(), shares.get(unit.name, 1.0)
        assert_unit_keeps_its_limits(unit, mw, unit.capacity_mw * share, hours)
        count = (np.diff((mw > 0).astype(int)) == 1).sum()
        assert starts.loc[unit.name, "starts"] == count
        assert starts.loc[unit.name, "start_cost"] == count * unit.start_cost
    for store in tables["storage"].itertuples():
        mw, level = (
            table[store.name].to_numpy() for table in (results.dispatch, results.storage_levels)
        )
        assert_store_keeps_its_limits(store, mw, level, hours)
    used = values(results.demand).sum(axis=1) + model.operator.records.dumped_mw.sum(axis=1)
    assert values(results.dispatch).sum(axis=1) == pytest.approx(used, abs=1e-3)
    assert cash(results).sum() == pytest.approx(0, abs=1e-3)
    assert cash(results, "starts").get("suppliers", 0) == pytest.approx(starts["start_cost"].sum())


def test_shuffled_rows_change_nothing():
    tables = flexible_tables(3)
    shuffled = {n: tables[n].sample(frac=1, random_state=1) for n in ("units", "storage")}
    first, second = (sim.run(market({"balancing": {}}, **t)) for t in (tables, tables | shuffled))
    for name in first.tables:
        pd.testing.assert_frame_equal(first[name], second[name], check_exact=True)


def test_agents_cannot_see_the_future():
    """Under one forecast, tomorrow's real demand leaves no trace until tomorrow's auction."""
    tables = flexible_tables(5)
    expected = np.resize(tables["demand"]["N"], 96)
    surprise = expected * np.repeat([1, 1, 1, 1.5], 24)
    same, other = (
        sim.run(market(end="2025-01-05", **tables | {"demand": {"N": mw}}, **forecast))
        for forecast in [{"demand_forecast": {"N": expected}}]
        for mw in (expected, surprise)
    )
    assert values(same.prices)[:48] == pytest.approx(values(other.prices)[:48])
    assert values(same.dispatch)[:48] == pytest.approx(values(other.dispatch)[:48])
    assert values(same.prices)[72:].mean() < values(other.prices)[72:].mean()
