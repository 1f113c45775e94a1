import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decision.investment import cashflow


def test_annuities_match_sousa_e_silva_table_1():
    costs = cashflow.annuity([475_000, 1_000_000], 0.08, 20)
    assert costs == pytest.approx([48_380, 101_850], abs=5)


def test_the_capital_cost_of_wind_matches_freitas_table_5():
    monthly = cashflow.monthly_annuity(400e6, 0.06, 25)
    present = monthly * cashflow.monthly_discount(0.07, np.ones(49)).sum()
    assert present == pytest.approx(109.56e6, abs=5e3)


@given(st.sampled_from([0, 1e-12, 0.001, 0.07, 0.5]), st.integers(2, 60))
def test_an_annuity_repays_its_investment_at_its_own_rate(rate, periods):
    flows = [-1000, *[float(cashflow.annuity(1000, rate, periods))] * periods]
    times = np.arange(periods + 1)
    assert cashflow.net_present_value(flows, rate, times) == pytest.approx(0, abs=1e-8)
    assert cashflow.internal_rate(flows, times) == pytest.approx(rate, abs=1e-10)


@pytest.mark.parametrize("flows", [[100, 50, 50], [-100, -5, 0], [-100, 230, -132]])
def test_flows_with_no_rate_or_with_two_have_no_irr(flows):
    assert math.isnan(cashflow.internal_rate(flows, [0, 1, 2]))


def test_payback_is_the_last_time_that_the_total_turns_positive():
    assert cashflow.payback([-100, 40, 40, 40], [0, 1, 2, 3]) == pytest.approx(2.5)
    assert cashflow.payback([-100, 150, -100, 200], [0, 1, 2, 3]) == pytest.approx(2.25)
    assert math.isnan(cashflow.payback([-100, 40, 40], [0, 1, 2]))


def test_residual_value_falls_in_a_straight_line_to_zero():
    assert cashflow.residual_value([100, 100], [20, 4], 5) == pytest.approx([75, 0])
