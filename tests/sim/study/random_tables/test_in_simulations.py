"""Generated columns in a simulation's series tables."""

import pickle

import numpy as np
import pandas as pd
import pytest

import sim
from agents.outlook.forecasts import Forecaster
from decision.random_streams import Streams
from sim.commands.load import change, load_file
from sim.errors import InputError
from sim.processes.prices import YEAR_H, MeanReverting
from sim.simulation.schema.numbering import Numbering
from sim.simulation.setup.series import core_series
from sim.study.loading import redraw
from tests.helpers.markets import market
from tests.support import write_study

UNITS = """\
    name,technology,capacity_mw,fuel,efficiency,availability
    turbine,gas,500,gas,0.5,1
    north,wind,50,,,north
    south,wind,50,,,south
    """
GAS = {"process": "price", "start": 40, "long_run": 30, "reversion": 2, "volatility": 0.5}
FACTOR = {"process": "factor"}


def study(processes, keys=None, end="2025-03-01", step="1d", **tables):
    tables = {
        "units": UNITS,
        "demand": {"Z": [200.0, 220.0]},
        "availability": {"north": 0.2, "south": 0.1},
        "fuels": {"gas": 20.0},
        **tables,
    }
    keys = {f"processes.{name}": process for name, process in processes.items()} | (keys or {})
    return market(keys, end=end, step=step, **{n: t for n, t in tables.items() if t is not None})


def column(study, name):
    table, _, name = name.partition(".")
    return study.inputs[table].numbers(name)


def series(study):
    return core_series(study, Numbering.of(study))


def shocks(study, name, keep):
    logs = np.log(column(study, name))
    return logs[1:] - keep * logs[:-1]


def test_a_generated_price_sets_the_pool_price_of_each_replication():
    drawn = study({"fuels.gas": GAS}, {"replications": 2}, end="2025-01-06", fuels=None)
    prices = sim.run(drawn).prices
    first, second = (prices["Z"][prices["replication"] == n].to_numpy() for n in (1, 2))
    assert first == pytest.approx(column(drawn, "fuels.gas") / 0.5)
    assert second == pytest.approx(column(redraw(drawn, 1), "fuels.gas") / 0.5)
    assert not np.isclose(first, second).any()


def test_redrawing_starts_from_the_file_and_not_from_the_last_draw():
    first = study({"demand.Z": FACTOR})
    again = redraw(redraw(first, 3), 0)
    assert column(again, "demand.Z").tolist() == column(first, "demand.Z").tolist()
    assert column(change(first, {}), "demand.Z").tolist() == column(first, "demand.Z").tolist()
    assert set(first.given["demand"].numbers("Z")) == {200, 220}


def test_adding_columns_changes_no_other():
    before = study({"fuels.gas": GAS, "availability.south": FACTOR})
    added = {"fuels.coal": GAS | {"correlation": {"gas": 0.7}}, "availability.north": FACTOR}
    after = study(added | {"fuels.gas": GAS, "availability.south": FACTOR})
    for name in ("fuels.gas", "availability.south"):
        assert column(after, name).tolist() == column(before, name).tolist()


def test_an_override_redraws_from_the_same_shocks():
    calm = study({"fuels.gas": GAS})
    wild = change(calm, {"processes.fuels.gas.volatility": 1.0})
    years = (np.arange(59) + 0.5) * 24 / YEAR_H

    def departure(study, volatility):
        centre = MeanReverting(40, 30, 2, volatility).log_moments(years)[0][:, 0]
        return np.log(column(study, "fuels.gas")) - centre

    assert departure(wild, 1.0) == pytest.approx(2 * departure(calm, 0.5))


def test_the_forecast_is_the_mean_path_whatever_is_drawn():
    drawn = study({"fuels.gas": GAS, "demand.Z": FACTOR})
    one, other = series(drawn), series(redraw(drawn, 1))
    years = (np.arange(59) + 0.5) * 24 / YEAR_H
    variance = 0.5**2 / 4 * (1 - np.exp(-4 * years))
    level = np.log(30) - 0.5**2 / 4
    mean = np.exp(level + (np.log(40) - level) * np.exp(-2 * years) + variance / 2)
    assert one["fuels"].forecast[:, 0] == pytest.approx(mean)
    assert one["fuels"].persistence_h == pytest.approx([YEAR_H / 2])
    assert one["demand"].forecast[:4, 0].tolist() == [200, 220, 200, 220]
    for name in ("fuels", "demand"):
        assert (one[name].forecast == other[name].forecast).all()
        assert (one[name].realised != other[name].realised).all()


def test_a_forecast_table_stands_in_place_of_the_mean_path():
    drawn = study({"fuels.gas": GAS}, fuels_forecast={"gas": 11.0})
    assert (series(drawn)["fuels"].forecast == 11).all()


@pytest.mark.slow
def test_the_truth_is_statistically_a_member_of_the_ensemble():
    drawn = study({"availability.north": FACTOR, "availability.south": FACTOR}, end="2025-01-21")
    timeline, count = drawn.settings.time.timeline, 250
    wind = series(drawn)["availability"]
    forecaster = Forecaster(timeline, {}, Streams(0), drawn.settings.forecast.correlation)
    members = np.log(wind.members(forecaster, 0.0, slice(0, 20), 4000)[:, [2, 19]])
    truths = np.log(
        [series(redraw(drawn, n))["availability"].realised[[2, 19]] for n in range(count)]
    )
    assert (abs(truths.mean(0) - members.mean(0)) < 3.5 * members.std(0) / count**0.5).all()
    assert truths.std(0) == pytest.approx(members.std(0), rel=3.5 / (2 * count) ** 0.5)
    assert np.corrcoef(truths[:, 1].T)[0, 1] == pytest.approx(0.7, abs=0.1)


def test_stated_and_implied_correlations():
    drawn = study(
        {
            "fuels.oil": GAS | {"correlation": {"gas": 0.8}},
            "fuels.coal": GAS | {"correlation": {"gas": 0.8}},
            "fuels.gas": GAS,
            "fuels.co2": GAS | {"correlation": {"gas": 0.5, "coal": 0.1}},
            "availability.north": FACTOR | {"correlation": {"fuels.gas": -0.5}},
        },
        end="2065-01-01",
    )
    fuels = [shocks(drawn, f"fuels.{n}", np.exp(-2 / 365)) for n in ("gas", "oil", "coal", "co2")]
    found = np.corrcoef([*fuels, shocks(drawn, "availability.north", np.exp(-1 / 15))])
    assert found[0, 1:] == pytest.approx([0.8, 0.8, 0.5, -0.5], abs=0.025)
    assert found[2, [1, 3]] == pytest.approx([0.64, 0.1], abs=0.025)


def test_wind_speeds_have_the_stated_correlation():
    linear = {"process": "wind", "mean_speed": 8, "power_curve": [[0, 0], [100, 1]]}
    south = linear | {"shape": 3, "autocorrelation": 0.6, "correlation": {"north": 0.6}}
    processes = {
        "availability.north": linear | {"autocorrelation": 0.7},
        "availability.south": south,
    }
    drawn = study(processes, end="2032-01-01", step="1h", availability=None)
    speeds = 100 * drawn.tables["availability"][["north", "south"]]
    assert speeds.corr().iloc[0, 1] == pytest.approx(0.6, abs=0.02)
    assert speeds.mean().tolist() == pytest.approx([8, 8], rel=0.02)


def test_shares_stay_within_the_columns_limits():
    windy = {"north": 0.95, "south": 0.1}
    north = column(study({"availability.north": FACTOR}, availability=windy), "availability.north")
    assert north.max() == 1 > north.min() > 0


def test_a_bootstrap_with_nothing_to_choose_from_is_refused():
    past = pd.DataFrame({"time": pd.date_range("2020", periods=24, freq="MS"), "gas": range(24)})
    blocks = {"fuels.gas": {"process": "bootstrap", "history": "past"}}
    assert column(study(blocks, step="1mo", past=past), "fuels.gas").tolist() in ([0, 1], [12, 13])
    with pytest.raises(InputError, match="only one path"):
        study(blocks, step="1mo", past=past[:12])


def test_gaps_matter_only_in_the_columns_that_are_used():
    assert study({"fuels.gas": FACTOR}, fuels={"gas": 20.0, "peat": [1, np.nan]})
    with pytest.raises(InputError, match="column south: There is no value for 2025-01-02"):
        study({"availability.north": FACTOR}, availability={"north": 0.2, "south": [0.1, np.nan]})


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        (
            "fuels.gas",
            {"process": "prices"},
            "gas.process: 'prices' is not a process. Did you mean",
        ),
        ("fuels.gas", {"volatility": 1}, "gas.process: is missing. Use one of: factor, price"),
        ("fuels.gas", GAS | {"volatilty": 1}, "fuels.gas.volatilty: .* Did you mean 'volatility'"),
        ("fuels.gas", GAS | {"volatility": -1}, "fuels.gas.volatility: -1 is not allowed"),
        ("fuels.gas", {"process": "price", "long_run": 3}, "needs reversion and volatility"),
        ("fuels.gas", GAS | {"correlation": {"coal": 0.5}}, "'coal' is not another column"),
        ("fuels.gas", GAS | {"minimum": 2, "maximum": 1}, "minimum is above maximum"),
        ("fuels.gas", GAS | {"history": "past.csv"}, "gas.history: 'past.csv' is not a history"),
        ("fuels.gas", {"process": "bootstrap"}, "needs a history"),
        ("fuels.gas", {"process": "inflow", "log_mean": [1, 2]}, "has 2 numbers. Give 12"),
        ("fuels.gas", {"process": "inflow", "log_mean": 200, "log_std": 1}, "flow's logarithm"),
        ("fuels.gas", GAS | {"volatility": 40}, "Write 40% as"),
        ("fuels.process", "price", r"\[processes.TABLE.COLUMN\]"),
        ("fuels.Gas", GAS, "spells this column 'gas'"),
        ("fuels.time", GAS, "labels the rows"),
        ("fuels.gaz", FACTOR, "has no 'gaz'. Did you mean 'gas'"),
        ("fuel.gas", GAS, "processes.fuel: .* Did you mean 'fuels'"),
        ("units.capacity_mw", GAS, "is not a table of series"),
        ("availability.north", GAS, "has a mean of 39.9.* does not allow"),
    ],
)
def test_bad_keys_are_named(name, keys, message):
    with pytest.raises(InputError, match=message):
        study({name: keys})


@pytest.mark.parametrize(
    ("oil", "message"),
    [
        (GAS | {"correlation": {"gas": 0.9, "coal": -0.9}}, "not positive semi-definite"),
        ({"process": "wind", "mean_speed": 8, "correlation": {"gas": 0.5}}, "only with wind"),
        (
            {"process": "inflow", "log_mean": 1, "log_std": 1, "correlation": {"gas": 0.5}},
            "every 1mo and those of gas every 1d",
        ),
    ],
)
def test_impossible_correlations_are_refused(oil, message):
    coal = GAS | {"correlation": {"gas": 0.9}}
    with pytest.raises(InputError, match=f"processes.fuels.oil.correlation: .*{message}"):
        study({"fuels.gas": GAS, "fuels.coal": coal, "fuels.oil": oil})


def test_a_pair_stated_twice_must_agree():
    gas = GAS | {"correlation": {"coal": 0.5}}
    assert study({"fuels.gas": gas, "fuels.coal": GAS | {"correlation": {"gas": 0.5}}})
    with pytest.raises(InputError, match=r"is 0\.4 with gas, where gas says 0\.5"):
        study({"fuels.gas": gas, "fuels.coal": GAS | {"correlation": {"gas": 0.4}}})


def test_an_override_of_the_file_comes_before_its_variation():
    usual = study({"availability.north": FACTOR, "fuels.gas": GAS})
    calm = change(usual, {"availability.north.scale": 0.5})
    name = "availability.north"
    assert column(calm, name) == pytest.approx(column(usual, name) / 2)
    assert series(calm)["availability"].forecast[:, 0] == pytest.approx(0.1)
    with pytest.raises(InputError, match=r"a process replaces it.*processes\.fuels\.gas\.scale"):
        change(usual, {"fuels.gas.scale": 2})
    dear = change(usual, {"processes.fuels.gas.scale": 2})
    assert column(dear, "fuels.gas") == pytest.approx(2 * column(usual, "fuels.gas"))


def test_central_dispatch_refuses_processes_that_it_would_not_redraw():
    with pytest.raises(InputError, match="not drawn under central dispatch"):
        study({"fuels.gas": GAS}, {"pool.dispatch": "central"}, step="1mo")


def test_likely_slips_are_warned_of():
    typo, idle = study({"fuels.gass": GAS}).warnings
    assert "no unit burns it" in str(idle)
    assert "Did you mean 'gas'" in str(typo)
    still = study({"demand.Z": FACTOR}, {"forecast.demand_error": 0})
    assert "does not vary" in str(still.warnings[0])


@pytest.fixture
def folder(tmp_path):
    """A study whose history lies in a sibling folder, under the name of one of its tables."""
    days = pd.date_range("2015-01-01", "2024-12-31")
    truth = MeanReverting([30, 10], [30, 10], 3, [0.5, 0.2], [[1, 0.7], [0.7, 1]])
    prices = truth.sample(np.random.default_rng(0), 1, np.arange(len(days)) / 365.25)[0]
    past = pd.DataFrame({"time": days, "TTF": prices[:, 0], "coal": prices[:, 1]})
    (tmp_path / "past").mkdir()
    past[days.day_of_week < 5].to_csv(tmp_path / "past" / "demand.csv", index=False)
    return write_study(
        tmp_path / "study",
        """
        format = 1
        kind = "simulation"
        replications = 2
        time = { start = 2025-01-01, end = 2025-01-04, step = "1d", timezone = "Europe/Lisbon" }
        [processes.fuels]
        gas = { process = "price", history = "../past/demand.csv", column = "TTF" }
        coal = { process = "price", history = "../past/demand.csv" }
        [processes.demand]
        Z = { process = "factor" }
        [processes.availability]
        north = { process = "wind", mean_speed = 7 }
        south = { process = "outages", rate = 0.3, units = 5 }
        """,
        units=UNITS,
        demand="time,Z\n2025-01-01,200\n2025-01-02,210\n2025-01-03,220\n",
    )


def test_a_history_of_working_days_gives_parameters_and_correlations(folder):
    drawn = sim.load(folder)
    long = change(drawn, {"time.end": "2045-01-01"}, {"demand": drawn.given["demand"].frame[:1]})
    gas, coal = (shocks(long, f"fuels.{name}", np.exp(-3 / 365)) for name in ("gas", "coal"))
    assert [gas.std(), coal.std()] == pytest.approx(np.array([0.5, 0.2]) / 365**0.5, rel=0.06)
    assert np.corrcoef(gas, coal)[0, 1] == pytest.approx(0.7, abs=0.04)


def test_saved_and_pickled_studies_repeat_the_run_without_the_files(folder, tmp_path):
    loaded = sim.load(folder, {"processes.fuels.gas.volatility": 0.9})
    first = sim.run(loaded, out=tmp_path / "out")
    (tmp_path / "past" / "demand.csv").unlink()
    saved = load_file(tmp_path / "out/study/study.toml", {}, within=tmp_path / "out/study")
    assert not saved.warnings
    assert "# volatility = 0.9\n" in (tmp_path / "out/study/study.toml").read_text()
    for copy in (saved, change(pickle.loads(pickle.dumps(loaded)), {})):
        again = sim.run(copy)
        for name in ("prices", "dispatch"):
            pd.testing.assert_frame_equal(again[name], first[name], check_exact=True)


def test_a_confined_study_reads_no_history_outside_its_folder(folder):
    (folder / "link.csv").symlink_to(folder.parent / "past" / "demand.csv")
    linked = {f"processes.fuels.{name}.history": "link.csv" for name in ("gas", "coal")}
    for overrides in ({}, linked):
        with pytest.raises(InputError, match="history: lies outside the study's folder"):
            load_file(folder / "study.toml", overrides, within=folder)


def test_faults_of_a_history_are_placed(folder):
    with pytest.raises(InputError, match=r"no table was found at 'none\.csv'"):
        sim.load(folder, {"processes.fuels.gas.history": "none.csv"})
    with pytest.raises(InputError, match="no column 'TFT'"):
        sim.load(folder, {"processes.fuels.gas.column": "TFT"})
    (folder / "bad.csv").write_text("time,TTF\n2020-01-01,3\n2020-01-02,-1\n2020-01-03,2\n")
    with pytest.raises(InputError, match=r"bad\.csv, row 3, column TTF: is not above zero"):
        sim.load(folder, {"processes.fuels.gas.history": "bad.csv"})
