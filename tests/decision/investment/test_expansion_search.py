import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decision import risk
from decision.errors import InfeasibleError
from decision.investment.expansion import Expansion, Portfolio
from decision.investment.expansion_model import expansion_model
from decision.solver import LiveModel


@st.composite
def problems(draw):
    """Rounded prices give ties and flat stretches."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    months, count = draw(st.integers(1, 4)), draw(st.integers(1, 25))
    price = rng.integers(1, 8, (months, count)) * 10.0
    output, firm = rng.integers(2, 12, price.shape), rng.integers(5, 12, months) * 1.0
    portfolio = Portfolio(output * price - 100, firm, firm[:, None] * price)
    probabilities = rng.dirichlet(np.ones(count)) if draw(st.booleans()) else None
    confidence = draw(st.sampled_from([0, 0.5, 0.8, 0.95]))
    return Expansion(portfolio, 0.9 ** np.arange(1, months + 1), confidence, probabilities)


def optimum(*arguments):
    return LiveModel(expansion_model(*arguments), "expansion").solve().objective


@given(problems(), st.integers(25, 55), st.sampled_from([0, 0.2, 0.5, 1]))
def test_the_search_equals_the_linear_programme(problem, price, aversion):
    point = problem.frontier(price).at_aversion(aversion)
    assert point.risk_adjusted(aversion) == pytest.approx(
        optimum(problem, price, aversion), abs=1e-6
    )
    revenue = problem.portfolio.revenue(point.decision, price)
    monthly = risk.cvar(revenue, problem.confidence, problem.probabilities)
    assert point.cvar == pytest.approx(problem.discount @ monthly, abs=1e-8)


@given(problems(), st.integers(25, 55), st.sampled_from([-0.5, 0.3, 0.9, 1]))
def test_a_floor_equals_the_linear_programme(problem, price, part):
    frontier = problem.frontier(price)
    low, high = (frontier.at_aversion(aversion).cvar for aversion in (0, 1))
    floor = low + part * (high - low)
    point = frontier.at_floor(floor)
    assert point.cvar >= floor - 1e-7
    assert point.expected == pytest.approx(optimum(problem, price, 0, floor - 1e-9), abs=1e-4)
    with pytest.raises(InfeasibleError):
        frontier.at_floor(high + 1)
