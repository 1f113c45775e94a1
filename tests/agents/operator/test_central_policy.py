"""The policy against the whole multistage programme, published bounds, and what theory says."""

import numpy as np
import pandas as pd
import pyomo.core as pyo
import pytest

import sim
from agents.operator.central.policy import Policy
from decision.solver import LiveModel
from sim.commands.load import change
from sim.errors import InputError
from sim.simulation.reports.central_summary import findings
from sim.simulation.setup.central import Case
from sim.simulation.setup.training import policy_of
from tests.helpers.reservoirs import history, hydro_thermal, one_lake
from tests.support import shared


def whole_tree(inflows, months, discount, aversion=0.0, confidence=0.5, oil_cost=300):
    """The cost of `hydro_thermal` as one LP with a node for every history of inflows."""
    m = pyo.ConcreteModel()
    m.x, m.rules = pyo.VarList(), pyo.ConstraintList()

    def var(low, high=None):
        new = m.x.add()
        new.bounds = low, high
        return new

    def node(month, opening, inflow):
        coal, gas, oil, south, north = var(5, 30), var(0, 30), var(0, 20), var(0, 25), var(0, 15)
        hydro, closing = (var(0, 90), var(0, 50)), (var(0, 120), var(0, 40))
        mild, deep = (var(0, 6), var(0, 7)), (var(0, 54), var(0, 63))
        m.rules.add(coal + hydro[0] + mild[0] + deep[0] + north - south == 60)
        m.rules.add(gas + oil + hydro[1] + mild[1] + deep[1] + south - north == 70)
        for r in range(2):
            m.rules.add(closing[r] + hydro[r] <= opening[r] + float(inflow[r]))
        cost = 40 * coal + 120 * gas + oil_cost * oil + 0.5 * (south + north)
        cost += 800 * sum(mild) + 2000 * sum(deep)
        if month + 1 == months:
            return cost
        later = [node(month + 1, closing, then) for then in inflows(month + 1, inflow)]
        threshold, excess = var(None), [var(0) for _ in later]
        for over, value in zip(excess, later, strict=True):
            m.rules.add(over >= value - threshold)
        tail = threshold + sum(excess) / len(later) / (1 - confidence)
        return cost + discount * ((1 - aversion) * sum(later) / len(later) + aversion * tail)

    m.cost = pyo.Objective(expr=node(0, (50, 20), (40, 15)))
    return 730 * LiveModel(m, "tree").solve().objective


@pytest.mark.parametrize(
    ("model", "aversion", "oil_cost"),
    [("independent", 0, 300), ("par1", 0, 300), ("par1", 0.6, 300), ("independent", 0.3, -900)],
)
def test_sddp_equals_the_whole_multistage_lp(model, aversion, oil_cost):
    past = history(years=3, upper=22, lower=9)
    keys = {
        "central.inflow_model": model,
        "central.risk_aversion": aversion,
        "central.confidence": 0.5,
        "central.discount_factor_per_step": 0.97,
        "central.max_iterations": 14,
    }
    study = hydro_thermal(keys, end="2025-06-01", inflow_history=past)
    case = Case(change(study, {"units.oil.variable_cost": oil_cost}))
    fitted = case.system.rivers.model

    def inflows(month, last):
        if model == "independent":
            return past[["upper", "lower"]].to_numpy()[month::12]
        return fitted.base[month, :, ::-1] + fitted.carry[month, :, ::-1] * np.array(last)

    assert fitted.has_memory == (model == "par1")
    exact = whole_tree(inflows, 5, 0.97, aversion, oil_cost=oil_cost)
    assert policy_of(case).bound == pytest.approx(exact, rel=1e-7)


@pytest.mark.slow
def test_the_simulated_cost_meets_the_bound_of_a_converged_policy():
    keys = {"replications": 500, "central.max_iterations": 12}
    results = sim.run(hydro_thermal(keys | {"central.discount_factor_per_step": 0.9}))
    summary, costs = results.summary, results.replications["simulated_cost"]
    low, high = summary["simulated_cost_low"], summary["simulated_cost_high"]
    assert low < summary["expected_cost_bound"] < high
    assert (high - low) / 2 == pytest.approx(1.9647 * costs.std() / 500**0.5, rel=1e-4)
    assert results.convergence["bound"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("end", "bound"),
    [("2014-03-01", 488_201.86), pytest.param("2014-04-01", 767_731.6, marks=pytest.mark.slow)],
)
def test_the_bounds_of_four_brazilian_zones(end, bound):
    changes = {"time.end": end, "central.inflow_model": "independent"}
    study = sim.load(shared("cases/brazil-4-zones"), changes)
    (gap,) = (str(w) for w in study.warnings if w.file == "inflow_history.csv")
    assert "1983" in gap and "the other 82" in gap
    assert sim.run(study).summary["expected_cost_bound"] / 730 == pytest.approx(bound, rel=1e-3)


@pytest.mark.slow
def test_the_bound_over_sixty_months():
    changes = {"central.inflow_model": "independent", "central.max_iterations": 12}
    policy = policy_of(Case(sim.load(shared("cases/brazil-4-zones"), changes)))
    assert policy.bound / 730 >= 107.5e6


def test_a_risk_averse_operator_holds_more_water():
    neutral, averse = (
        sim.run(hydro_thermal({"replications": 60, "central.risk_aversion": aversion}))
        for aversion in (0, 0.9)
    )
    assert neutral.reservoirs["inflow_mw"].equals(averse.reservoirs["inflow_mw"])
    held = [r.reservoirs["storage_mw_months"].mean() for r in (neutral, averse)]
    assert held[1] > 1.05 * held[0]
    assert averse.summary["unserved_mwh"] <= neutral.summary["unserved_mwh"]
    assert averse.summary["expected_cost_bound"] > neutral.summary["expected_cost_bound"]
    assert np.isnan(averse.summary["gap"])


def test_extra_years_give_the_last_water_a_value():
    # 40 MW-months a month replace the dear unit, and water is never short enough for a deficit.
    plain = sim.run(one_lake(inflow=20, start=100, end="2025-02-01"))
    keys = {"central.extra_years": 1, "central.discount_factor_per_step": 0.99}
    longer = sim.run(one_lake(keys, inflow=20, start=100, end="2025-02-01"))
    assert plain.dispatch["lake"].tolist() == pytest.approx([100])
    assert longer.dispatch["lake"].tolist() == pytest.approx([40])
    assert longer.summary["simulated_cost"] == pytest.approx(longer.summary["expected_cost_bound"])


def test_training_stops_when_the_bound_stalls_or_at_its_limit():
    stalled = sim.run(one_lake({"central.max_iterations": 99}, inflow=20, end="2025-03-01"))
    keys = {"central.max_iterations": 15, "central.tolerance": 0}
    full = sim.run(one_lake(keys, inflow=20, end="2025-03-01"))
    assert stalled.summary["iterations"] < 15 and "stalled" in " ".join(stalled.findings)
    assert len(full.convergence) == 15 and "max_iterations" in " ".join(full.findings)


def said(study):
    return " ".join(sim.run(study).findings)


def test_the_findings_say_whose_risk_aversion_acted():
    neutral, averse = (
        said(one_lake({name: 0.5}, inflow=20, end="2025-03-01"))
        for name in ("risk.aversion", "central.risk_aversion")
    )
    assert "operator was risk-neutral" in neutral
    assert "weight of 0.5 to the dearest 25%" in averse and "risk-neutral" not in averse


def test_certain_inflows_leave_no_sampling_error():
    keys = {"replications": 3, "central.max_iterations": 1}
    text = said(one_lake(keys, inflow=20, end="2025-03-01"))
    assert "a gap of 0.0%" in text
    assert not any(words in text for words in ("sampling", "interval", "The last 0"))


@pytest.mark.parametrize(
    ("bound", "words"),
    [(60, "the gap is 25.0% to 50.0%"), (90, "within the sampling error"), (130, "understate")],
)
def test_the_gap_is_read_against_its_sampling_error(bound, words):
    summary = {"mean_gsf": 1, "simulated_cost": 100, "gap": 1 - bound / 100}
    summary |= {"simulated_cost_low": 80, "simulated_cost_high": 120}
    policy = Policy([], bound, np.empty(0), np.empty(0))
    assert words in " ".join(findings(Case(one_lake()), policy, summary))


@pytest.mark.parametrize("table_format", ["csv", "parquet"])
def test_a_saved_policy_gives_the_same_results(tmp_path, table_format):
    study = hydro_thermal({"replications": 5})
    first = sim.run(study, out=tmp_path / "first", table_format=table_format)
    reuse = {"tables.policy": str(tmp_path / "first"), "central.max_iterations": 1}
    again = sim.run(sim.load(tmp_path / "first" / "study", reuse))
    pd.testing.assert_frame_equal(again.scenarios, first.scenarios)
    assert again.summary["iterations"] == 0
    assert again.summary["expected_cost_bound"] == pytest.approx(
        first.summary["expected_cost_bound"]
    )


@pytest.mark.slow
def test_a_policy_fits_only_its_own_system():
    study = hydro_thermal()
    policy = sim.run(study).policy
    same = {"pool.price_cap": 450, "seed": 9, "reservoirs.upper.storage_start_mw_months": 10}
    assert sim.run(change(study, same, {"policy": policy})).summary["iterations"] == 0
    for other in (
        {"units.gas.variable_cost": 121},
        {"central.risk_aversion": 0.1},
        {"central.inflow_model": "independent"},
        {"time.end": "2025-06-01"},
    ):
        with pytest.raises(InputError, match="trained on another system"):
            change(study, other, {"policy": policy})
    with pytest.raises(InputError, match="format 2"):
        change(study, {}, {"policy": policy.assign(format=2)})
    with pytest.raises(InputError, match="stages 1 to 6"):
        change(study, {}, {"policy": policy.query("stage != 3")})
