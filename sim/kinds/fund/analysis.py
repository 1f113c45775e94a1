"""The distribution of a fund's revenue, its financial indicators, and how plants fit together."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from decision import risk
from decision.arrays import Floats
from decision.investment import cashflow
from sim.kinds.common.scenarios import Scenarios

_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}


def distribution(
    amounts: Mapping[str, Floats], confidence: float, probabilities: Floats | None
) -> pd.DataFrame:
    """A row for each of `amounts`, which are by scenario."""
    values = np.array(list(amounts.values()))
    quartiles = {n: risk.value_at_risk(values, 1 - q, probabilities) for n, q in _QUARTILES.items()}
    return pd.DataFrame(
        {
            "amount": list(amounts),
            "mean": risk.expected(values, probabilities),
            "standard_deviation": risk.standard_deviation(values, probabilities),
            "semideviation": risk.semideviation(values, probabilities),
            "lowest": values.min(axis=1),
            **quartiles,
            "highest": values.max(axis=1),
            "var": risk.value_at_risk(values, confidence, probabilities),
            "cvar": risk.cvar(values, confidence, probabilities),
            "skewness": risk.skewness(values, probabilities),
            "kurtosis": risk.kurtosis(values, probabilities),
            "jarque_bera_p": risk.jarque_bera(values, probabilities)[1],
        }
    )


def timing(flows: Floats, elapsed_h: Floats) -> dict[str, float]:
    """IRR and payback of the purchase and each period's revenue. One period has neither."""
    if len(flows) <= 2 or flows[0] == 0:
        return {"irr_per_horizon": math.nan, "payback_days": math.nan}
    return {
        "irr_per_horizon": cashflow.internal_rate(flows, elapsed_h / elapsed_h[-1]),
        "payback_days": cashflow.payback(flows, elapsed_h / 24),
    }


def complementarity(
    names: list[str], output: Floats, revenue: Floats, scenarios: Scenarios
) -> pd.DataFrame:
    """`output` is MW [plant, scenario, period], and `revenue` money [plant, scenario].

    smoothing = 1 - sd(a + b) / (sd(a) + sd(b)), from 0 for twins to 1 for a flat sum.
    """
    likelihood = risk.scenario_probabilities(len(scenarios.names), scenarios.probabilities)
    weights = np.outer(likelihood, scenarios.timeline.hours).ravel()
    correlation, spread = _correlation(output.reshape(len(names), -1), weights)
    a, b = np.triu_indices(len(names), 1)
    shared = 2 * np.nan_to_num(correlation[a, b]) * spread[a] * spread[b]
    together = np.sqrt(np.maximum(spread[a] ** 2 + spread[b] ** 2 + shared, 0))
    with np.errstate(invalid="ignore"):
        smoothing = 1 - together / (spread[a] + spread[b])
    return pd.DataFrame(
        {
            "plant": [names[i] for i in a],
            "other": [names[i] for i in b],
            "output_correlation": correlation[a, b],
            "revenue_correlation": _correlation(revenue, likelihood)[0][a, b],
            "smoothing": smoothing,
        }
    )


def _correlation(series: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The correlations of the rows, NaN for a constant one, and their standard deviations."""
    weights = weights / weights.sum()
    spread = risk.standard_deviation(series, weights)
    centred = series - (series @ weights)[:, None]
    scale = np.where(spread > 0, spread, np.nan)
    return np.clip((centred * weights) @ centred.T / np.outer(scale, scale), -1, 1), spread
