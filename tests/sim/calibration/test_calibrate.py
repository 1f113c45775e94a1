"""Calibration on a small made-up market, whose true prices come from a merit order written here."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import sim
from sim.commands.load import change
from sim.simulation.running import first_prices
from sim.study.saving import study_files
from tests.helpers.markets import market, random_tables, values

DAYS = 4
TECHNOLOGY = np.array(["lignite"] * 3 + ["coal"] * 4 + ["gas"] * 4 + ["oil"])
COST = np.array([10, 14, 18, 24, 28, 32, 36, 40, 46, 52, 58, 300.0])
COAL, GAS = "units.technology:coal.variable_cost.shift", "units.technology:gas.variable_cost.scale"
BOUNDS = {COAL: (-10, 20), GAS: (0.5, 2)}


def year(seed=0, coal=7.0, gas=1.2, load=1.0, without="", spoil=0.0):
    """Each unit has 100 MW, so the price is the cost of the unit that demand reaches."""
    kept = without != TECHNOLOGY
    demand = np.random.default_rng(seed).uniform(50, 100 * kept.sum() - 200, 24 * DAYS)
    true = COST * np.where(TECHNOLOGY == "gas", gas, 1) + coal * (TECHNOLOGY == "coal")
    price = np.sort(true[kept])[(load * demand // 100).astype(int)]
    price[len(price) // 2 :] += spoil
    units = {"name": [f"u{i}" for i in range(12)], "technology": TECHNOLOGY, "variable_cost": COST}
    return market(
        end=f"2025-01-0{DAYS + 1}",
        units=pd.DataFrame(units).assign(capacity_mw=100)[kept],
        demand={"A": demand},
        observed_prices={"A": price},
    )


def found(results):
    return list(results.parameters["value"])


def saved(study, folder):
    folder.mkdir()
    for name, data in study_files(study).items():
        (folder / name).write_bytes(data)
    return folder


@pytest.mark.parametrize(("seed", "coal", "gas"), [(0, 7, 1.2), (1, -6, 0.8), (2, 15.5, 1.7)])
def test_known_parameters_are_recovered(seed, coal, gas):
    results = sim.calibrate(year(seed, coal, gas), fit=BOUNDS)
    assert found(results) == pytest.approx([coal, gas])
    assert results.summary["held_out_error_before"] > 3
    assert results.summary["held_out_error_after"] == pytest.approx(0, abs=1e-9)


def test_a_parameter_that_moves_prices_only_in_steps_is_recovered():
    results = sim.calibrate(year(coal=0, gas=1, load=1.1), fit={"demand.A.scale": (0.8, 1.15)})
    assert found(results) == pytest.approx([1.1], abs=0.005)


def test_held_out_prices_change_no_trial():
    plain, spoilt = (sim.calibrate(year(spoil=s), fit=BOUNDS) for s in (0, 500))
    pd.testing.assert_frame_equal(plain.trials, spoilt.trials)
    assert spoilt.summary["held_out_error_after"] == pytest.approx(500)


@pytest.mark.slow
def test_the_number_of_jobs_changes_no_trial():
    one, two = (sim.calibrate(year(), fit=BOUNDS, budget=4, jobs=jobs) for jobs in (1, 2))
    assert len(one.trials) == 4
    pd.testing.assert_frame_equal(one.trials, two.trials, check_exact=True)


def test_the_file_gives_the_error_that_it_states_and_keeps_the_fixed_changes(tmp_path):
    folder, out, fixed = saved(year(), tmp_path / "a"), tmp_path / "out.toml", tmp_path / "f.toml"
    fixed.write_text("units.u0.variable_cost = 12")
    results = sim.calibrate(folder, fit=BOUNDS, changes=fixed, out=out, until="100%", budget=5)
    error = sim.run(folder, changes=out).summary["mean_absolute_error"]
    assert error == pytest.approx(results.summary["fitted_error_after"]) and error > 0
    assert tomllib.loads(out.read_text())["units"]["u0"] == {"variable_cost": 12}
    assert "Fitted on a: 96 hours of prices in A, from 2025-01-01 to 2025-01-04" in out.read_text()
    assert any("No prices were held out" in line for line in results.findings)


def test_one_parameter_drives_several_changes_in_years_with_different_fleets():
    parameters = {
        COAL: "$adder",
        "units.technology:gas.variable_cost.shift": "-$adder",
        "parameters": {"adder": {"low": -5, "high": 5}},
    }
    years = [year(0, 0, 1), year(1, 0, 1, without="coal")]
    shifted = {COAL: -2, "units.technology:gas.variable_cost.shift": 2}
    years = [change(study, shifted) for study in years]
    results = sim.calibrate(years, parameters=parameters)
    assert found(results) == [2]
    assert any("no row has the technology 'coal'" in line for line in results.findings)


def test_bounds_and_idle_parameters_are_named():
    fit = {COAL: (0, 3), "units.technology:oil.variable_cost.shift": (-5, 5)}
    results = sim.calibrate(year(gas=1), fit=fit)
    assert found(results) == [3, 0]
    assert list(results.parameters["note"]) == ["at a bound", "no effect"]
    hurried = sim.calibrate(year(gas=1), fit=fit, budget=3)
    assert list(hurried.parameters["note"]) == ["", "no effect so far"]


def test_the_default_parameters_are_the_costs_of_the_chief_technologies():
    results = sim.calibrate(year(gas=1))
    assert dict(zip(results.parameters["parameter"], found(results), strict=True)) == {
        "oil cost": 0,
        "gas cost": 0,
        "coal cost": 7,
    }


def test_an_interrupted_fit_leaves_its_best_values_to_go_on_from(tmp_path):
    def stop(task, done, total):
        if done > 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sim.calibrate(year(), fit=BOUNDS, out=(out := tmp_path / "out.toml"), progress=stop)
    assert "UNFINISHED" in out.read_text()
    resumed = sim.calibrate(year(), fit=BOUNDS, changes=out, out=out)
    assert list(resumed.parameters["start"]) != [0, 1]
    assert found(resumed) == pytest.approx([7, 1.2]) and "UNFINISHED" not in out.read_text()


def test_a_run_that_is_stopped_early_has_the_prices_of_the_whole_run():
    store = "name,zone,charge_mw,discharge_mw,energy_mwh\nlake,N,20,20,900"
    study = market(end="2025-01-05", storage=store, **random_tables(3))
    assert np.array_equal(first_prices(study, 40), values(sim.run(study).prices)[:40])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fit": {COAL: (3, 1)}}, "no room"),
        ({"fit": {"pool.price_kap": (0, 1)}}, "Did you mean 'price_cap'"),
        ({"fit": {"units.u0.capacity_mw": (-5, 5)}}, "at its low bounds"),
        ({"fit": {"observed_prices.A.scale": (0, 1)}}, "cannot be fitted"),
        ({"parameters": {COAL: "$b", "parameters": {"a": [0, 1]}}}, "'b' is not a parameter"),
        ({"until": "2024-01-01"}, "no observed price is left"),
        ({"until": "June"}, "not understood"),
        ({"months": [13]}, "from 1 to 12"),
        ({"out": __file__}, "not an earlier calibration"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(sim.InputError, match=message):
        sim.calibrate(year(), **options)


def test_a_cell_starts_at_its_value_in_the_study():
    fit = {"units.u3.variable_cost": (0, 100), "units.technology:gas.variable_cost": (0, 200)}
    assert sim.calibrate(year(), fit=fit, budget=1).parameters["start"].tolist() == [24, 49]


def test_a_fitted_change_takes_dates_only_from_the_fixed_one_that_it_replaces(tmp_path):
    (file := tmp_path / "fixed.toml").write_text("demand.A = { scale = 1.1, start = 2025-01-02 }")
    with pytest.raises(sim.InputError, match="for different dates"):
        sim.calibrate(year(), fit={"demand.A.shift": (0, 50)}, changes=file)
    results = sim.calibrate(year(), fit={"demand.A.scale": (0.5, 2)}, changes=file, budget=1)
    written = tomllib.loads(results.files["changes.toml"].decode())
    assert written == tomllib.loads(file.read_text())
