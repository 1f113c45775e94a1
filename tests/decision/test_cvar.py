import numpy as np
import pyomo.core as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decision import risk
from decision.cvar import LiveMeanCVaR, MeanCVaR
from decision.errors import InfeasibleError
from decision.solver import LiveModel

SPOT = np.array([20.0, 40.0, 60.0, 80.0])


def compiled(model, objective):
    model.objective = pyo.Objective(expr=objective, sense=pyo.maximize)
    return LiveModel(model, "test model")


def seller(forward, floor=None):
    """One MWh, sold forward or at SPOT. The tail is the worst of the four prices."""
    model = pyo.ConcreteModel()
    model.sold = pyo.Var(bounds=(0, 1))
    profits = [spot + (forward - spot) * model.sold for spot in SPOT]
    measure = MeanCVaR(model, profits, 0.75, floor=floor)
    live = compiled(model, measure.expected)
    return live, LiveMeanCVaR(live, measure), live.columns(model.sold)


@given(st.integers(0, 999), st.integers(1, 12), st.floats(0, 0.99), st.integers(0, 10))
def test_the_block_equals_the_closed_form(seed, count, confidence, tenths):
    rng, aversion = np.random.default_rng(seed), tenths / 10
    profits, probabilities = rng.integers(-9, 9, count) * 10.0, rng.dirichlet(np.ones(count))
    model = pyo.ConcreteModel()
    measure = MeanCVaR(model, profits, confidence, probabilities)
    live = compiled(model, measure.risk_adjusted(aversion))
    assert live.solve().objective == pytest.approx(
        risk.risk_adjusted(profits, aversion, confidence, probabilities), abs=1e-6
    )
    LiveMeanCVaR(live, measure).set_aversion(1 - aversion)
    assert live.solve().objective == pytest.approx(
        risk.risk_adjusted(profits, 1 - aversion, confidence, probabilities), abs=1e-6
    )


@given(st.integers(0, 999), st.integers(0, 10))
def test_no_mix_of_two_assets_beats_the_optimum(seed, tenths):
    returns, aversion = np.random.default_rng(seed).normal(10, 5, (2, 9)), tenths / 10
    model = pyo.ConcreteModel()
    model.share = pyo.Var(bounds=(0, 1))
    measure = MeanCVaR(model, (a * model.share + b * (1 - model.share) for a, b in returns.T), 0.8)
    best = LiveMeanCVaR(compiled(model, measure.expected), measure).solve(aversion)
    shares = np.linspace(0, 1, 201)
    mixes = np.column_stack([shares, 1 - shares]) @ returns
    assert best.decision.objective == pytest.approx(best.risk_adjusted(aversion))
    assert best.decision.objective >= risk.risk_adjusted(mixes, aversion, 0.8).max() - 1e-7


def test_a_seller_hedges_once_aversion_outweighs_the_discount():
    # Selling at 44 costs 6 of expected profit and adds 24 of CVaR: worthwhile above 6 / 30.
    _, block, sold = seller(44)
    assert block.solve(0.19).decision.values[sold] == pytest.approx(0)
    assert block.solve(0.21).decision.values[sold] == pytest.approx(1)
    neutral = block.solve(0)
    assert (neutral.expected, neutral.cvar) == pytest.approx((50, 20))


def test_a_floor_can_be_built_in_moved_and_lifted():
    live, block, sold = seller(44, floor=32)
    assert live.solve().values[sold] == pytest.approx(0.5)
    assert block.solve(0, 38).decision.values[sold] == pytest.approx(0.75)
    with pytest.raises(InfeasibleError, match=r"risk\.floor >= 45"):
        block.solve(0, 45)
    assert block.solve(0).expected == pytest.approx(50)


def test_prices_change_through_the_earnings_rows():
    live, block, sold = seller(44)
    live.set_row_bounds(block.earnings_rows, 2 * SPOT, 2 * SPOT)
    live.set_coefficients(block.earnings_rows, sold, -(44 - 2 * SPOT))
    live.set_bounds(sold, 0.5, 0.5)
    assert block.profits(live.solve()) == pytest.approx(SPOT + 22)


def test_each_month_has_its_own_tail():
    profits, discounts = np.random.default_rng(0).normal(100, 30, (3, 10)), [1, 0.9, 0.8]
    model = pyo.ConcreteModel()
    model.month = pyo.Block(range(3))
    months = [MeanCVaR(model.month[t], profits[t], 0.8) for t in range(3)]
    live = compiled(model, sum(month.expected for month in months))
    for month, discount in zip(months, discounts, strict=True):
        LiveMeanCVaR(live, month).set_aversion(0.6, discount)
    assert live.solve().objective == pytest.approx(
        risk.risk_adjusted(profits, 0.6, 0.8) @ discounts
    )


def test_a_fair_forward_price_makes_the_frontier_one_fully_hedged_point():
    (point,) = seller(50)[1].frontier().by_floors(5)
    assert (point.expected, point.cvar) == pytest.approx((50, 50))


def test_floors_fill_the_segment_that_weights_jump_over():
    frontier = seller(44)[1].frontier()
    corners = frontier.efficient(frontier.by_weights([0, 0.1, 0.5, 1]))
    np.testing.assert_allclose([(p.expected, p.cvar) for p in corners], [(50, 20), (44, 44)])
    np.testing.assert_allclose(
        [(p.expected, p.cvar) for p in frontier.by_floors(4)],
        [(50, 20), (48, 28), (46, 36), (44, 44)],
    )
