import math

import numpy as np
import pytest

import sim
from decision.errors import InfeasibleError
from tests.helpers.investing import Studies, scenarios
from tests.support import shared

TIME = {"start": "2025-01-01", "end": "2025-01-03", "step": "1d"}
COLUMNS = {"price": [[50], [150]], "sun": [[20, 0]], "wind": [[0, 20]]}
STUDY = Studies(
    {
        "kind": "fund",
        "budget": 48_000,
        "contract_price": 90,
        "discount_rate_per_horizon": 0,
        "time": TIME,
        "risk": {"confidence": 0.5, "aversion": 1},
    },
    assets="name,firm_energy_mw,cost\nsun,10,30000\nwind,10,36000",
    scenarios=scenarios(TIME, **COLUMNS),
)


def test_the_reference_case_gives_its_figures():
    keys = {"sweep.contract_prices": [100, 300]}
    results = sim.run(sim.load(shared("cases/fund-brazil"), keys))
    assert results.summary["objective"] == pytest.approx(1_956_382.69, abs=0.01)
    assert results.summary["contract_mw"] == pytest.approx(177.81, abs=0.005)
    assert list(results.shares) == ["name", "share"]
    assert list(results.shares["share"]) == pytest.approx([1, 0.1662, 0, 1, 0], abs=5e-5)
    assert list(results.price_sweep["cvar"]) == pytest.approx([0, 5_290_268.09], abs=0.01)
    assert results.price_sweep["invested"][0] == 0


def test_an_averse_fund_sells_all_that_it_buys():
    results = STUDY.run({"discount_rate_per_horizon": 0.08})
    summary, revenue = results.summary, 15 * 48 * 90
    assert list(results.shares["share"]) == pytest.approx([1, 0.5])
    assert summary["contract_mw"] == pytest.approx(15)
    assert list(results.revenues["revenue"]) == pytest.approx([revenue] * 2)
    assert summary["objective"] == pytest.approx(12_000)
    assert summary["return_on_investment"] == pytest.approx(0.25)
    assert summary["value_per_unit"] == pytest.approx(125)
    assert list(results.cash_flow["expected"]) == pytest.approx([-48_000, 44_400, 20_400])
    assert summary["payback_days"] == pytest.approx(1 + 3600 / 20_400)
    daily_growth = max(np.roots([-48_000, 44_400, 20_400]))
    assert summary["irr_per_horizon"] == pytest.approx(daily_growth**2 - 1)


def test_a_floor_lies_between_the_neutral_and_the_averse_fund():
    # Each MW sold costs 480 of expected NPV, and adds 1,920 to a worst case of -12,000.
    results = STUDY.run({"risk.aversion": 0, "risk.cvar_floor": 0})
    assert results.summary["contract_mw"] == pytest.approx(6.25)
    assert results.summary["objective"] == pytest.approx(24_000 - 6.25 * 480)
    assert results.frontier["contract_mw"].iloc[[0, -1]].tolist() == pytest.approx([0, 15])
    with pytest.raises(InfeasibleError, match=r"the highest is 16,800\.00"):
        STUDY.run({"risk.cvar_floor": 20_000})


def test_a_fund_may_buy_nothing():
    results = STUDY.run({"contract_price": 55})
    assert results.summary["objective"] == 0
    assert math.isnan(results.summary["return_on_investment"])
    assert results.findings[0].startswith("Buy nothing")


def test_plants_that_take_turns_cancel_out():
    pair = STUDY.run().complementarity.iloc[0]
    assert list(pair[2:]) == pytest.approx([-1, 1, 1])


def test_the_example_draws_its_scenarios_and_its_payoffs_rank_alike():
    results = sim.run(sim.load("fund", {"sampling.scenarios.scenarios": 20}))
    assert results.summary["cvar"] == pytest.approx(results.revenues["npv"].min())
    assert sim.rank(results.payoffs).ranking.equals(results.ranking)


@pytest.mark.parametrize(
    ("keys", "tables", "message"),
    [
        ({}, {"probabilities": "scenario,probability\ns1,0.7\ns2,0.4"}, "sums to 1.1"),
        ({}, {"scenarios": scenarios(TIME, **COLUMNS)[1:]}, "2025-01-01 00:00 in scenario 's1'"),
        ({"assets.sun.name": "solar"}, {}, "no column 'solar'"),
        ({"assets.sun.profile": "wind"}, {}, "A profile needs it"),
    ],
)
def test_bad_input_is_named(keys, tables, message):
    assert message in STUDY.fault(keys, **tables)


def test_a_small_chance_of_a_loss_and_twin_plants_are_told_as_they_are():
    twins = scenarios(TIME, price=[[50], [150]], sun=[[20, 0]], wind=[[20, 0]])
    weights = "scenario,probability\ns1,0.004\ns2,0.996"
    said = " ".join(
        STUDY.run({"risk.aversion": 0}, scenarios=twins, probabilities=weights).findings
    )
    assert "a 0.4% chance of a loss" in said
    assert "No two plants bought offset each other" in said and "complement" not in said
