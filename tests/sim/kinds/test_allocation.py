import numpy as np
import pytest

import sim
from tests.helpers.investing import Studies, scenarios

DEMANDS = Studies(
    {"kind": "allocation", "objectives": {"jobs": "max"}},
    assets="name,investment\na,100\nb,60\nc,50",
    indicators="name,jobs\na,300\nb,120\nc,50",
)
TIME = {"start": "2025-01-01", "end": "2025-03-01", "step": "1mo"}
MARKET = Studies(
    {"kind": "allocation", "discount_rate_per_year": 0.12, "time": TIME},
    assets="""\
    name,status,technology,zone,capacity_mw,firm_energy_mw,profile,investment,lifetime_years
    dam,existing,hydro,SE,100,100,gsf,,
    farm,candidate,wind,NE,40,20,0.5,1200000,10
    """,
    contracts="zone,volume_mw,price,start\nSE,90,70,\nNE,60,80,2025-02-01",
    scenarios=scenarios(TIME, price=0, price_SE=[[50], [90]], price_NE=40, gsf=[[1], [0.8]]),
)


def diversity(*projects):
    rows = [f"p{i},candidate,{project},1" for i, project in enumerate(projects)]
    header = "name,status,firm_energy_mw,technology,zone,investment\ndam,existing,132,hydro,SE,"
    return Studies(
        {"kind": "allocation", "objectives": {"diversity": "max"}},
        assets="\n".join([header, *rows]),
    )


def test_diversity_matches_gomes_tables_13_and_24():
    alone = diversity("56,wind,NE", "17.8,solar,NE", "5,small hydro,S", "10,PCH,SE").run()
    assert list(alone.payoffs["base"]) == pytest.approx([0.418, 0.209, 0.035, 0], abs=5e-4)
    assert alone.summary["recommended"] == "p0"
    together = diversity("41.6,wind,NE", "16.53,wind,S", "3.573,solar,SE").run({"budget": 3})
    assert together.payoffs["base"][0] == pytest.approx(0.451, abs=5e-4)


def test_npv_and_exposure_follow_their_equations():
    payoffs = MARKET.run().payoffs.set_index("objective")
    january, february = 744 * (10 * 50 + 90 * 70 + 20 * 40), 672 * (7600 + 60 * (80 - 40))
    npv = (january - 1_200_000) / 1.01 + (february + 1_180_000) / 1.01**2
    assert payoffs.loc["npv", "s1"] == pytest.approx(npv)
    sold = 90 + 60 * 672 / 1416
    assert list(payoffs.loc["exposure", ["s1", "s2"]]) == pytest.approx([120 - sold, sold - 100])


def test_a_budget_goes_where_it_buys_most_and_a_cut_is_its_mirror():
    spread, cut = DEMANDS.run({"budget": 130}), DEMANDS.run({"cut": 80})
    assert list(spread.alternatives["investment"]) == pytest.approx([100, 30, 0])
    assert list(cut.alternatives["cut"]) == pytest.approx([0, 30, 50])
    assert "cut EUR 30.00 from b and EUR 50.00 from c" in cut.findings[0]


def test_least_shares_and_senses_are_kept():
    results = DEMANDS.run({"budget": 130, "assets.c.min_share": 0.4})
    assert list(results.alternatives["investment"]) == pytest.approx([100, 10, 20])
    results = DEMANDS.run({"budget": 130, "objectives.jobs": "min"})
    assert list(results.alternatives["investment"]) == pytest.approx([20, 60, 50])


def test_dropping_the_least_funded_leaves_whole_projects():
    results = DEMANDS.run({"budget": 170, "drop_least_funded": True})
    assert list(results.alternatives["share"]) == [1, 1, 0]
    assert "leaves EUR 10.00 unspent" in results.findings[1]


def test_each_scenario_has_its_allocation_and_each_is_judged_in_all():
    indicators = "name,scenario,jobs\na,,100\nb,,0\nb,boom,240\nc,,0\nc,bust,100"
    results = DEMANDS.run({"budget": 60}, indicators=indicators)
    assert list(results.harmonious["alternative"]) == ["A1", "A2"]
    np.testing.assert_allclose(results.payoffs[["boom", "bust"]], [[240, 0], [10, 110]], atol=1e-6)
    winners = {"wald": ["A2"], "laplace": ["A1"], "savage": ["A1"], "hurwicz": ["A1"]}
    assert results.summary["winners"] == winners
    assert results.summary["recommended"] == "A1"


def test_the_example_spends_its_budget_and_its_payoffs_rank_alike():
    results = sim.run("allocation")
    np.testing.assert_allclose(
        results.alternatives.groupby("alternative")["investment"].sum(), 700.5e6
    )
    assert sim.rank(results.payoffs, minimize=["exposure"]).ranking.equals(results.ranking)


def test_scenarios_can_be_drawn_from_processes():
    gsf = {"process": "capacity_factor", "monthly": 0.6, "std": 0.02}
    price = {"process": "price", "long_run": 60, "reversion": 1, "volatility": 0.5}
    keys = {"processes.scenarios": {"gsf": gsf, "price": price}, "budget": 600_000}
    results = MARKET.run(keys | {"max_alternatives": 4}, scenarios=None)
    assert results.summary["expected"]["exposure"] == pytest.approx(20 + 60 * 672 / 1416, abs=0.6)
    assert "4 of the 100 scenarios" in results.findings[-1]


@pytest.mark.parametrize(
    ("study", "keys", "message"),
    [
        (DEMANDS, {"budget": 100, "assets.*.min_share": 0.5}, "least shares, which cost 105"),
        (DEMANDS, {"budget": 300}, "in full cost 210"),
        (DEMANDS, {"cut": 120, "assets.*.min_share": 0.5}, "the 105 that can be cut"),
        (DEMANDS, {"cut": 1, "budget": 1}, "cannot be set with a budget"),
        (DEMANDS, {"objectives.job": "max"}, "Did you mean 'jobs'"),
        (DEMANDS, {"assets.c.name": "d"}, "has no row for 'd'"),
        (DEMANDS, {"objectives.npv": "max"}, "scenarios.csv: is missing"),
        (MARKET, {"objectives": {"exposure": "max"}}, 'Write "min"'),
        (MARKET, {"assets.farm.technology": ""}, "Diversity needs it"),
        (MARKET, {"time.end": "2025-04-01"}, "no values from 2025-03-01"),
    ],
)
def test_bad_input_is_named(study, keys, message):
    assert message in study.fault(keys)


def test_a_stalemate_goes_to_an_undominated_project_that_is_best_in_most_objectives():
    results = DEMANDS.run(
        {"objectives.harm": "min", "objectives.reach": "max"},
        indicators="name,jobs,harm,reach\na,1,2,1\nb,1,1,1\nc,5,9,5",
    )
    assert not results.ranking.iloc[:, 1:].to_numpy().any()
    assert results.summary["recommended"] == "c"
    tied = DEMANDS.run({"objectives.harm": "min"}, indicators="name,jobs,harm\na,1,2\nb,1,1\nc,5,9")
    assert tied.summary["recommended"] == "b"


def test_a_purchase_undoes_a_sale():
    both = "side,volume_mw,price\nsell,90,70\nbuy,90,70"
    signed, free = (MARKET.run(contracts=table).payoffs.iloc[:, 2:] for table in (both, None))
    assert signed.to_numpy() == pytest.approx(free.to_numpy())


def test_contracts_that_count_for_nothing_are_pointed_out():
    (unused,) = DEMANDS.load(contracts="volume_mw,price\n1,1").warnings
    assert "counts only for npv and exposure" in unused.message
    (past,) = MARKET.load(contracts="volume_mw,price,end\n1,1,2024-01-01").warnings
    assert "outside the horizon" in past.message


def test_a_huge_budget_is_spelt_out():
    assert "1,000,000,000,000 cannot be spent" in DEMANDS.fault({"budget": 1e12})


def test_drawing_scenarios_needs_a_horizon():
    assert "key time: is missing" in DEMANDS.fault({"sampling.scenarios.reduce_to": 1})


def test_a_scenario_cannot_be_named_as_a_column_of_the_payoffs():
    rows = "name,scenario,jobs\na,objective,1\nb,objective,1\nc,objective,1"
    assert "'objective' cannot head a column" in DEMANDS.fault(indicators=rows)
    renamed = MARKET.tables["scenarios"].replace({"scenario": {"s1": "alternative"}})
    assert "'alternative' cannot head a column" in MARKET.fault(scenarios=renamed)
