"""Generated tables of scenarios, and every process as a study file describes it."""

import numpy as np
import pandas as pd
import pytest

import sim
from market.timeline import Timeline
from sim.commands.load import assemble, change
from sim.errors import InputError
from sim.processes.inflows import PeriodicInflows
from sim.study.changes import with_keys
from sim.tables.series import align_scenarios
from tests.helpers.markets import table
from tests.sim.processes.test_models import MIRANDA, assert_mean
from tests.support import shared

PRICE = {"process": "price", "long_run": 200, "reversion": 1.5, "volatility": 0.8}
FLOW = {"process": "inflow", "log_mean": 5, "log_std": 0.5, "lag_correlation": 0.6}
SHAPE = (1 + 0.2 * np.cos(np.arange(12) * np.pi / 6)).tolist()
PROCESSES = {
    "price": PRICE | {"start": 120},
    "inflow": FLOW | {"log_mean": [4 * s for s in SHAPE]},
    "river": FLOW | {"process": "river", "capacity_mw": 80, "head_m": 58},
    "wind": {"process": "wind", "mean_speed": 8, "shape": 2.4, "autocorrelation": 0.8},
    "solar": {
        "process": "solar",
        "latitude": -9,
        "longitude": -40,
        "clearness": [0.6 * s for s in SHAPE],
    },
    "capacity_factor": {
        "process": "capacity_factor",
        "monthly": [0.4 * s for s in SHAPE],
        "std": 0.05,
    },
    "demand": {"process": "demand", "mean_mw": 900, "monthly": SHAPE, "std": 0.05},
    "outages": {"process": "outages", "rate": 0.2, "duration_h": 20, "units": 3},
}
ASSET = "name,firm_energy_mw,cost\nx,10,1000\n"
MONTHS = "scenario,time,price\n" + "".join(
    f"{name},2025-0{month}-01,{price}\n"
    for name, price in (("dry", 300), ("drier", 310), ("wet", 100))
    for month in (1, 2, 3)
)


def fund(processes, keys=None, start="2025-01-01", end="2025-04-01", step="1mo", **tables):
    """A fund study with one plant, whose output is the column x."""
    base = {
        "format": 1,
        "kind": "fund",
        "budget": 1e6,
        "contract_price": 190,
        "discount_rate_per_horizon": 0.01,
        "time": {"start": start, "end": end, "step": step, "timezone": "America/Sao_Paulo"},
        "processes": {"scenarios": processes},
    }
    tables = {"assets": ASSET, **tables}
    frames = {name: table(t) if isinstance(t, str) else t for name, t in tables.items()}
    return assemble("test", with_keys(base, keys or {}), frames)


def cube(study, column, name="scenarios"):
    return align_scenarios(study.inputs[name], study.settings.time.timeline, [column])[1][..., 0]


def count(scenarios, **more):
    return {"sampling.scenarios": {"scenarios": scenarios, **more}}


@pytest.mark.parametrize("name", PROCESSES)
@pytest.mark.parametrize(
    "horizon",
    [("2018-10-25", "2018-11-06", "1d"), ("2025-01-31T13:15", "2025-01-31T15:00", "15min")],
)
def test_draws_average_to_the_mean_path(name, horizon):
    study = fund({"price": PRICE, "x": PROCESSES[name]}, count(300), *horizon)
    assert cube(study, "x").std(axis=0).all()
    assert_mean(cube(study, "x"), study.drawn.expected["scenarios", "x"].mean)


@pytest.mark.parametrize("name", ["wind", "solar", "capacity_factor", "demand", "outages"])
def test_a_drawn_history_gives_its_parameters_back(name):
    keys = PROCESSES[name]
    if name == "wind":
        keys = keys | {"power_curve": [[0, 0], [100, 1]], "scale": 100}
    years, step = (300, "1mo") if name == "capacity_factor" else (6, "1h")
    past = fund(
        {"price": PRICE | {"step": "1mo"}, "x": keys},
        count(1),
        "2019-01-01",
        f"{2019 + years}-01-01",
        step,
    )
    site = {key: keys[key] for key in ("process", "latitude", "longitude") if key in keys}
    history = past.tables["scenarios"][["time", "x"]]
    study = fund({"price": PRICE, "x": site | {"history": "past"}}, count(2), past=history)
    fitted = study.drawn.expected["scenarios", "x"].parameters
    shared_keys = keys.keys() & fitted.keys()
    assert shared_keys
    for key in shared_keys:
        assert np.divide(fitted[key], keys[key]) == pytest.approx(1, rel=0.15), key


def test_mirandas_history_in_a_study_starts_in_october():
    flows = pd.read_csv(MIRANDA / "history.csv")["flow_m3s"]
    history = pd.DataFrame(
        {"time": pd.date_range("1990-10-01", periods=192, freq="MS"), "q": flows}
    )
    study = fund(
        {"price": PRICE, "x": {"process": "inflow", "history": "past"}}, count(2000), past=history
    )
    published = pd.read_csv(MIRANDA / "parameters.csv").sort_values("month")
    fitted = study.drawn.expected["scenarios", "x"].parameters
    assert fitted["log_std"] == pytest.approx(published["log_std"].tolist(), abs=1e-4)
    assert_mean(np.log(cube(study, "x")), published["log_mean"].to_numpy()[:3])


def test_rivers_of_one_history_keep_their_correlation():
    rivers = PeriodicInflows(*np.full((3, 12, 2), 0.5), np.array([[1, -0.6], [-0.6, 1]]))
    history = pd.DataFrame(rivers.sample(np.random.default_rng(0), 1, 2400)[0], columns=["x", "y"])
    history["time"] = pd.date_range("1820-01-01", periods=2400, freq="MS")
    river = {"process": "inflow", "history": "past"}
    study = fund(
        {"price": PRICE, "x": river, "y": river},
        count(2000) | {"time.timezone": "UTC"},
        past=history,
    )
    x, y = (np.log(cube(study, name)[:, 2]) for name in "xy")
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(-0.6, abs=0.07)


def test_bootstrapped_columns_come_from_the_same_hours():
    hours = Timeline.between("2020-01-01", "2022-01-01", "1h", "America/Sao_Paulo").starts
    history = pd.DataFrame(
        {"time": hours, "x": np.arange(len(hours)), "price": np.arange(len(hours)) * 2}
    )
    blocks = {"process": "bootstrap", "history": "past", "block_days": 1}
    study = fund(
        {"price": blocks, "x": blocks}, count(20), end="2025-01-04", step="1h", past=history
    )
    x = cube(study, "x")
    assert (cube(study, "price") == 2 * x).all()
    assert (x % 24 == np.arange(72) % 24).all()
    assert len(np.unique(x, axis=0)) == 20


def test_more_scenarios_leave_the_first_as_they_were():
    few = fund({"price": PRICE, "x": PROCESSES["wind"]}, count(3))
    many = change(few, {"sampling.scenarios.scenarios": 1000})
    assert cube(many, "x")[:3] == pytest.approx(cube(few, "x"), rel=1e-12)
    assert len(np.unique(cube(many, "x"), axis=0)) == 1000


def test_generated_columns_join_a_files_scenarios_or_share_its_only_one():
    joined = fund({"x": FLOW}, scenarios=MONTHS)
    assert joined.tables["scenarios"].groupby("scenario")["price"].mean().to_dict() == {
        "dry": 300,
        "drier": 310,
        "wet": 100,
    }
    factor = {"process": "factor", "error": 0.2}
    varied = fund({"price": factor, "x": FLOW}, count(2000), scenarios=table(MONTHS)[:3])
    assert_mean(cube(varied, "price"), 300)
    assert cube(varied, "price").std() > 50


def test_a_file_alone_is_reduced_with_its_probabilities():
    study = fund(
        {},
        {"sampling.scenarios.reduce_to": 2},
        scenarios=table(MONTHS).assign(x=5),
        probabilities="scenario,probability\ndry,0.5\ndrier,0.1\nwet,0.4\n",
    )
    weights = study.tables["probabilities"].set_index("scenario")["probability"]
    assert weights.to_dict() == pytest.approx({"dry": 0.6, "wet": 0.4})
    assert len(study.given["probabilities"]) == 3


def test_a_reduced_study_runs_as_its_tables_would_and_repeats(tmp_path):
    study = fund({"price": PRICE, "x": FLOW | {"scale": 0.1}}, count(200, reduce_to=8))
    assert study.tables["probabilities"]["probability"].sum() == pytest.approx(1)
    assert len(cube(study, "x")) == 8
    summary = sim.run(study, out=tmp_path / "out").summary
    assert sim.run(tmp_path / "out" / "study").summary == summary
    plain = fund({}, **{name: study.tables[name] for name in ("scenarios", "probabilities")})
    assert sim.run(plain).summary == summary


@pytest.mark.parametrize(
    ("processes", "keys", "tables", "message"),
    [
        ({"x": FLOW}, {}, {}, "has no process for the column 'price'"),
        ({"x": FLOW}, count(5), {"scenarios": MONTHS}, "is 5, but the file has 3"),
        ({"x": {"process": "factor"}, "price": PRICE}, {}, {}, "has no 'x'"),
        ({"price": {"process": "factor"}}, {}, {"scenarios": MONTHS}, "needs error"),
        ({"price": PRICE}, count(5, reduce_to=6), {}, "more than the 5 scenarios"),
        ({"price": PRICE}, count(6000, reduce_to=6), {}, "at most 5,000"),
        ({"price": PRICE}, count(10**6), {}, "less than or equal to 100000"),
        (
            {"price": PRICE, "x": PROCESSES["wind"]},
            count(10**5) | {"time.end": "2026-01-01"},
            {},
            "x: would draw 876,000,000 cells",
        ),
        ({"price": PROCESSES["wind"]}, {"time.end": "2400-01-01"}, {}, "steps of 1h"),
        ({}, count(5), {"scenarios": MONTHS}, "has no process to draw from"),
        ({"price": PRICE}, {"sampling.scenario.scenarios": 5}, {}, "Did you mean 'scenarios'"),
    ],
)
def test_bad_sampling_is_named(processes, keys, tables, message):
    with pytest.raises(InputError, match=message):
        fund(processes, keys, **tables)


def hedge(overrides):
    flow = FLOW | {"correlation": {}}
    keys = {
        "processes.prices.price": PRICE | {"long_run": 50, "step": "1mo"},
        "processes.inflows": {"Itutinga": flow, "Funil Grande": flow},
    }
    return sim.load(shared("cases/hedge-2-plants"), keys | overrides)


def test_crossed_tables_are_reduced_apart():
    study = hedge(
        {
            "sampling.prices": {"scenarios": 50, "reduce_to": 3},
            "sampling.inflows": {"scenarios": 40, "reduce_to": 2},
        }
    )
    weights = study.tables["probabilities"].groupby("table")["probability"]
    assert weights.size().to_dict() == {"prices": 3, "inflows": 2}
    assert weights.sum().tolist() == pytest.approx([1, 1])
    assert sim.run(study).summary["expected_profit"] > 0


def test_paired_tables_are_correlated_and_reduced_together():
    tied = {"processes.prices.price.correlation": {"inflows.Itutinga": -0.7}}
    with pytest.raises(InputError, match="not another column whose shocks are drawn with it"):
        hedge(tied)
    study = hedge(tied | {"scenarios.combine": "paired", "sampling.prices.scenarios": 1000})
    price, flow = cube(study, "price", "prices"), cube(study, "Itutinga", "inflows")
    assert np.corrcoef(np.log([price[:, 0], flow[:, 0]]))[0, 1] == pytest.approx(-0.7, abs=0.05)
    few = change(study, {"sampling.prices.reduce_to": 4}).tables
    assert {*few["prices"]["scenario"]} == {*few["inflows"]["scenario"]}
    assert len(few["probabilities"]) == 4
