"""The cost that counts the water left, and whether a policy has settled."""

import numpy as np
import pytest

import sim
from tests.helpers.reservoirs import hydro_thermal, one_lake

DESIGNS = ("central", "auction")


@pytest.mark.parametrize("dispatch", DESIGNS)
def test_water_used_up_costs_the_fuel_that_it_would_have_saved(dispatch):
    """An inflow of 50 MW leaves 50 MW to the unit that costs 50, in every later month. So each
    MW-month in store saves 50 x 730. With no extra years, the lake's 60 are used up."""
    summary = sim.run(one_lake({"pool.dispatch": dispatch}, inflow=50, start=60)).summary
    assert summary["final_storage_mw_months"] < 1
    used = 60 - summary["final_storage_mw_months"]
    assert summary["system_cost_with_water"] - summary["system_cost"] == pytest.approx(
        used * 730 * 50
    )


def test_both_terms_are_discounted():
    """With a discount, water is best used at once: the 30 in store replace 30 of January's 50 MW.
    At the end of June it would save 50 a MWh in July, which is month 6."""
    keys = {"central.discount_factor_per_step": 0.9}
    summary = sim.run(one_lake(keys, inflow=50, start=30)).summary
    hours, thermal_mw = 24 * np.array([31, 28, 31, 30, 31, 30]), np.array([20, 50, 50, 50, 50, 50])
    fuel = 50 * (thermal_mw * hours) @ 0.9 ** np.arange(6)
    assert summary["system_cost_with_water"] == pytest.approx(fuel + 30 * 730 * 50 * 0.9**6)


def test_it_does_not_flatter_an_operator_who_empties_the_lake():
    """Inflows of 70 and 10 MW alternate by half-years, and June ends the wet one. Water that is
    not kept for the dry half must then be replaced at 200, or more."""
    experiment = {
        "alternatives": {"myopic": {}, "careful": {"central.extra_years": 2}},
        "objectives": ["system_cost_with_water"],
    }
    study = one_lake(
        {"experiment": experiment, "time.end": "2026-07-01", "central.max_iterations": 20},
        inflow=[70] * 6 + [10] * 6,
        end="2026-07-01",
    )
    results = sim.run(study)
    outcomes = results.outcomes.set_index("alternative")
    assert outcomes["system_cost"].idxmin() == "myopic"
    assert outcomes["system_cost_with_water"].idxmin() == "careful"
    assert results.summary["winners"]["laplace"] == ["careful"]


def test_a_policy_that_has_not_settled_is_reported_alone_and_in_an_experiment():
    alone = sim.run(hydro_thermal({"central.max_iterations": 2}))
    assert alone.summary["policy_settled"] == 0
    assert any("has not settled" in finding for finding in alone.findings)
    alternatives = {
        "hasty": {"central.max_iterations": 2},
        "patient": {"central.max_iterations": 40, "central.tolerance": 0.01},
    }
    keys = {"experiment": {"alternatives": alternatives, "objectives": ["system_cost"]}}
    both = sim.run(hydro_thermal(keys))
    assert list(both.outcomes["policy_settled"]) == [0, 1]
    assert any("has not settled for 'hasty'" in finding for finding in both.findings)
