import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decision.investment.allocation import Allocator
from decision.investment.budget import Budget
from decision.investment.objectives import Diversity, Linear, disparity


def stirling(firm, labels, b=1, g=1):
    """The definition, pair by pair. `firm` is [allocation, asset]."""
    p = firm / firm.sum(axis=1, keepdims=True)
    return sum(
        sum(x != y for x, y in zip(labels[i], labels[j], strict=True)) ** b
        * (p[:, i] * p[:, j]) ** g
        for i in range(len(labels))
        for j in range(i)
    )


def grid(budget, steps):
    """Each project in turn takes what the others leave, so that every corner is there."""
    parts = []
    for last in range(len(budget.cost)):
        axes = [np.linspace(low, 1, 1 if i == last else steps) for i, low in enumerate(budget.low)]
        shares = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
        shares[:, last] += (budget.total - shares @ budget.cost) / budget.cost[last]
        parts.append(shares[(shares[:, last] >= budget.low[last]) & (shares[:, last] <= 1)])
    return np.concatenate(parts)


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sampled_from([(3, 201), (4, 31)]),
    st.sampled_from([(1, 1, 1), (1, 0, 1), (2, 0, 0.5), (0.5, 2, 1), (0, 1, 0)]),
    st.sampled_from([(1, 1), (2, 1), (1, 0.5), (1, 2)]),
)
def test_the_allocation_is_at_least_as_good_as_a_fine_grid(seed, size, importance, exponents):
    rng, (count, steps) = np.random.default_rng(seed), size
    cost, low = rng.uniform(1e8, 4e8, count), rng.choice([0, 0, 0.1], count)
    budget = Budget(cost, low, np.ones(count), rng.uniform(0.25, 0.8) * cost.sum())
    gains, firm, short = rng.normal(0, 5e7, count), rng.uniform(10, 60, count), rng.uniform(20, 150)
    labels = [("hydro", "SE"), *zip(rng.choice(["wind", "solar"], count), "NSNE", strict=False)]
    objectives = [
        Linear(np.array([7e8]), gains[None]),
        Diversity(np.array([60.0]), firm, disparity(*zip(*labels, strict=True)), *exponents),
        Linear(np.array([-short]), firm[None], maximize=False, absolute=True),
    ]
    found = Allocator(budget, objectives, importance).harmonious(0)
    assert found.shares @ cost == pytest.approx(budget.total)
    assert (found.shares >= low).all()
    assert (found.shares <= 1).all()

    # The grid alone would give diversity too narrow a range. These points can only widen it.
    extremes = [budget.highest(lambda u, s=s: s * objectives[1].of(u)[:, None]) for s in (-1, 1)]
    shares = np.vstack([grid(budget, steps), *extremes, found.shares])
    held, surplus = np.insert(shares * firm, 0, 60, axis=1), shares @ firm - short
    values = np.array([shares @ gains, stirling(held, labels, *exponents), -np.abs(surplus)])
    worst, best = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
    best[2] *= surplus.min() * surplus.max() > 0  # the grid passes over an exposure of zero
    least = (((values - worst) / (best - worst)) ** np.array(importance)[:, None]).min(axis=0)
    assert least[-1] >= least[:-1].max() - 1e-6
    assert found.satisfaction == pytest.approx(least[-1], abs=1e-6)


def two_objectives(importance):
    budget = Budget(np.ones(2), np.zeros(2), np.ones(2), 1.0)
    objectives = [Linear(np.zeros(1), own[None]) for own in np.eye(2)]
    return Allocator(budget, objectives, importance).harmonious(0)


def test_opposed_objectives_meet_where_their_satisfactions_are_equal():
    assert two_objectives([1, 1]).shares == pytest.approx([0.5, 0.5])
    golden = (5**0.5 - 1) / 2  # x^2 = 1 - x
    assert two_objectives([2, 1]).shares == pytest.approx([golden, 1 - golden], abs=1e-6)


def test_a_dominated_allocation_does_not_win_a_tie():
    budget = Budget(np.ones(3), np.zeros(3), np.ones(3), 1.0)
    slopes = np.array([[1, 1, 0], [0, 0, 1], [0, 1, 1]])
    objectives = [Linear(np.zeros(1), slope[None]) for slope in slopes]
    assert Allocator(budget, objectives, [1, 1, 1]).harmonious(0).shares == pytest.approx(
        [0, 0.5, 0.5]
    )


def test_many_projects_reach_the_known_greatest_diversity():
    """With all unlike and nothing held, equal shares give (1 - 1 / n) / 2."""
    count = 15
    cost = np.linspace(1, 3, count)
    diversity = Diversity(np.zeros(0), np.ones(count), 1 - np.eye(count))
    budget = Budget(cost, np.zeros(count), np.ones(count), 10.0)
    shares = Allocator(budget, [diversity], [1]).harmonious(0).shares
    assert diversity.of(shares[None]) == pytest.approx((1 - 1 / count) / 2, abs=1e-8)
