import threading

import pandas as pd
import pytest

import sim
from sim.cli import terminal
from sim.experiments.running import study_digest
from sim.simulation.model import Simulation
from sim.workers import fingerprints
from tests.helpers.experiments import UNITS, assert_same, counted, study


def stop_after(runs):
    def progress(task, done, total):
        if done == runs:
            raise KeyboardInterrupt

    return progress


@pytest.mark.slow
def test_an_interrupted_experiment_resumes_past_a_torn_line(tmp_path):
    folder, out = study(tmp_path), tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        sim.run(folder, out=out, progress=stop_after(6))
    assert sorted(path.name for path in out.iterdir()) == ["run.json", "runs.jsonl"]
    (out / "runs.jsonl").write_bytes((out / "runs.jsonl").read_bytes()[:-20])
    resumed, made = counted(folder, out=out)
    assert made == 16 - 5
    assert_same(resumed, sim.run(folder))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "study"]


def test_interrupted_replications_leave_the_earlier_results_and_nothing_else(tmp_path):
    folder, out = study(tmp_path, ""), tmp_path / "out"
    earlier = sim.run(sim.load(folder, {"seed": 9}), out=out)
    with pytest.raises(KeyboardInterrupt):
        sim.run(folder, out=out, progress=stop_after(3))
    assert sim.open_results(out).dispatch.equals(earlier.dispatch)
    assert not list(out.glob("*.jsonl"))


@pytest.mark.parametrize(
    ("changes", "made"),
    [
        ({"title": "New", "experiment.pessimism": 0.1, "experiment.objectives.emissions": {}}, 0),
        pytest.param({"replications": 3}, 4, marks=pytest.mark.slow),
        ({"experiment.scenarios.Slump.demand.Z.scale": 0.7}, 4),
        pytest.param({"seed": 4}, 8, marks=pytest.mark.slow),
        pytest.param({"units.peak.variable_cost": 50.000001}, 8, marks=pytest.mark.slow),
    ],
)
def test_only_the_runs_that_a_change_touches_are_made_again(tmp_path, changes, made):
    folder, out = study(tmp_path), tmp_path / "out"
    sim.run(sim.load(folder, {"replications": 2}), out=out)
    changed = sim.load(folder, {"replications": 2} | changes)
    results, count = counted(changed, out=out)
    assert count == made
    assert_same(results, sim.run(changed))


@pytest.mark.slow
def test_an_edited_file_or_product_reuses_nothing(tmp_path, monkeypatch):
    sim.run(study(tmp_path), out=tmp_path / "out")
    folder = study(tmp_path, units=UNITS.replace("50", "51"))
    assert counted(folder, out=tmp_path / "out")[1] == 16
    monkeypatch.setattr(fingerprints, "product_digest", lambda: "a later release")
    assert counted(folder, out=tmp_path / "out")[1] == 16


@pytest.mark.slow
def test_a_strategy_is_known_by_its_code_globals_and_state(tmp_path):
    source = (
        "import sim\nEXTRA = 1\ndef price(s): return s.cost + EXTRA\n"
        "class Own(sim.Strategy):\n"
        "    def __init__(self): super().__init__(); self.share = 1.0\n"
        "    def offers(self, s): return sim.Offers(price(s), s.available_mw * self.share)\n"
    )

    def own(text):
        exec(text, space := {"__name__": "__main__"})
        return {"B": space["Own"]()}

    edits = [("", ""), ("EXTRA = 1", "EXTRA = 2"), ("+ EXTRA", "* EXTRA"), ("1.0", "0.5")]
    assert len({fingerprints.strategies_digest(own(source.replace(*e))) for e in edits}) == 4
    folder, out = study(tmp_path), tmp_path / "out"
    made = [counted(folder, out=out, strategies=s)[1] for s in (own(source), own(source), {})]
    assert made == [16, 0, 16]


@pytest.mark.slow
def test_a_failed_run_is_reported_loses_no_others_and_is_retried(tmp_path, monkeypatch):
    folder, out, start = study(tmp_path), tmp_path / "out", Simulation.__init__

    def faulty(model, cell, replication, *rest):
        if replication == 1 and len(cell.inputs["units"]) == 2 and cell.tables["demand"].Z[3] < 150:
            raise sim.SolveError("no solution")
        start(model, cell, replication, *rest)

    with monkeypatch.context() as patch, pytest.raises(sim.WattfolioError) as error:
        patch.setattr(Simulation, "__init__", faulty)
        sim.run(folder, out=out)
    assert "1 of 16 runs failed:\n  'Wait' in 'Slump', replication 2: no solution" in str(
        error.value
    )
    assert not isinstance(error.value, sim.InputError)
    assert len(error.value.finished.outcomes) == 15
    assert not (out / "summary.json").exists()
    assert counted(folder, out=out)[1] == 1


def test_a_users_file_is_not_taken_for_saved_runs(tmp_path):
    out = tmp_path / "out"
    sim.run(study(tmp_path, ""), out=out)
    (out / "runs.jsonl").write_text("mine")
    with pytest.raises(sim.InputError, match="not a record of runs"):
        sim.run(study(tmp_path), out=out)
    assert (out / "runs.jsonl").read_text() == "mine"


def test_strategies_that_cannot_be_used_are_bad_input(tmp_path):
    locked = sim.Strategy()
    locked.lock = threading.Lock()
    with pytest.raises(sim.InputError, match="cannot be sent to workers"):
        sim.run(study(tmp_path), jobs=2, strategies={"B": locked})
    with pytest.raises(sim.InputError, match="Nobody"):
        sim.run(study(tmp_path), strategies={"Nobody": sim.Strategy})


@pytest.mark.slow
def test_the_terminal_shows_means_of_replications(tmp_path, capsys):
    results = sim.run(study(tmp_path, ""))
    terminal.show_results(results)
    rows = [line for line in capsys.readouterr().out.splitlines() if "generator" in line]
    profit = results.companies.query("company == 'A'")["profit"]
    assert profit.nunique() > 1
    assert len(rows) == 2
    assert f"{profit.mean():,.0f}" in rows[0]


def test_a_changed_history_or_base_series_changes_the_digest(tmp_path):
    text = '[processes.demand.Z]\nprocess = "factor"\n[processes.fuels.gas]\nprocess = "bootstrap"'
    folder = study(tmp_path, f'{text}\nhistory = "past.csv"')

    def digest(last, **changes):
        days = pd.date_range("2023-01-01", "2024-12-31")
        prices = pd.DataFrame({"time": days, "gas": [*range(1, len(days)), last]})
        prices.to_csv(folder / "past.csv", index=False)
        return study_digest(sim.load(folder, changes))

    assert digest(1) == digest(1)
    assert len({digest(1), digest(2), digest(1, demand={"Z": {"shift": 1}})}) == 3
