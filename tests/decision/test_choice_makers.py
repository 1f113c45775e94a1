import numpy as np
import pytest
import skcriteria
from skcriteria.agg.topsis import TOPSIS
from skcriteria.agg.vikor import VIKOR
from skcriteria.cmp import mkrank_cmp

from decision.choice import makers
from decision.choice.criteria import Preferences, satisfaction
from decision.choice.makers import Hurwicz, Laplace, Savage, Wald

MILNOR = [[2, 2, 0, 1], [1, 1, 1, 1], [0, 4, 0, 0], [1, 3, 0, 0]]


@pytest.mark.filterwarnings("ignore:Some criteria")
def test_the_criteria_compare_with_topsis_and_vikor():
    matrix = skcriteria.mkdm(MILNOR, [max] * 4, alternatives=list("ABCD"))
    methods = [Wald(), Laplace(), Savage(), Hurwicz(pessimism=0.5), TOPSIS(), VIKOR()]
    comparison = mkrank_cmp(*(method.evaluate(matrix) for method in methods))
    places = comparison.to_dataframe()
    assert list(places) == ["Wald", "Laplace", "Savage", "Hurwicz", "TOPSIS", "VIKOR"]
    assert places.iloc[:, :4].T.to_numpy().tolist() == [
        [2, 1, 2, 2],
        [1, 2, 2, 2],
        [2, 3, 2, 1],
        [3, 3, 1, 2],
    ]
    assert comparison.corr().loc["Wald", "Laplace"] == pytest.approx(-1 / 3)


def test_a_copy_keeps_its_parameters():
    matrix = skcriteria.mkdm(MILNOR, [max] * 4)
    assert Hurwicz(pessimism=0).copy().evaluate(matrix).rank_.tolist() == [3, 4, 1, 2]


@pytest.mark.parametrize("method", ["criteria-first", "payoffs-first"])
def test_a_decision_matrix_carries_senses_importances_and_probabilities(method):
    payoffs = np.random.default_rng(0).normal(size=(2, 6, 3))
    preferences = Preferences([True, False], 0.75, [2, 0.5], method, [0.2, 0.3, 0.5])
    matrix = makers.decision_matrix(payoffs, preferences)
    found = [
        maker(objective_count=2, method=method).evaluate(matrix).extra_.satisfaction
        for maker in (Wald, Laplace, Savage, Hurwicz)
    ]
    np.testing.assert_allclose(found, satisfaction(payoffs, preferences))


@pytest.mark.parametrize(
    ("senses", "weights", "count", "message"),
    [
        ([max, max, min, min], None, 1, "set objective_count"),
        ([max] * 4, None, 3, "do not split"),
        ([max] * 4, [1, 2, 2, 1], 2, "one probability"),
    ],
)
def test_columns_that_are_not_scenarios_of_objectives_are_refused(senses, weights, count, message):
    with pytest.raises(ValueError, match=message):
        Wald(objective_count=count).evaluate(skcriteria.mkdm(MILNOR, senses, weights=weights))


def test_outside_ranks_equal_the_librarys_own():
    payoffs, preferences = np.random.default_rng(1).normal(size=(1, 8, 4)), Preferences([True])
    matrix = makers.decision_matrix(payoffs, preferences)
    for name, method in [("topsis", TOPSIS()), ("vikor", VIKOR(use_compromise_set=False))]:
        np.testing.assert_array_equal(
            makers.outside_ranks(name, payoffs, preferences), method.evaluate(matrix).rank_
        )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["topsis", "vikor"])
@pytest.mark.parametrize(
    ("costs", "places"),
    [
        ([[1, 2]], [1]),
        ([[0, 0], [0, 0]], [1, 1]),
        ([[3, 5], [1, 5], [2, 5]], [3, 1, 2]),
        ([[0.1, 0.2, 0.7], [0.7, 0.1, 0.2], [0.2, 0.7, 0.1]], [1, 1, 1]),
    ],
)
def test_outside_ranks_cope_with_ties_and_costs(name, costs, places):
    assert makers.outside_ranks(name, [costs], Preferences([False])).tolist() == places
