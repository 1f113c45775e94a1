"""Risk measures of profit over weighted scenarios.

Scenarios lie on the last axis, and every measure is taken for each entry of the leading axes.
`probabilities` has one entry a scenario; None makes them equally likely. Measures are in the
profit's own units and keep its sign: a higher VaR or CVaR is safer. The scenarios are the whole
distribution, not a sample of it, so moments have no n - 1 correction.
"""

from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats

Measure = Any
"""A float for one set of scenarios, or an array over the leading axes for several."""

_SUM_TOLERANCE = 1e-6
# 1 - 0.95 is a hair above 1/20, which must not reach into the second-worst of 20 scenarios.
_BOUNDARY_TOLERANCE = 1e-10
_ROUNDING_NOISE = 1e-13


def scenario_probabilities(count: int, probabilities: ArrayLike | None = None) -> Floats:
    """The probabilities of `count` scenarios, checked and made to sum to exactly one."""
    if count < 1:
        raise ValueError("a risk measure needs at least one scenario")
    if probabilities is None:
        return np.full(count, 1 / count)
    given = np.asarray(probabilities, dtype=float)
    if given.shape != (count,):
        raise ValueError(f"{count} scenarios need {count} probabilities, not shape {given.shape}")
    total = given.sum()
    if not (given.min() >= 0 and abs(total - 1) <= _SUM_TOLERANCE):
        raise ValueError(f"probabilities must be 0 or more and sum to 1 (these sum to {total:g})")
    return given / total


def tail_probability(confidence: float) -> float:
    """The probability of the worst outcomes that VaR and CVaR look at: 1 - confidence."""
    if not 0 <= confidence < 1:
        raise ValueError(f"confidence must be at least 0 and below 1, not {confidence}")
    return 1 - confidence


def check_aversion(aversion: float) -> None:
    if not 0 <= aversion <= 1:
        raise ValueError(f"risk aversion must be between 0 and 1, not {aversion}")


def expected(profits: ArrayLike, probabilities: ArrayLike | None = None) -> Measure:
    """E[profit]."""
    values, weights = _scenarios(profits, probabilities)
    return values @ weights


def value_at_risk(
    profits: ArrayLike, confidence: float, probabilities: ArrayLike | None = None
) -> Measure:
    """The (1 - confidence) quantile: the least x with P(profit <= x) >= 1 - confidence."""
    values, weights = _scenarios(profits, probabilities)
    order = np.argsort(values, axis=-1)
    boundary = np.argmax(_tail_filled(weights[order], confidence) == 1, axis=-1, keepdims=True)
    scenario = np.take_along_axis(order, boundary, axis=-1)
    return np.take_along_axis(values, scenario, axis=-1)[..., 0][()]


def cvar(profits: ArrayLike, confidence: float, probabilities: ArrayLike | None = None) -> Measure:
    """The mean of the worst 1 - confidence of the probability, splitting the boundary scenario.

    CVaR = max over z of z - E[(z - profit)+] / (1 - confidence).
    """
    values, weights = _scenarios(profits, probabilities)
    if probabilities is None:
        return np.sort(values, axis=-1) @ _tail_shares(weights, confidence)
    order = np.argsort(values, axis=-1)
    shares = _tail_shares(weights[order], confidence)
    return np.vecdot(np.take_along_axis(values, order, axis=-1), shares)


def risk_adjusted(
    profits: ArrayLike, aversion: float, confidence: float, probabilities: ArrayLike | None = None
) -> Measure:
    """(1 - aversion) E[profit] + aversion CVaR."""
    check_aversion(aversion)
    mean, tail = expected(profits, probabilities), cvar(profits, confidence, probabilities)
    return (1 - aversion) * mean + aversion * tail


def risk_weights(
    profits: ArrayLike, aversion: float, confidence: float, probabilities: ArrayLike | None = None
) -> Floats:
    """The changed probabilities q for which q . profits is the risk-adjusted profit.

    For any other profits y, q . y is at least their risk-adjusted value, so q gives a valid cut.
    """
    check_aversion(aversion)
    values, weights = _scenarios(profits, probabilities)
    order = np.argsort(values, axis=-1, kind="stable")
    tail = np.empty(values.shape)
    np.put_along_axis(tail, order, _tail_shares(weights[order], confidence), axis=-1)
    return (1 - aversion) * weights + aversion * tail


def standard_deviation(profits: ArrayLike, probabilities: ArrayLike | None = None) -> Measure:
    """sqrt(E[(profit - mean)^2])."""
    deviations, weights = _deviations(profits, probabilities)
    return np.sqrt(deviations**2 @ weights)


def semideviation(profits: ArrayLike, probabilities: ArrayLike | None = None) -> Measure:
    """sqrt(E[min(profit - mean, 0)^2]): the spread of the outcomes below the mean."""
    deviations, weights = _deviations(profits, probabilities)
    return np.sqrt(np.minimum(deviations, 0) ** 2 @ weights)


def normal_value_at_risk(
    profits: ArrayLike, confidence: float, probabilities: ArrayLike | None = None
) -> Measure:
    """The (1 - confidence) quantile of a normal distribution with the same mean and deviation."""
    tail = tail_probability(confidence)
    if tail == 1:
        raise ValueError("a normal VaR needs a confidence above 0")
    spread = standard_deviation(profits, probabilities)
    return expected(profits, probabilities) + NormalDist().inv_cdf(tail) * spread


def skewness(profits: ArrayLike, probabilities: ArrayLike | None = None) -> Measure:
    """E[(profit - mean)^3] / deviation^3. NaN for a profit that is certain."""
    return _standardised_moment(3, profits, probabilities)


def kurtosis(profits: ArrayLike, probabilities: ArrayLike | None = None) -> Measure:
    """E[(profit - mean)^4] / deviation^4: 3 for a normal distribution, NaN for a certain profit."""
    return _standardised_moment(4, profits, probabilities)


def jarque_bera(
    profits: ArrayLike, probabilities: ArrayLike | None = None
) -> tuple[Measure, Measure]:
    """The statistic n (skewness^2 + (kurtosis - 3)^2 / 4) / 6, and its p-value under normality.

    n is the effective number of scenarios, 1 / sum(probability^2). The p-value is the large-sample
    one, from a chi-squared distribution with two degrees of freedom.
    """
    values, weights = _scenarios(profits, probabilities)
    shape = skewness(values, weights) ** 2 + (kurtosis(values, weights) - 3) ** 2 / 4
    statistic = shape / (6 * weights @ weights)
    return statistic, np.exp(-statistic / 2)


def _scenarios(profits: ArrayLike, probabilities: ArrayLike | None) -> tuple[Floats, Floats]:
    values = np.atleast_1d(np.asarray(profits, dtype=float))
    # A NaN sorts last, so it would drop out of the tail unseen.
    if not np.isfinite(values).all():
        raise ValueError("profits must be finite numbers")
    return values, scenario_probabilities(values.shape[-1], probabilities)


def _tail_filled(sorted_weights: Floats, confidence: float) -> Floats:
    """The share of the tail that is taken up once each scenario, worst first, is counted."""
    filled = sorted_weights.cumsum(axis=-1) / tail_probability(confidence)
    filled[filled >= 1 - _BOUNDARY_TOLERANCE] = 1
    return filled


def _tail_shares(sorted_weights: Floats, confidence: float) -> Floats:
    shares = _tail_filled(sorted_weights, confidence)
    shares[..., 1:] -= shares[..., :-1].copy()
    return shares


def _deviations(profits: ArrayLike, probabilities: ArrayLike | None) -> tuple[Floats, Floats]:
    values, weights = _scenarios(profits, probabilities)
    mean = (values @ weights)[..., None]
    deviations = values - mean
    # The mean of equal values is off by rounding, which would give them a skewness of 1 or -1.
    deviations[np.abs(deviations) <= _ROUNDING_NOISE * np.abs(mean)] = 0
    return deviations, weights


def _standardised_moment(
    power: int, profits: ArrayLike, probabilities: ArrayLike | None
) -> Measure:
    deviations, weights = _deviations(profits, probabilities)
    with np.errstate(invalid="ignore"):
        return (deviations**power @ weights) / (deviations**2 @ weights) ** (power / 2)
