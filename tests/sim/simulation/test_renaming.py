"""Names and the order of rows are labels: no price depends on them, whatever is drawn."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.commands.load import change
from tests.helpers.markets import market
from tests.helpers.random_studies import features_of, random_study, study_of

NAMING = ("name", "owner", "zone", "downstream", "from", "to")
UNCERTAIN = ("errors", "outages", "agents")
CASES = {
    "drawn truth and learners": ("1h", "drawn learners markups balancing reserve consumers"),
    "processes": ("1d", "processes forecasts balancing"),
    "futures": ("1d", "futures drawn learners"),
    "central dispatch": ("1mo", "central reservoirs futures averse"),
    "reservoirs that bid": ("1mo", "reservoirs futures drawn"),
    "rivers that store nothing": ("1d", "plants drawn futures"),
    "candidates": ("1mo", "candidates drawn"),
}
LINKED = {
    "rivers and stores": (5, "1d", "plants lake storage futures"),
    "commitment": (6, "1h", "committed balancing"),
    "all of them": (116, "1h", "committed plants pond storage markups"),
}


def renamed(keys, tables, seed):
    """New names that sort the other way round, shuffled rows and columns, and the new names."""
    rng = np.random.default_rng(seed)
    old = sorted({n for t in tables.values() for c in NAMING if c in t for n in t[c]} - {""})
    new = {name: f"x{len(old) - i:02}" for i, name in enumerate(old)}
    new |= {name: f"x{name}" for name in ("top", "foot") if name not in new}
    new |= {"wind": "z wind", "sun": "a sun"}

    def shuffled(frame):
        cells = {c: frame[c].replace(new) for c in (*NAMING, "availability") if c in frame}
        frame = frame.assign(**cells).rename(columns=new)
        if "time" in frame:
            return frame[["time", *rng.permutation(frame.columns[1:])]]
        return frame.iloc[rng.permutation(len(frame))]

    def reworded(value):
        if isinstance(value, dict):
            return {new.get(name, name): reworded(item) for name, item in reversed(value.items())}
        return new.get(value, value) if isinstance(value, str) else value

    return reworded(keys), {name: shuffled(frame) for name, frame in tables.items()}, new


def both_ways(seed, step, has):
    keys, tables = random_study(seed, step, has)
    other_keys, other_tables, new = renamed(keys, tables, seed)
    return sim.run(study_of(keys, tables)), sim.run(study_of(other_keys, other_tables)), new


def assert_same_prices(seed, step, has):
    first, second, new = both_ways(seed, step, has)
    for zone in "NS":
        np.testing.assert_allclose(second.prices[new[zone]], first.prices[zone], rtol=1e-6)
    if "futures" in has:
        ours = first.futures.assign(zone=first.futures["zone"].astype(str).map(new))
        theirs = second.futures.astype({"zone": str})
        ours, theirs = (f.sort_values("zone", kind="stable")["price"] for f in (ours, theirs))
        assert ours.notna().any()
        np.testing.assert_allclose(theirs, ours, rtol=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_renaming_and_reordering_change_no_price(case):
    step, features = CASES[case]
    assert_same_prices(list(CASES).index(case), step, {*UNCERTAIN, *features.split()})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 116))
def test_nor_do_they_in_random_markets(seed):
    step, has = features_of(seed, *UNCERTAIN)
    assert_same_prices(seed, step, has - {"lake", "pond", "storage", "committed"})


@pytest.mark.slow
@pytest.mark.parametrize("case", LINKED)
def test_where_the_outlook_has_equally_good_plans_the_draws_are_still_the_same(case):
    """The solver's choice among those plans follows the order of names, and may move a price."""
    seed, step, features = LINKED[case]
    first, second, _ = both_ways(seed, step, {*UNCERTAIN, "drawn", *features.split()})
    wanted = [run.summary["demand_mwh"] + run.summary["unserved_mwh"] for run in (first, second)]
    assert wanted[1] == pytest.approx(wanted[0], rel=1e-9)
    assert second.summary["mean_price"] == pytest.approx(first.summary["mean_price"], rel=0.01)


def _failing(keys=None):
    """Demand takes all that there is, so a unit's output shows when it is in service."""
    units = "name,capacity_mw,variable_cost,outage_rate\na,100,10,0.4\nb,100,10,0.4\nc,60,20,0.4"
    return market(keys, units=units, demand={"Z": 900}, end="2025-03-01", step="1d")


def _service(study):
    sizes = study.tables["units"].set_index("name")["capacity_mw"]
    return sim.run(study).dispatch[sizes.index] / sizes


def test_twins_fail_independently():
    service = _service(_failing())
    # 59 days with spells of about two: the standard error of a correlation is near 0.2.
    assert abs(service["a"].corr(service["b"])) < 0.6


@pytest.mark.parametrize(
    "changes",
    [
        {"units.a.capacity_mw": 40},
        {"units.a.variable_cost": 30, "units.c.capacity_mw": 100},
        {"units.new.add": {"capacity_mw": 100, "variable_cost": 1, "outage_rate": 0.4}},
        {"units.a.remove": True},
        {"units.b.remove": True},
    ],
)
def test_a_change_keeps_every_units_outages_even_when_saved(changes, tmp_path):
    """These are the common random numbers of an experiment's alternatives."""
    before, changed = _service(_failing()), change(_failing(), changes)
    sim.run(changed, out=tmp_path / "out")
    for study in (changed, sim.load(tmp_path / "out" / "study")):
        after = _service(study)
        both = before.columns.intersection(after.columns)
        assert len(both) >= 2 and not any("same_draws" in w.key for w in study.warnings)
        pd.testing.assert_frame_equal(after[both], before[both])


def test_alternatives_meet_the_same_weather_when_one_zone_outgrows_another():
    def wind_and_demand(changes):
        units = "name,zone,capacity_mw,availability\nwind,N,50,wind\ngas,S,900,1\ncoal,N,0,1"
        series = {"demand": {"N": 200, "S": 150}, "availability": {"wind": 0.4}}
        study = market({"forecast.truth": "drawn"}, units=units, **series)
        return sim.run(change(study, changes)).dispatch

    usual = wind_and_demand({})
    grown = wind_and_demand({"demand.S.scale": 2, "units.wind.capacity_mw": 75})
    assert usual["gas"].std() > 0 and usual["wind"].std() > 0
    np.testing.assert_allclose(grown["gas"], 2 * usual["gas"])
    np.testing.assert_allclose(grown["wind"], 1.5 * usual["wind"])
