import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from decision.investment.mix import MixFrontier, Technologies
from decision.investment.returns import Moments, after_tax, lifetime_moments


def unlimited(mean, risk, correlation):
    count = len(mean)
    moments = Moments(np.array(mean), np.array(risk), np.array(correlation, dtype=float))
    return Technologies(
        moments, np.ones(count), np.zeros(count), np.ones(count), np.zeros(count, bool)
    )


@pytest.mark.parametrize("rho", [-1, -0.4, 0, 0.3])
def test_two_assets_have_markowitzs_least_variance(rho):
    safest = MixFrontier(unlimited([0.1, 0.3], [0.2, 0.5], [[1, rho], [rho, 1]])).safest
    first = (0.25 - rho * 0.1) / (0.04 + 0.25 - 2 * rho * 0.1)
    assert safest.capacity_shares == pytest.approx([first, 1 - first], abs=1e-5)


def test_ties_at_the_ends_are_broken_by_the_other_measure():
    frontier = MixFrontier(unlimited([0.02, 0.05, 0.3, 0.3], [0, 0, 0.4, 0.4], np.eye(4)))
    assert frontier.safest.capacity_shares == pytest.approx([0, 1, 0, 0], abs=1e-4)
    assert frontier.richest.capacity_shares == pytest.approx([0, 0, 0.5, 0.5], abs=1e-6)


@given(st.integers(0, 10**6), st.integers(2, 6), st.integers(1, 6))
@example(39, 6, 1)  # the solver cycles on these at its usual settings
@example(208, 6, 2)
@example(258, 6, 1)
@example(384, 6, 1)
def test_no_allowed_portfolio_beats_the_frontier(seed, count, factors):
    """Fewer factors than assets make the covariance singular."""
    rng = np.random.default_rng(seed)
    loads = rng.normal(size=(count, factors))
    loads /= np.linalg.norm(loads, axis=1, keepdims=True)
    technologies = Technologies(
        Moments(rng.uniform(0, 0.8, count), rng.uniform(0.02, 0.8, count), loads @ loads.T),
        rng.uniform(4e4, 2e5, count),
        rng.choice([0, 0.05], count),
        rng.choice([0.7, 1], count),
        np.arange(count) % 2 == 0,
        0.3,
    )
    frontier = MixFrontier(technologies)
    points = frontier.between(frontier.safest, frontier.richest, 5)
    assert all(map(technologies.allows, points))
    mixes = map(technologies.mix, rng.dirichlet(np.ones(count), 30))
    for mix in filter(technologies.allows, mixes):
        safer = frontier.at_return(mix.mean_return)
        assert safer.mean_return >= mix.mean_return - 1e-7
        assert safer.risk <= mix.risk + 1e-5


def test_depreciation_shields_its_own_amount_from_tax():
    assert after_tax([100, 0], 20, 0.35) == pytest.approx([72, 7])


def test_covariance_is_across_paths_and_not_across_years():
    shocks, trend = np.array([-1.0, 1.0]), np.array([0.0, 5.0, 10.0])[:, None]
    returns = np.array([trend + shocks, trend - shocks * [[1], [3], [99]], trend + 0 * shocks])
    moments = lifetime_moments(returns, np.array([3, 2, 3]))
    assert moments.mean == pytest.approx([5, 2.5, 5])
    assert moments.risk == pytest.approx([1, 2, 0])
    assert moments.correlation[0] == pytest.approx([1, -4 / np.sqrt(2 * 10), 0])
