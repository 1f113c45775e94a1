from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from decision.choice import criteria, ties
from decision.choice.criteria import Preferences, satisfaction

METHODS = ["criteria-first", "payoffs-first"]
# Milnor's example, in which each criterion picks another row: Laplace, Wald, Hurwicz, Savage.
MILNOR = np.array([[[2, 2, 0, 1], [1, 1, 1, 1], [0, 4, 0, 0], [1, 3, 0, 0]]], dtype=float)


@st.composite
def problems(draw):
    shape = draw(st.tuples(st.integers(1, 3), st.integers(1, 5), st.integers(1, 4)))
    payoffs = draw(arrays(float, shape, elements=st.integers(-4, 4), fill=st.nothing()))

    def each(values):
        return draw(st.lists(st.sampled_from(values), min_size=shape[0], max_size=shape[0]))

    pessimism, method = draw(st.sampled_from([0, 0.3, 0.75, 1])), draw(st.sampled_from(METHODS))
    return payoffs, Preferences(each([True, False]), pessimism, each([0.1, 1, 3]), method)


def test_each_criterion_picks_its_own_row_of_milnors_example():
    preferences = Preferences([True], pessimism=0.5)
    np.testing.assert_allclose(
        criteria.criteria(MILNOR, preferences)[0],
        [[0, 1, 0, 0], [1.25, 1, 1, 1], [2, 3, 2, 1], [1, 1, 2, 1.5]],
    )
    won = ties.winners(satisfaction(MILNOR, preferences))
    assert [np.flatnonzero(row).tolist() for row in won] == [[1], [0], [3], [2]]


def test_the_worst_case_of_a_cost_is_its_highest():
    costs, preferences = [[[10, 30], [18, 20]]], Preferences([False])
    np.testing.assert_allclose(
        criteria.criteria(costs, preferences)[0], [[30, 20], [20, 19], [10, 8], [25, 19.5]]
    )
    np.testing.assert_allclose(criteria.regrets(costs, preferences), [[[0, 10], [8, 0]]])


def test_probabilities_weigh_laplace_alone():
    weighted = criteria.criteria(MILNOR, Preferences([True], probabilities=[0, 0.5, 0.25, 0.25]))
    plain = criteria.criteria(MILNOR, Preferences([True]))
    np.testing.assert_allclose(weighted[0, 1], [1.25, 1, 2, 1.5])
    np.testing.assert_array_equal(weighted[0, [0, 2, 3]], plain[0, [0, 2, 3]])


def test_payoffs_first_applies_the_criteria_to_the_least_scaled_payoff():
    # Scaled: (0, 1), (0.5, 0.7) and (1, 0.6), (0.8, 0). Their least: (0, 0.6), (0.5, 0).
    payoffs = [[[0, 10], [5, 7]], [[100, 140], [120, 200]]]
    np.testing.assert_allclose(
        satisfaction(payoffs, Preferences([True, False], method="payoffs-first")),
        [[0, 0], [0.3, 0.25], [0.5, 0.4], [0.15, 0.125]],
    )


@pytest.mark.parametrize(
    ("importance", "wald"),
    [([1, 1], [0, 0.4, 0.5, 0]), ([3, 1], [0, 0.4, 0.125, 0]), ([0, 1], [1, 0.4, 0.6, 0])],
)
def test_importance_is_a_power_of_satisfaction(importance, wald):
    payoffs = np.array([[0, 8, 5, 10], [10, 4, 6, 0]])[..., None]
    found = satisfaction(payoffs, Preferences([True, True], importance=importance))
    np.testing.assert_allclose(found[0], wald)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "payoffs",
    [
        [[0.3], [0.1 + 0.2]],
        [[0, 0], [1e-13, 0]],
        [[8e9, 8e9], [8e9 + 1e-5, 8e9]],
        [[0, 0], [0, 0]],
        [[-5]],
    ],
)
def test_rounding_noise_is_a_tie(payoffs, method):
    assert (satisfaction([payoffs], Preferences([True], method=method)) == 1).all()


def test_one_unit_in_a_billion_is_no_tie():
    assert satisfaction([[[1e9], [1e9 + 1]]], Preferences([True])).tolist() == [[0, 1]] * 4


@given(problems(), st.integers(0, 99))
def test_units_order_and_sense_change_nothing(problem, seed):
    payoffs, preferences = problem
    rng = np.random.default_rng(seed)
    rows, columns = (rng.permutation(n) for n in payoffs.shape[1:])
    factors, shifts = rng.uniform(0.1, 1000, (2, len(payoffs), 1, 1))
    restated = (shifts - factors * payoffs)[:, rows][:, :, columns]
    opposite = replace(preferences, maximize=[not more for more in preferences.maximize])
    before, after = satisfaction(payoffs, preferences)[:, rows], satisfaction(restated, opposite)
    assert ((before >= 0) & (before <= 1)).all()
    np.testing.assert_allclose(after, before, atol=1e-9)
    assert [ties.ranks(row).tolist() for row in after] == [
        ties.ranks(row).tolist() for row in before
    ]


@given(problems())
def test_with_one_objective_both_methods_rank_alike(problem):
    payoffs = problem[0][:1]
    first, second = (satisfaction(payoffs, Preferences([True], method=m)) for m in METHODS)
    np.testing.assert_array_equal(list(map(ties.ranks, first)), list(map(ties.ranks, second)))


@given(problems())
def test_leading_axes_are_separate_problems(problem):
    payoffs, preferences = problem
    batch = np.stack([payoffs, 1e12 * payoffs[:, ::-1], payoffs**2])
    for function in (satisfaction, criteria.criteria, criteria.regrets):
        np.testing.assert_allclose(
            function(batch, preferences), [function(one, preferences) for one in batch], atol=1e-12
        )


@given(problems())
def test_the_pessimism_sweep_equals_one_ranking_at_each_level(problem):
    payoffs, preferences = problem
    levels = [0, 0.4, 1]
    each = [satisfaction(payoffs, replace(preferences, pessimism=level)) for level in levels]
    swept = criteria.hurwicz_by_pessimism(payoffs, preferences, levels)
    np.testing.assert_allclose(swept, [found[3] for found in each])
    np.testing.assert_allclose(swept[-1], each[0][0])


@given(problems())
def test_dominance_follows_its_definition_and_never_outranks(problem):
    payoffs, preferences = problem
    gains = (payoffs * preferences.signs[:, None, None]).swapaxes(0, 1)
    beats = np.array([[(a >= b).all() and (a > b).any() for b in gains] for a in gains])
    dominator = criteria.dominated_by(payoffs, preferences)
    satisfied = satisfaction(payoffs, preferences)
    np.testing.assert_array_equal(dominator >= 0, beats.any(axis=0))
    for k in np.flatnonzero(dominator >= 0):
        assert beats[dominator[k], k]
        assert dominator[dominator[k]] == -1
        assert (satisfied[:, dominator[k]] >= satisfied[:, k]).all()


@pytest.mark.parametrize(
    ("payoffs", "wishes", "message"),
    [
        (MILNOR, {"maximize": ["min"]}, "True or False"),
        (MILNOR, {"pessimism": 75}, "between 0 and 1"),
        (MILNOR, {"importance": [0]}, "above 0"),
        (MILNOR, {"importance": [1, 1]}, "each objective"),
        (MILNOR, {"method": "other"}, "method"),
        (MILNOR[0], {}, "shape"),
        (MILNOR * np.nan, {}, "finite"),
    ],
)
def test_bad_arguments_are_refused(payoffs, wishes, message):
    with pytest.raises(ValueError, match=message):
        satisfaction(payoffs, Preferences(**{"maximize": [True], **wishes}))
