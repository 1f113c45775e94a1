"""The four criteria as scikit-criteria decision makers, and its TOPSIS and VIKOR beside them.

A decision matrix has a row an alternative and a column a scenario. With several objectives, each
has a block of columns with the scenarios in the same order. A block's mean weight is its
objective's importance, and the weights within it are in proportion to the probabilities.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import skcriteria
from numpy.typing import ArrayLike
from skcriteria.agg import RankResult, SKCDecisionMakerABC
from skcriteria.agg.topsis import TOPSIS
from skcriteria.agg.vikor import VIKOR

from decision.arrays import Floats, Ints
from decision.choice import ties
from decision.choice.criteria import (
    CRITERIA,
    DEFAULT_PESSIMISM,
    Method,
    Preferences,
    satisfaction,
    scaled_payoffs,
)
from decision.risk import scenario_probabilities


def decision_matrix(
    payoffs: ArrayLike, preferences: Preferences, alternatives: Sequence[str] | None = None
) -> skcriteria.DecisionMatrix:
    """Lay payoffs of shape (objectives, alternatives, scenarios) out as a decision matrix."""
    values = np.asarray(payoffs, dtype=float)
    scenarios = values.shape[-1]
    return skcriteria.mkdm(
        np.hstack(list(values)),
        [max if more else min for more in np.repeat(preferences.maximize, scenarios)],
        weights=_weights(preferences, scenarios),
        alternatives=alternatives,
    )


class _Criterion(SKCDecisionMakerABC):
    _skcriteria_abstract_class = True
    _skcriteria_parameters: tuple[str, ...] = ("objective_count", "method")
    criterion: str
    pessimism = DEFAULT_PESSIMISM

    def __init__(self, *, objective_count: int = 1, method: Method = "criteria-first") -> None:
        self.objective_count = objective_count
        self.method = method

    def _evaluate_data(
        self, matrix: Floats, objectives: Ints, weights: Floats, **_: Any
    ) -> tuple[Ints, dict[str, Floats]]:
        preferences = self._preferences(objectives, weights)
        payoffs = np.stack(np.hsplit(matrix, self.objective_count))
        satisfied = satisfaction(payoffs, preferences)[CRITERIA.index(self.criterion)]
        return ties.ranks(satisfied), {"satisfaction": satisfied}

    def _make_result(self, alternatives: Any, values: Ints, extra: Any) -> RankResult:
        return RankResult(self.get_method_name(), alternatives, values, extra)

    def _preferences(self, objectives: Ints, weights: Floats) -> Preferences:
        count = self.objective_count
        if count < 1 or len(objectives) % count:
            raise ValueError(f"{len(objectives)} columns do not split into {count} objectives")
        senses, blocks = np.reshape(objectives, (count, -1)), np.reshape(weights, (count, -1))
        if (senses != senses[:, :1]).any():
            raise ValueError(
                "an objective's columns must be all maximised or all minimised: "
                "set objective_count to the number of objectives"
            )
        importance, probabilities = blocks.mean(axis=1), blocks.sum(axis=0) / blocks.sum()
        if not np.allclose(blocks, np.outer(blocks.sum(axis=1), probabilities)):
            raise ValueError("the weights must give a scenario one probability in all objectives")
        maximize = (senses[:, 0] > 0).tolist()
        return Preferences(maximize, self.pessimism, importance, self.method, probabilities)


class Wald(_Criterion):
    """Ranks by the worst case."""

    criterion = "wald"


class Laplace(_Criterion):
    """Ranks by the mean."""

    criterion = "laplace"


class Savage(_Criterion):
    """Ranks by the largest regret."""

    criterion = "savage"


class Hurwicz(_Criterion):
    """Ranks by pessimism x worst + (1 - pessimism) x best."""

    _skcriteria_parameters = ("pessimism", "objective_count", "method")
    criterion = "hurwicz"

    def __init__(
        self,
        *,
        pessimism: float = DEFAULT_PESSIMISM,
        objective_count: int = 1,
        method: Method = "criteria-first",
    ) -> None:
        super().__init__(objective_count=objective_count, method=method)
        self.pessimism = pessimism


def outside_ranks(name: str, payoffs: ArrayLike, preferences: Preferences) -> Ints:
    """Places by "topsis" or "vikor" (v = 0.5), with a criterion for each objective and scenario.

    Both get the scaled payoffs, since TOPSIS adds its columns up whatever their units.
    """
    merit = {"topsis": _topsis, "vikor": _vikor}[name]
    scaled = scaled_payoffs(payoffs, preferences)
    matrix, weights = np.hstack(list(scaled)), _weights(preferences, scaled.shape[-1])
    # Both methods divide by zero on columns that tell no alternatives apart.
    telling = (np.ptp(matrix, axis=0) > 0) & (weights > 0)
    if not telling.any():
        return np.ones(len(matrix), dtype=np.int64)
    weights = weights[telling] / weights[telling].sum()
    merits = merit(skcriteria.mkdm(matrix[:, telling], [max] * len(weights), weights=weights))
    return ties.ranks(ties.merge(merits, ties.ABSOLUTE_NOISE))


def _topsis(matrix: skcriteria.DecisionMatrix) -> Floats:
    return TOPSIS().evaluate(matrix).extra_.similarity


def _vikor(matrix: skcriteria.DecisionMatrix) -> Floats:
    """1 - Q. It is rebuilt from S and R, as the library would scale their rounding noise to 1."""
    with warnings.catch_warnings(action="ignore"):  # it warns when S or R is the same for all
        found = VIKOR().evaluate(matrix).extra_
    return ties.scale(-np.stack([found.s_k, found.r_k]), ties.ABSOLUTE_NOISE).mean(axis=0)


def _weights(preferences: Preferences, scenarios: int) -> Floats:
    probabilities = scenario_probabilities(scenarios, preferences.probabilities)
    return np.outer(preferences.powers, probabilities * scenarios).ravel()
