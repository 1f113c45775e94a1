"""Studies, results and policies of format 1, as the first release wrote them, keep working.

The folders in `format-1` stand for users' files: never regenerate or edit them.
"""

import json

import pandas as pd
import pytest

import sim
from tests.support import ROOT

STORED = ROOT / "tests/format-1"
FOLDERS = pytest.mark.parametrize("folder", sorted(STORED.iterdir()), ids=lambda path: path.name)
READERS = {".csv": pd.read_csv, ".parquet": pd.read_parquet, ".xlsx": pd.read_excel}


@FOLDERS
def test_results_open_whole(folder):
    results = sim.open_results(folder)
    assert {"format": 1, **results.summary} == json.loads((folder / "summary.json").read_bytes())
    for name, entry in json.loads((folder / "run.json").read_bytes())["tables"].items():
        file = folder / entry["file"]
        stored, figures = READERS[file.suffix](file), results[name].select_dtypes("float")
        assert results[name].shape == stored.shape
        pd.testing.assert_frame_equal(figures, stored[figures.columns].astype(float))


@FOLDERS
def test_studies_run_and_give_at_least_the_same_names(folder):
    stored, again = sim.open_results(folder), sim.run(folder / "study")
    assert set(stored.summary) <= set(again.summary)
    for name, table in stored.tables.items():
        assert set(table.columns) <= set(again[name].columns), name


def test_a_policy_is_reused():
    bound = sim.open_results(STORED / "central").summary["expected_cost_bound"]
    results = sim.run(sim.load(STORED / "central/study", {"tables.policy": ".."}))
    assert "convergence" not in results.tables
    assert results.summary["expected_cost_bound"] == pytest.approx(bound)
