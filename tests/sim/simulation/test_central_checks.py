"""Bad input to central dispatch, and what it cannot honour."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.errors import InputError
from tests.helpers.reservoirs import RESERVOIRS, UNITS, history, hydro_thermal

STORAGE = "name,zone,charge_mw,discharge_mw,energy_mwh\nb,N,1,1,9000"
DAILY = history().assign(time=pd.date_range("2000", periods=72))


@pytest.mark.parametrize(
    ("keys", "tables", "message"),
    [
        ({}, {"reservoirs": None}, "reservoirs.csv: is needed"),
        ({}, {"inflow_history": None}, "inflow_history.csv: is needed"),
        ({}, {"inflow_history": history(uper=4, lower=2)}, "'upper'. Did you mean 'uper'"),
        ({}, {"inflow_history": history(years=2)}, "2 complete calendar years"),
        ({}, {"inflow_history": DAILY}, "second row for its month"),
        ({}, {"reservoirs": RESERVOIRS.replace("120,50", "120,130")}, "130 is more than the 120"),
        ({}, {"reservoirs": RESERVOIRS.replace("40,45", "40,95")}, "above the capacity"),
        ({}, {"reservoirs": RESERVOIRS.replace("H,N", "H,W")}, "'W' is not a zone"),
        ({}, {"units": UNITS.replace("T,N", "T,W")}, "'W' is not a zone"),
        ({}, {"storage": STORAGE}, "storage: cannot be run under central dispatch"),
        ({}, {"consumers": "name,zone,demand_mw,value\nc,N,5,90"}, "cannot be run"),
        ({"processes": {"demand": {"S": {"process": "factor"}}}}, {}, "central dispatch"),
        ({"central.price_zone": "SS"}, {}, "Did you mean 'S'"),
        ({"central.structural_cap": 5}, {}, "not above pool.price_floor"),
        ({}, {"step": "1d", "end": "2025-02-10"}, "time.end: splits a month"),
        ({"futures.products": ["week"]}, {"step": "1d"}, "within a month"),
        ({"replications": 10**6}, {"step": "1d"}, "past the limit"),
    ],
)
def test_faults_are_named(keys, tables, message):
    with pytest.raises(InputError, match=message):
        hydro_thermal(keys, **tables)


@pytest.mark.parametrize(
    ("keys", "tables", "message"),
    [
        ({"balancing": {}}, {}, "key balancing: has no effect"),
        ({"pool.pricing": "pay_as_bid"}, {}, "key pool.pricing: has no effect"),
        ({"forecast.wind_error": 0.5}, {}, "key forecast.wind_error: has no effect"),
        ({}, {"units": UNITS.replace("must_run_mw", "min_mw")}, "column min_mw: has no effect"),
        ({}, {"agents": "name,strategy,markup\nT,markup,0.2"}, "column strategy: has no effect"),
        ({"risk.aversion": 0.5}, {}, "For a risk-averse operator, set central.risk_aversion"),
        ({}, {"deficit": None}, "costs the price cap, 500, and no dearer unit is called"),
        ({}, {"deficit": "demand_share,cost\n0.1,900"}, "the dearest tier takes the rest"),
        ({"pool.dispatch": "auction"}, {}, "sheds demand at the price cap"),
        ({"pool.dispatch": "auction"}, {}, "central.max_iterations: has no effect"),
    ],
)
def test_nothing_is_ignored_in_silence(keys, tables, message):
    assert message in "\n".join(map(str, hydro_thermal(keys, **tables).warnings))


def test_a_sound_study_has_no_warnings_and_takes_no_strategies():
    study = hydro_thermal()
    assert study.warnings == ()
    with pytest.raises(InputError, match="nobody makes offers"):
        sim.run(study, strategies={"T": object()})


def test_a_first_inflow_left_over_from_another_season_is_reported():
    past = history(years=10).assign(upper=np.resize([60, 20] + [30] * 10, 120), lower=15)
    assert hydro_thermal(inflow_history=past).warnings == ()
    keys, demand = {"time.start": "2025-02-01"}, {"N": 60.0, "S": 70.0}
    (warning,) = hydro_thermal(keys, inflow_history=past, demand=demand).warnings
    assert "row 2, column first_inflow_mw: 40 MW is far above" in str(warning)
    assert "wettest February, 20 MW" in str(warning)


def test_an_incomplete_year_is_reported_and_never_drawn():
    past = history(years=4).rename(columns={"upper": "N"})
    past.loc[past["time"].dt.year == 2001, "N"] = 9999.0
    past.loc[17, "lower"] = np.nan
    keys = {"replications": 40, "central.inflow_model": "independent"}
    study = hydro_thermal(keys, inflow_history=past, end="2025-03-01")
    assert "missing in 2001 (lower)" in str(study.warnings[0])
    february = sim.run(study).reservoirs.query("time.dt.month == 2")
    drawn = set(february.groupby("replication")["inflow_mw"].agg(tuple))
    assert drawn == {(past["lower"][i], past["N"][i]) for i in (1, 25, 37)}
