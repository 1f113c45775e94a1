"""The four criteria, and their aggregation over objectives (Gomes 2022, chapter 2).

Payoffs have the shape (..., objectives, alternatives, scenarios). Leading axes are separate
problems, such as resamples. In results the alternatives are the last axis, and the criteria the one
before it, in the order of `CRITERIA`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from decision import risk
from decision.arrays import Floats, Ints
from decision.choice import ties

CRITERIA = ("wald", "laplace", "savage", "hurwicz")
DEFAULT_PESSIMISM = 0.75
Method = Literal["criteria-first", "payoffs-first"]

_SAVAGE = CRITERIA.index("savage")
_SAME_SATISFACTION = 1e-9


@dataclass(frozen=True)
class Preferences:
    """What the decision maker wants. `maximize` and `importance` have one entry an objective.

    An objective's satisfaction is raised to its importance, so 0 leaves it out. `probabilities`,
    one a scenario, weigh Laplace's mean: the other criteria know no probabilities.
    """

    maximize: Sequence[bool]
    pessimism: float = DEFAULT_PESSIMISM
    importance: Sequence[float] | None = None
    method: Method = "criteria-first"
    probabilities: ArrayLike | None = None

    def __post_init__(self) -> None:
        if np.asarray(self.maximize).dtype != bool:
            raise ValueError("maximize needs True or False for each objective")
        _check_pessimism(self.pessimism)
        if self.method not in get_args(Method):
            raise ValueError(f"method must be one of {get_args(Method)}, not {self.method!r}")
        powers = self.powers
        if powers.shape != (len(self.maximize),):
            raise ValueError("importance needs one entry for each objective")
        if not (np.isfinite(powers).all() and powers.min() >= 0 and powers.max() > 0):
            raise ValueError("importances must be 0 or more, and one must be above 0")

    @property
    def signs(self) -> Floats:
        return np.where(self.maximize, 1.0, -1.0)

    @property
    def powers(self) -> Floats:
        if self.importance is None:
            return np.ones(len(self.maximize))
        return np.asarray(self.importance, dtype=float)


def regrets(payoffs: ArrayLike, preferences: Preferences) -> Floats:
    """How far each payoff falls short of the best in its scenario: 0 or more, in its own units."""
    return _regrets(_gains(payoffs, preferences))


def criteria(payoffs: ArrayLike, preferences: Preferences) -> Floats:
    """The criteria in the payoffs' units, shaped (..., objectives, 4, alternatives).

    Wald is the worst case, Laplace the mean, Savage the largest regret (less is better), and
    Hurwicz pessimism x worst + (1 - pessimism) x best.
    """
    scores = _scores(_gains(payoffs, preferences), preferences)
    values = scores * preferences.signs[:, None, None]
    values[..., _SAVAGE, :] = -scores[..., _SAVAGE, :]
    return values + 0.0  # no negative zeros


def objective_satisfaction(payoffs: ArrayLike, preferences: Preferences) -> Floats:
    """Each objective's criteria, scaled over the alternatives and raised to its importance."""
    gains = _gains(payoffs, preferences)
    return _satisfied(_scores(gains, preferences), gains, preferences)


def satisfaction(payoffs: ArrayLike, preferences: Preferences) -> Floats:
    """The aggregated satisfaction from 0 to 1 (best), shaped (..., 4, alternatives).

    "criteria-first" takes the least `objective_satisfaction` over the objectives. "payoffs-first"
    applies the criteria to the least scaled payoff, with 1 - the largest regret for Savage.
    Alternatives that tie have exactly equal values.
    """

    def score(gains: Floats) -> Floats:
        scores = _scores(gains, preferences)
        if preferences.method == "payoffs-first":
            scores[..., _SAVAGE, :] += 1
        return scores

    return _aggregate(payoffs, preferences, score)


def hurwicz_by_pessimism(payoffs: ArrayLike, preferences: Preferences, levels: ArrayLike) -> Floats:
    """Hurwicz's satisfaction at each level of pessimism, shaped (..., levels, alternatives)."""
    _check_pessimism(levels)
    column = np.asarray(levels, dtype=float)[:, None]

    def score(gains: Floats) -> Floats:
        return _hurwicz(gains.min(axis=-1)[..., None, :], gains.max(axis=-1)[..., None, :], column)

    return _aggregate(payoffs, preferences, score)


def scaled_payoffs(payoffs: ArrayLike, preferences: Preferences) -> Floats:
    """Payoffs from 0 for the worst in an objective's whole matrix to 1 for the best."""
    gains = _gains(payoffs, preferences)
    cells = gains.reshape(*gains.shape[:-2], -1)
    return ties.scale(cells, ties.noise(gains)[..., 0]).reshape(gains.shape)


def dominated_by(payoffs: ArrayLike, preferences: Preferences) -> Ints:
    """For each alternative of one problem, an undominated one that dominates it, or -1.

    One dominates another if it is no worse in any scenario of any objective that has importance,
    and better in at least one.
    """
    counted = scaled_payoffs(payoffs, preferences)[preferences.powers > 0]
    rows = np.hstack(list(counted))
    dominator = np.full(len(rows), -1)
    # In falling lexicographic order, an alternative comes after all that dominate it.
    for k in np.lexsort(-rows.T[::-1]):
        if dominator[k] < 0:
            beaten = (rows <= rows[k]).all(axis=1) & (rows < rows[k]).any(axis=1)
            dominator[beaten & (dominator < 0)] = k
    return dominator


def _gains(payoffs: ArrayLike, preferences: Preferences) -> Floats:
    """The payoffs, negated where needed so that more is better."""
    values, count = np.asarray(payoffs, dtype=float), len(preferences.maximize)
    if values.ndim < 3 or values.shape[-3] != count or 0 in values.shape[-2:]:
        raise ValueError(
            f"payoffs need the shape ({count} objectives, alternatives, scenarios), "
            f"not {values.shape}"
        )
    if not np.isfinite(values).all():
        raise ValueError("payoffs must be finite numbers")
    return values * preferences.signs[:, None, None]


def _regrets(gains: Floats) -> Floats:
    return gains.max(axis=-2, keepdims=True) - gains


def _hurwicz(worst: Floats, best: Floats, pessimism: Floats | float) -> Floats:
    return pessimism * worst + (1 - pessimism) * best


def _scores(gains: Floats, preferences: Preferences) -> Floats:
    """The four criteria, with the regret negated so that more is better in all."""
    worst = gains.min(axis=-1)
    mean = risk.expected(gains, preferences.probabilities)
    hurwicz = _hurwicz(worst, gains.max(axis=-1), preferences.pessimism)
    return np.stack([worst, mean, -_regrets(gains).max(axis=-1), hurwicz], axis=-2)


def _satisfied(scores: Floats, gains: Floats, preferences: Preferences) -> Floats:
    return ties.scale(scores, ties.noise(gains)) ** preferences.powers[:, None, None]


def _aggregate(
    payoffs: ArrayLike, preferences: Preferences, score: Callable[[Floats], Floats]
) -> Floats:
    if preferences.method == "criteria-first":
        gains = _gains(payoffs, preferences)
        overall = _satisfied(score(gains), gains, preferences).min(axis=-3)
    else:
        scaled = scaled_payoffs(payoffs, preferences) ** preferences.powers[:, None, None]
        overall = np.minimum(score(scaled.min(axis=-3)), 1)
    return ties.merge(overall, relative=_SAME_SATISFACTION)


def _check_pessimism(pessimism: ArrayLike) -> None:
    levels = np.asarray(pessimism, dtype=float)
    if not ((levels >= 0) & (levels <= 1)).all():
        raise ValueError(f"pessimism must be between 0 and 1, not {levels}")
