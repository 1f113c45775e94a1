import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sim
from tests.support import ROOT, shared, wattfolio, write_study

CRITERIA = ["wald", "laplace", "savage", "hurwicz"]
HEAD = 'format = 1\nkind = "ranking"\n'
PORTFOLIOS = ROOT / "sim/examples/ranking-portfolios/payoffs.csv"
HEDGES = "alternative,dry,wet\nspot,0,100\nhedged,40,40\nfee,35,35\n"
TWO = "objective,alternative,dry,wet\nprofit,A,1,2\nprofit,B,3,4\ncost,A,5,6\ncost,B,7,8\n"

# Gomes (2022), tables 21 and 32. The thesis rounds the payoffs that these come from.
PUBLISHED = {
    "ranking-portfolios": {
        "S1": [0.98, 0.64, 0.80, 0.95],
        "S2": [0.00] * 4,
        "S3": [0.39] * 4,
        "S4": [0.01] * 4,
        "S5": [0.67] * 4,
    },
    "ranking-projects": {
        "P1": [0.00] * 4,
        "P2": [0.07] * 4,
        "E1": [0.53, 0.00, 0.00, 0.16],
        "E2": [0.02] * 4,
        "E3": [0.42] * 4,
        "S1": [0.19] * 4,
        "S2": [0.00, 0.26, 0.34, 0.00],
        "S3": [0.10] * 4,
        "S4": [0.00] * 4,
    },
}


def frame(text):
    return pd.read_csv(io.StringIO(text))


def winners(results):
    return [" ".join(results.summary["winners"][criterion]) for criterion in CRITERIA]


@pytest.mark.parametrize(
    ("example", "best"),
    [("ranking-portfolios", "S1 S5 S1 S1"), ("ranking-projects", "E1 E3 E3 E3")],
)
def test_the_examples_give_the_published_ranking(example, best):
    results = sim.run(sim.load(example))
    assert list(results.ranking) == ["alternative", *CRITERIA]
    assert list(results.ranking["alternative"]) == list(PUBLISHED[example])
    published = list(PUBLISHED[example].values())
    np.testing.assert_allclose(results.ranking[CRITERIA], published, atol=0.015, rtol=0)
    assert winners(results) == best.split()


@pytest.mark.parametrize("case", PUBLISHED)
def test_the_reference_cases_run_as_they_stand(case):
    folder = shared(f"cases/{case}")
    expected = pd.read_csv(folder / "expected/ranking.csv")
    pd.testing.assert_frame_equal(sim.run(sim.load(folder)).ranking, expected, atol=0.015, rtol=0)


def test_the_criteria_are_the_published_ones_in_the_payoffs_units():
    results = sim.rank(PORTFOLIOS, minimize=["exposure"])
    assert list(results.criteria) == ["objective", "alternative", *CRITERIA]
    found = results.criteria.set_index(["objective", "alternative"])
    # Tables 15 and 17, where the return's regret is printed negated.
    assert list(found.loc["return", "S1"]) == pytest.approx(
        [558.89, 695.75, 3.83, 602.23], abs=0.01
    )
    assert list(found.loc["exposure", "S2"]) == pytest.approx(
        [154.11, 148.13, 6.73, 149.60], abs=0.015
    )
    assert results.findings[:3] == (
        "S1 wins under Wald, Savage and Hurwicz.",
        "S5 wins under Laplace.",
        "Where S1 wins, its weak point is return, with a satisfaction of 0.80 out of 1.",
    )


def test_one_objective_gives_regrets_dominance_and_the_switch_of_winner():
    results = sim.rank(frame(HEDGES))
    assert winners(results) == ["hedged", "spot", "spot", "hedged"]
    assert results.regrets[["dry", "wet"]].to_numpy().tolist() == [[40, 0], [0, 60], [5, 65]]
    assert results.dominance.to_numpy().tolist() == [["fee", "hedged"]]
    # 100 (1 - pessimism) = 40 at 0.6.
    assert results.winners_by_pessimism.to_numpy().tolist() == [
        ["spot", 0, 0.6],
        ["hedged", 0.6, 1],
    ]
    assert "spot has a mean of 50 and a largest regret of 40." in results.findings


def test_a_dominated_alternative_that_shares_a_win_is_pointed_out():
    findings = sim.rank(frame("alternative,dry,wet\nA,1,5\nB,1,3\n")).findings
    assert "A and B tie under Wald." in findings
    assert "Hurwicz's winner changes with pessimism: A from 0 to 0.99; A and B at 1." in findings
    assert "So pass over B, despite a share in a win." in findings


def test_a_lone_objective_is_called_payoff():
    results = sim.rank(frame(HEDGES), minimize=["payoff"], pessimism=0.1)
    assert set(results.criteria["objective"]) == {"payoff"}
    assert winners(results) == ["fee", "fee", "fee", "spot"]


@pytest.mark.parametrize("method", ["criteria-first", "payoffs-first"])
@pytest.mark.parametrize(
    ("table", "best"),
    [
        ("alternative,dry,wet\nA,1,2\n", "A"),
        ("alternative,only\nA,1\nB,3\nC,2\n", "B"),
        ("alternative,dry,wet\nA,-9,-7\nB,-2,-1\n", "B"),
        ("alternative,dry,wet\nA,0,0\nB,0,0\n", "A B"),
        ("alternative,dry,wet\nA,1,2\nB,2,1\nC,0,0\n", "A B"),
        ("objective,alternative,s\nprofit,A,1\nprofit,B,2\nloss,B,0\nloss,A,0\n", "B"),
    ],
)
def test_degenerate_tables_rank_sensibly(table, best, method):
    results = sim.rank(frame(table), method=method)
    assert winners(results) == [best] * 4
    assert results.ranking[CRITERIA].stack().between(0, 1).all()


def test_a_stalemate_is_explained_and_importance_0_ends_it():
    stuck = sim.rank(frame(TWO), minimize=["cost"])
    assert winners(stuck) == ["A B"] * 4
    assert any("every alternative scores 0" in sentence for sentence in stuck.findings)
    freed = sim.rank(frame(TWO), minimize=["cost"], importance={"profit": 0})
    assert winners(freed) == ["A"] * 4
    assert freed.summary["dominated"] == ["B"]


def test_the_order_of_rows_changes_nothing():
    payoffs = pd.read_csv(PORTFOLIOS)
    plain, shuffled = (
        sim.rank(rows, minimize=["exposure"]).ranking.sort_values("alternative", ignore_index=True)
        for rows in (payoffs, payoffs.sample(frac=1, random_state=3))
    )
    pd.testing.assert_frame_equal(plain, shuffled)


def test_probabilities_are_matched_by_name(tmp_path):
    odds = "scenario,probability\nwet,0.2\ndry,0.8\n"
    results = sim.run(write_study(tmp_path, HEAD, payoffs=HEDGES, probabilities=odds))
    assert list(results.criteria["laplace"]) == pytest.approx([20, 40, 35])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("dry,1\n", "'wet' has no probability"),
        ("dry,0.5\nwett,0.5\n", "Did you mean 'wet'"),
        ("dry,0.5\nwet,0.6\n", "sums to 1.1"),
    ],
)
def test_bad_probabilities_are_refused(tmp_path, rows, message):
    write_study(tmp_path, HEAD, payoffs=HEDGES, probabilities=f"scenario,probability\n{rows}")
    with pytest.raises(sim.InputError, match=message):
        sim.load(tmp_path)


def test_a_study_can_ask_for_topsis_and_vikor(tmp_path):
    payoffs = "alternative,dry,wet\nA,1,1\nB,3,3\nC,2,2\n"
    results = sim.run(
        write_study(tmp_path, HEAD + 'compare = ["topsis", "vikor"]', payoffs=payoffs)
    )
    places = results.comparison.set_index("alternative").to_dict("list")
    assert places == {method: [3, 1, 2] for method in [*CRITERIA, "topsis", "vikor"]}
    assert "B wins under VIKOR." in results.findings


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        (TWO, {"minimize": ["cots"]}, "^minimize: 'cots' is not an objective. Did you mean 'cost'"),
        (HEDGES, {"minimize": ["cost"]}, "Use one of: payoff"),
        (TWO, {"importance": {"price": 2}}, "^importance: 'price' is not an objective"),
        (TWO, {"importance": {"cost": -1}}, "^importance: -1 is not allowed"),
        (TWO, {"importance": {"cost": 0, "profit": 0}}, "every objective has importance 0"),
        (TWO, {"pessimism": 75}, "^pessimism: 75 is not allowed"),
        (TWO.replace("cost,B,7,8\n", ""), {}, "row 3.*'B' has no row under the objective 'cost'"),
        (TWO.replace("cost,B", "cost,b"), {}, "spell it like 'b'"),
        (TWO + "cost,B,1,1\n", {}, "payoffs.csv, row 6"),
        (HEDGES + "spot,1,1\n", {}, "payoffs.csv, row 5"),
        (TWO.replace("7,8", "7,"), {}, "row 5, column wet"),
        (TWO.replace("7,8", "7,inf"), {}, "row 5, column wet"),
        (TWO.replace("cost,B", ",B"), {}, "row 5, column objective: is empty"),
        ("alternative\nA\nB\n", {}, "scenario"),
        ("alternative,dry\n", {}, "has no (alternatives|rows)"),
        ("id,alternative,dry\n1,A,5\n2,B,4\n", {}, "column id: comes before 'alternative'"),
    ],
)
def test_bad_input_is_named(tmp_path, table, arguments, message):
    (tmp_path / "payoffs.csv").write_text(table)
    with pytest.raises(sim.InputError, match=message):
        sim.rank(tmp_path / "payoffs.csv", **arguments)


def test_a_study_reports_unknown_and_unlisted_objectives(tmp_path):
    write_study(tmp_path, HEAD + '[objectives]\nprofit = "max"', payoffs=TWO)
    (warning,) = sim.load(tmp_path).warnings
    assert "'cost' is not listed, so it is maximised" in str(warning)
    with pytest.raises(sim.InputError, match=r"study\.toml, key objectives\.cots"):
        sim.load(tmp_path, {"objectives.cots": "min"})


@pytest.mark.slow
def test_the_command_writes_results_that_repeat(tmp_path):
    (tmp_path / "costs.csv").write_text("alternative;seco;úmido\nA;1,5;9,25\nB;4,5;5,75\n", "utf-8")
    done = wattfolio("rank", "costs.csv", "--minimize", "payoff", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "B wins under all four criteria." in done.stdout
    assert json.loads((tmp_path / "out/summary.json").read_text())["winners"]["wald"] == ["B"]
    saved = pd.read_csv(tmp_path / "out/criteria.csv")
    assert list(saved["wald"]) == [9.25, 5.75]
    (study,) = (tmp_path / "out").rglob("study.toml")
    pd.testing.assert_frame_equal(sim.run(study).criteria, saved)


@pytest.mark.slow
def test_a_plain_ranking_imports_no_heavy_library():
    script = (
        f"import sys, sim; sim.rank({str(PORTFOLIOS)!r}); "
        "print({'skcriteria', 'pyomo', 'mesa', 'highspy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).strip() == b"set()"


def test_payoffs_first_gives_no_reason_that_is_untrue():
    bent = frame("alternative,a,b\np,0,10\nq,4,4")
    results = sim.rank(bent, method="payoffs-first", importance={"payoff": 0.2})
    assert results.summary["winners"]["savage"] == ["q"]  # whose plain regret is the larger
    assert not any("largest regret" in sentence for sentence in results.findings)
    stuck = sim.rank(frame("alternative,a,b\np,0,9\nq,5,0"), method="payoffs-first")
    assert any("each has the worst payoff of" in sentence for sentence in stuck.findings)
