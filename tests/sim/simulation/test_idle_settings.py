"""Whatever has no effect in a simulation gets a warning, and no such warning is false."""

from functools import cache

import pytest

import sim
from sim.commands.load import change
from sim.simulation.schema.effects import EFFECTS
from tests.helpers.effects import assert_same_results, idle_names, without_idle
from tests.helpers.markets import market
from tests.helpers.random_studies import features_of, random_study, study_of
from tests.helpers.reservoirs import hydro_thermal

UNITS = "name,owner,capacity_mw,variable_cost\nbase,A,100,10\npeak,B,200,50"
HEDGER = "name,hedge_share\nA,0.5"
CASES = {
    "a pool alone": ("1h", "agents errors forecasts averse markups"),
    "nothing uncertain": ("1d", "agents futures drawn averse plants lake"),
    "a pond": ("1d", "agents plants pond errors averse"),
    "run of river": ("1d", "agents plants lake run_of_river errors forecasts averse consumers"),
    "the offer model": ("1h", "agents plants lake offer learners"),
    "commitment": ("1h", "committed outages drawn errors"),
    "central dispatch": ("1mo", "agents central reservoirs errors committed outages learners"),
    "reservoirs that bid": ("1mo", "agents reservoirs averse"),
    "investors": ("1mo", "agents candidates averse"),
}


def _case(name, seed=1):
    step, features = CASES[name]
    return study_of(*random_study(seed, step, set(features.split())))


def _pool(keys=None, **tables):
    tables = {"units": UNITS, "demand": {"Z": 150}, **tables}
    return market(keys, end="2025-03-01", step="1d", **tables)


def _said(study):
    return [str(warning) for warning in study.warnings]


def test_a_hedge_share_without_futures_gets_a_warning_that_says_why():
    assert _said(_pool(agents=HEDGER)) == [
        "agents, row 2, column hedge_share: has no effect without futures. "
        "Add [futures] with a product, or remove it."
    ]
    assert not _pool({"futures": {}}, agents=HEDGER).warnings


@pytest.mark.parametrize("case", CASES)
def test_what_is_said_to_have_no_effect_changes_no_result(case):
    study = _case(case)
    assert len(idle_names(study)) > 10
    assert_same_results(sim.run(study), sim.run(without_idle(study)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_nor_does_it_in_random_markets(seed):
    study = study_of(*random_study(seed, *features_of(seed)))
    assert_same_results(sim.run(study), sim.run(without_idle(study)))


def test_replications_are_all_alike_where_they_are_said_to_be():
    study = _pool({"replications": 3})
    assert "where nothing is random" in _said(study)[0]
    assert sim.run(study).replications["mean_price"].nunique() == 1
    assert not _pool({"replications": 3, "forecast.truth": "drawn"}).warnings


@cache
def _run_with(step, features):
    study = study_of(*random_study(3, step, {"errors", *features.split()}))
    return study, sim.run(study)


# Key, then a market in which nothing is said against it. A key that the model stops reading fails.
ACTING = {
    "forecast.cleared_periods forecast.scenarios risk.confidence": ("1d", "agents futures"),
    "hydro.scenarios hydro.horizon_months hydro.spread": ("1d", "plants lake balancing"),
    "risk.aversion": ("1d", "agents plants lake averse"),
    "commitment.lookahead_h commitment.recovery_markup": ("1h", "committed"),
    "forecast.truth forecast.correlation forecast.fuel_error": ("1d", "drawn"),
    "learning.actions learning.recency learning.experimentation": ("1d", "agents learners"),
    "central.extra_years central.discount_factor_per_step": ("1mo", "reservoirs"),
}


@pytest.mark.slow
@pytest.mark.parametrize("key, where", [(k, w) for keys, w in ACTING.items() for k in keys.split()])
def test_a_key_that_gets_no_warning_acts(key, where):
    study, results = _run_with(*where)
    if key == "risk.aversion":  # the river's owner is left to it
        study = change(study, {"agents.H.risk_aversion": ""})
        results = sim.run(study)
    assert key in EFFECTS.keys and key not in idle_names(study)
    with pytest.raises(AssertionError):
        assert_same_results(results, sim.run(change(study, {f"{key}.remove": True})))


def test_risk_aversion_reaches_water_only_through_a_listed_owner():
    def study(features):
        return study_of(*random_study(3, "1d", {"errors", "plants", "lake", *features}))

    assert "risk.aversion" in idle_names(study({"averse"}))
    listed = change(study({"agents"}), {"agents.H.risk_aversion": 0.9})
    assert not any(" H" in str(w) for w in listed.warnings if w.column == "risk_aversion")


def test_futures_against_reservoirs_get_no_warning_since_beliefs_draw_their_inflows():
    keys = {"pool.dispatch": "auction", "central.max_iterations": 40, "futures": {}}
    study = hydro_thermal(keys, agents="name,risk_aversion\nH,0.5")
    assert not [warning for warning in study.warnings if warning.key == "futures"]


def _experiment(**alternatives):
    return {"experiment": {"alternatives": alternatives, "objectives": ["mean_price"]}}


def test_a_setting_that_acts_in_some_alternative_is_sound():
    assert not _pool(_experiment(spot={}, hedged={"futures": {}}), agents=HEDGER).warnings


def test_an_alternative_that_changes_nothing_is_named_before_and_after_the_run():
    keys = _experiment(spot={}, hedged={"agents.A.hedge_share": 0.9})
    study = _pool(keys, agents="name\nA")
    (said,) = _said(study)
    assert "alternative 'hedged'" in said and "has no effect without futures" in said
    assert any("gave the same outcomes" in finding for finding in sim.run(study).findings)


class Dear(sim.Strategy):
    def offers(self, situation):
        return sim.Offers(situation.cost + 7, situation.available_mw)


@pytest.mark.parametrize(
    "changes",
    [
        {"agents.B.strategy": "price_maker"},
        {"agents.*.strategy": "price_maker"},
        {"agents": {"B": {"strategy": "markup", "markup": 0.5}}},
    ],
)
def test_a_strategy_from_python_may_not_override_an_alternative(changes):
    study = _pool(_experiment(fair={}, greedy=changes), agents="name\nB")
    with pytest.raises(sim.InputError, match=r"override alternative 'greedy'.*strategy of 'B'"):
        sim.run(study, strategies={"B": Dear()})


def test_it_may_join_an_experiment_on_anything_else():
    keys = _experiment(fair={}, greedy={"agents.A.strategy": "price_maker"})
    outcomes = sim.run(_pool(keys, agents="name\nA"), strategies={"B": Dear()}).outcomes
    # B is marginal at 50, and asks 7 more.
    assert outcomes["mean_price"].iloc[0] == pytest.approx(57)


def test_replacing_a_strategy_of_the_agents_table_is_reported():
    study = _pool(agents="name,strategy,markup\nB,markup,0.5")
    findings = sim.run(study, strategies={"B": Dear()}).findings
    assert any("replaces the strategy" in finding for finding in findings)
