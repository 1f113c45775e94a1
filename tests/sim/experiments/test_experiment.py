import numpy as np
import pytest

import sim
from decision.choice.criteria import Preferences
from sim.experiments import estimates
from sim.experiments.objectives import Objective
from tests.helpers.experiments import EXPERIMENT, FIRM_UNITS, assert_same, study

GOAL = '\n[experiment.objectives]\nprofit = { company = "A" }\n'


def payoffs(results, objective, table="payoffs"):
    rows = results[table].set_index(["objective", "alternative"]).loc[objective]
    return {name: row.tolist() for name, row in rows.iterrows()}


def test_payoffs_are_those_worked_by_hand(tmp_path):
    results = sim.run(study(tmp_path, units=FIRM_UNITS))
    # The peaker sets 50, except that in the slump's two days the new plant sets 20.
    day, built, low = 24 * 100 * 40, 24 * (100 * 40 + 30 * 30), 24 * 100 * 10
    assert payoffs(results, "profit") == {
        "Wait": [4 * day, 4 * day],
        "Build": [4 * built, 2 * built + 2 * low],
    }
    assert payoffs(results, "consumer_cost")["Build"] == [96 * 7500, 48 * (7500 + 120 * 20)]
    assert payoffs(results, "profit", "standard_errors")["Build"] == [0, 0]
    assert any("show no risk" in sentence for sentence in results.findings)


def test_cells_share_their_draws_and_replications_do_not(tmp_path):
    folder = study(tmp_path)
    outcomes = sim.run(folder).outcomes.set_index(["alternative", "scenario"]).sort_index()
    wait, build = (outcomes.loc[name, "Normal"]["A: profit"] for name in ("Wait", "Build"))
    assert wait.nunique() > 1
    assert (build.to_numpy() - wait.to_numpy()).tolist() == pytest.approx([96 * 30 * 30] * 4)
    plain = sim.run(sim.load(folder, {"experiment.remove": True})).companies
    assert plain.query("company == 'A'")["profit"].tolist() == wait.tolist()


@pytest.mark.slow
def test_the_folder_can_be_ranked_opened_and_run_again(tmp_path):
    results = sim.run(study(tmp_path), out=(out := tmp_path / "out"))
    assert sim.rank(out / "payoffs.csv", minimize=["consumer_cost"]).ranking.equals(results.ranking)
    opened = sim.open_results(out)
    assert opened.study.settings.experiment == results.study.settings.experiment
    assert opened.summary == results.summary
    assert_same(results, sim.run(out / "study"))


@pytest.mark.slow
def test_grids_multiply_alternatives_and_scenarios(tmp_path):
    grids = """
        [experiment.alternative_grid]
        units.base.capacity_mw = [50, 100]
        [experiment.scenario_grid]
        units.peak.variable_cost.scale = [1, 2]
        time.end = [2025-01-02, 2025-01-03]
    """
    results = sim.run(sim.load(study(tmp_path, grids + GOAL, FIRM_UNITS), {"replications": 1}))
    assert payoffs(results, "profit") == {
        f"capacity_mw={mw}": [mw * margin * hours for margin in (40, 90) for hours in (24, 48)]
        for mw in (50, 100)
    }
    assert results.payoffs.columns[2] == "variable_cost.scale=1, time.end=2025-01-02"
    assert "robustness" not in results.tables


@pytest.mark.slow
def test_a_new_company_pays_its_costs_and_scenarios_have_probabilities(tmp_path):
    text = """
        [experiment]
        probabilities = { Normal = 0.75, Dear = 0.25 }
        alternatives."Stay out" = {}
        alternatives.Enter.units.new.add = { owner = "N", capacity_mw = 10 }
        alternatives.Enter.agents.N.add = {}
        scenarios.Normal = {}
        scenarios.Dear.units.peak.variable_cost = 100
        objectives.profit = { company = "N", costs = { Enter = 58_000 } }
    """
    loaded = sim.load(study(tmp_path, text, FIRM_UNITS))
    assert "scores 0" in str(loaded.warnings[0])
    results = sim.run(loaded)
    assert payoffs(results, "profit") == {"Stay out": [0, 0], "Enter": [-10_000, 38_000]}
    assert results.criteria["laplace"].tolist() == [0, 2_000]
    assert results.summary["winners"]["wald"] == ["Stay out"]


def test_one_cell_with_an_objective_of_zero_ranks(tmp_path):
    results = sim.run(study(tmp_path, '[experiment]\nobjectives = ["emissions"]'))
    assert results.ranking.to_numpy().tolist() == [["base", 1, 1, 1, 1]]


def test_negative_payoffs_rank_and_zero_ones_tie(tmp_path):
    text = EXPERIMENT.replace('consumer_cost = "min"', "unserved_mwh = {}")
    changes = {"experiment.objectives.profit.costs": {"Wait": 1e7, "Build": 2e7}}
    results = sim.run(sim.load(study(tmp_path, text), changes))
    assert max(payoffs(results, "profit")["Wait"]) < 0
    assert results.ranking.iloc[:, 1:].to_numpy().tolist() == [[1] * 4, [0] * 4]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("capacity_mw = 30", "capacity_mw = -3", "alternative 'Build', units.csv.*capacity_mw"),
        ("demand.Z", "demand.Y", "scenario 'Slump', demand.csv"),
        ("Normal]", "Normal]\nunits.new.remove = true", "'Normal' with alternative 'Wait'"),
        ("Wait]", "Wait]\npool.price_capp = 5", "alternative 'Wait'.*'price_cap'"),
        ("Wait]", "Wait]\nseed = 5", "same random draws"),
        ("Wait]", "Wait]\ntables.demand = 'other.csv'", "changes tables.demand"),
        ("Wait]", "Wait]\nrisk.aversion=1\n[experiment.scenarios.X]\nrisk.aversion=0", "undo"),
        ("Normal]", "alternative]", "cannot head a column"),
        ("Normal]", "slump]", "two are called"),
        ('company = "A"', 'company = "a"', "not a company. Did you mean 'A'"),
        ('{ company = "A" }', "{}", "a company's figure"),
        ('{ company = "A" }', '{ company = "A", confidence = 0.9 }', "is for a CVaR"),
        ('{ company = "A" }', '{ company = "A", costs = { Biuld = 1 } }', "'Build'"),
        ('consumer_cost = "min"', "consumer_costs = {}", "Did you mean 'consumer_cost'"),
        ('"min"', '"min"\n[experiment.probabilities]\nNormal = 1', "'Slump' has no probability"),
        ('"min"', '"min"\n[experiment.importance]\nprofits = 1', "not an objective"),
        ('"min"', '"min"\n[experiment.scenario_grid]\nrisk.aversion = 1', "no list of values"),
    ],
)
def test_check_names_the_fault(tmp_path, old, new, words):
    with pytest.raises(sim.InputError, match=words) as error:
        sim.load(study(tmp_path, EXPERIMENT.replace(old, new)))
    assert len(error.value.problems) == 1


def test_too_many_runs_are_refused_without_listing_them(tmp_path):
    grid = {f"units.base.c{n}": range(100) for n in range(9)}
    with pytest.raises(sim.InputError, match="limit of 1,000,000"):
        sim.load(study(tmp_path), {"experiment.alternative_grid": grid})


@pytest.mark.parametrize("measure", ["forward_premium", "happiness"])
def test_a_figure_that_runs_lack_is_named(tmp_path, measure):
    with pytest.raises(sim.InputError, match=f"'Wait' in 'Normal' gives no figure for '{measure}'"):
        sim.run(study(tmp_path, f'{EXPERIMENT}{measure} = "max"'))


@pytest.mark.slow
def test_central_dispatch_values_a_fuller_reservoir():
    experiment = {
        "alternative_grid": {"reservoirs.storage_start_mw_months.scale": [0.1, 1]},
        "objectives": ["simulated_cost"],
    }
    small = {"replications": 2, "time.end": "2027-01-01", "central.max_iterations": 4}
    results = sim.run(sim.load("brazil", small | {"experiment": experiment}))
    assert results.summary["winners"]["laplace"] == ["storage_start_mw_months.scale=1"]


def test_a_thin_tail_is_a_warning(tmp_path):
    folder = study(tmp_path, EXPERIMENT + 'tail = { company = "A", statistic = "cvar" }')
    assert "Run 100 or more" in str(sim.check(folder)[0])
    assert sim.check(folder, {"replications": 100}) == ()


def objective(statistic, sense="max"):
    return Objective("o", "m", None, statistic, 0.8, sense, {})


def uncertainty(samples, statistic="mean"):
    shaped = np.asarray(samples)[None, :, None, :]
    rng = np.random.default_rng(0)
    return estimates.uncertainty(shaped, [objective(statistic)], Preferences([True]), rng)


def test_the_tail_is_the_bad_end():
    assert objective("cvar").of(np.arange(10.0)) == pytest.approx(0.5)
    assert objective("cvar", "min").of(np.arange(10.0)) == pytest.approx(8.5)


def test_standard_errors_match_theory():
    uniform = [(np.arange(2000) + 0.5) / 2000]
    # For a tail of probability p, n Var = Var[(p - U)+] / p^2 = p / 3 - p^2 / 4.
    theory = {"mean": 1 / 12, "cvar": 0.2 / 3 - 0.2**2 / 4}
    for statistic, variance in theory.items():
        error = uncertainty(uniform, statistic).errors.item()
        assert error == pytest.approx(np.sqrt(variance / 2000), rel=0.07)  # 3 / sqrt(2 x 1000)


def test_resampling_is_paired():
    noise = np.random.default_rng(1).normal(0, 100, 50)
    assert uncertainty([noise, noise + 0.01]).wins.tolist() == [[0, 1]] * 4
    # A lead of one standard error survives with the normal probability 0.841.
    lead = (noise - noise.mean()) / noise.std() + 1 / np.sqrt(50)
    assert uncertainty([noise, noise + lead]).wins[0, 1] == pytest.approx(0.841, abs=0.035)


@pytest.mark.parametrize("name", ["emissions", "production_cost"])
def test_a_market_figure_with_a_company_is_not_taken_for_its_profit(tmp_path, name):
    (fault,) = sim.check(study(tmp_path, f'[experiment.objectives]\n{name} = {{ company = "A" }}'))
    assert "is the whole market's figure" in fault.message and not fault.warning


def test_an_objective_called_cvar_that_is_a_mean_is_pointed_out(tmp_path):
    loaded = sim.load(study(tmp_path, '[experiment.objectives]\ncvar = { company = "A" }'))
    assert [w.message for w in loaded.warnings] == ["is the mean of A's profit, not a CVaR"]
    assert "cvar is the mean of A's profit" in sim.run(loaded).findings[1]


def test_an_unknown_figure_of_a_company_gets_that_companys_figures(tmp_path):
    objective = 'x = { company = "A", measure = "revenue", sense = "max" }'
    with pytest.raises(sim.InputError, match="Use one of: profit, hedging_gain"):
        sim.run(study(tmp_path, f"[experiment.objectives]\n{objective}"))
