"""What every kind that optimises or ranks a portfolio promises alike."""

import json

import pandas as pd
import pytest

import sim
from sim.commands.kinds import KINDS
from tests.support import wattfolio

CRITERIA = "wald laplace savage hurwicz"
PROFIT = "objective expected_profit cvar"
SCHEDULE = (
    "scenario time plant on power_mw turbine_m3s spill_m3s volume_hm3 day_ahead_mw adjustment_mw "
    "regulation_mw"
)
NO_SWEEPS = {"sweep.aversions": [0.5], "sweep.contract_prices": [], "frontier.points": 3}
# For each example: keys that make it quick, and the summary's keys and the columns that are fixed.
EXAMPLES = {
    "hedge-2-plants": ({"frontier.points": 3}, PROFIT, {"positions": "contract sold_mw"}),
    "offer-8-plants": (
        {"time.end": "2018-01-12T02:00:00", "solver.gap": 0.5},
        f"{PROFIT} gap",
        {"schedule": SCHEDULE, "offer_curves": ""},
    ),
    "expansion": (
        {**NO_SWEEPS, "sampling.scenarios.reduce_to": 5},
        "recommended",
        {"options": "option contracted_share expected_value cvar capital_cost"},
    ),
    "fund": (
        {**NO_SWEEPS, "sampling.scenarios.scenarios": 20},
        "objective contract_mw",
        {"shares": "name share"},
    ),
    "mix-portugal": (
        {"frontier.points": 3},
        "current_return current_risk",
        {"frontier": "return risk coal_mw", "trades": ""},
    ),
    "allocation": (
        {"max_alternatives": 2},
        "recommended",
        {"alternatives": "", "payoffs": "", "ranking": f"alternative {CRITERIA}"},
    ),
    "ranking-projects": (
        {},
        "winners",
        {"ranking": f"alternative {CRITERIA}", "criteria": f"objective alternative {CRITERIA}"},
    ),
}


@pytest.fixture(scope="module", params=EXAMPLES)
def results(request, tmp_path_factory):
    folder = sim.new(request.param, tmp_path_factory.mktemp("copies") / request.param)
    return sim.run(sim.load(folder, EXAMPLES[request.param][0]))


def test_the_fixed_names_are_there_and_every_name_is_explained(results):
    _, keys, tables = EXAMPLES[results.study.name]
    kind = KINDS[results.study.settings.kind]
    assert set(keys.split()) <= set(results.summary) == set(kind.figures)
    assert set(results.tables) <= set(kind.outputs)
    for name, columns in tables.items():
        assert list(results[name])[: len(columns.split())] == columns.split()


def test_one_key_sets_the_size_of_every_frontier(results):
    if (table := results.tables.get("frontier")) is None:
        assert not hasattr(results.study.settings, "frontier")
    else:
        assert len(table) == 3 * (table["option"].nunique() if "option" in table else 1)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"scheduler": "unused"}, "--scheduler: a study of kind"), ({"strategies": {"A": 1}}, "bid")],
)
def test_options_for_simulations_are_refused(results, tmp_path, options, words):
    with pytest.raises(sim.InputError, match=words):
        sim.run(results.study, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.parametrize("table_format", ["csv", "parquet", "xlsx"])
def test_the_results_reopen(results, tmp_path, table_format):
    opened = sim.open_results(results.save(tmp_path / "out", table_format))
    assert opened.findings == results.findings
    for name, table in results.tables.items():
        pd.testing.assert_frame_equal(opened[name], table, check_dtype=False)


@pytest.mark.slow
def test_the_saved_study_repeats_the_run_from_the_command_line(results, tmp_path):
    results.save(tmp_path / "first")
    done = wattfolio("run", "first/study", "--out", "second", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert results.findings[0] in done.stdout
    first, second = (
        json.loads((tmp_path / name / "summary.json").read_text()) for name in ("first", "second")
    )
    assert second == first
