"""A fund's revenue, its financial indicators, how its plants fit, and what is recommended."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from decision import risk
from decision.arrays import Floats
from decision.investment import cashflow
from sim.kinds.common.choice import verdict
from sim.kinds.common.scenarios import Scenarios
from sim.kinds.fund.schema import FundSettings
from sim.kinds.phrases import listed, money
from sim.results.results import Results

_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}
_MOST_NAMED = 8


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


def findings(
    settings: FundSettings,
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    ranking: Results,
) -> Iterator[str]:
    bought = tables["shares"].query("share > 0")
    price = f"{settings.contract_price:,g} {settings.currency}/MWh"
    if bought.empty:
        yield f"Buy nothing: at a contract price of {price}, no plant is worth its cost and risk."
        if not (buying := tables["price_sweep"].query("invested > 0")).empty:
            least = buying["contract_price"].min()
            yield f"The lowest price in the sweep at which the fund buys is {least:,g}."
    else:
        yield _purchase(bought, summary, settings)
        yield (
            f"Sell {summary['contract_mw']:,.1f} MW at {price}, out of "
            f"{summary['firm_energy_mw']:,.1f} MW of firm energy."
        )
        yield from _worth(summary, settings)
        yield from _best_pair(tables["complementarity"], list(bought["name"]))
    if len(ranking["ranking"]) > 1:
        yield verdict(ranking)


def _purchase(bought: pd.DataFrame, summary: Mapping[str, Any], settings: FundSettings) -> str:
    parts = [
        f"{'all' if share > 1 - 1e-9 else format(share, '.1%')} of {name}"
        for name, share in bought.itertuples(index=False)
    ]
    what = listed(parts) if len(parts) <= _MOST_NAMED else f"shares in {len(parts)} plants"
    spent = summary["invested"]
    return (
        f"Buy {what}, for {money(spent, settings.currency)} "
        f"({spent / settings.budget:.0%} of the budget)."
    )


def _worth(summary: Mapping[str, Any], settings: FundSettings) -> Iterator[str]:
    currency = settings.currency
    yield (
        f"The expected NPV is {money(summary['expected_npv'], currency)}, with a CVaR of "
        f"{money(summary['cvar'], currency)} and {_loss(summary['loss_probability'])}. "
        f"A unit bought for {money(settings.unit_price, currency)} is worth "
        f"{money(summary['value_per_unit'], currency)}."
    )
    if not math.isnan(days := summary["payback_days"]):
        yield (
            f"The return on investment is {summary['return_on_investment']:.1%}, and the expected "
            f"revenue pays the purchase back in {days:,.1f} days."
        )


def _loss(probability: float) -> str:
    return (
        f"a {100 * probability:.3g}% chance of a loss" if probability else "no loss in any scenario"
    )


def _best_pair(pairs: pd.DataFrame, bought: list[str]) -> Iterator[str]:
    held = pairs[pairs["plant"].isin(bought) & pairs["other"].isin(bought)]
    if not (held := held.dropna(subset="output_correlation")).empty:
        pair = held.loc[held["output_correlation"].idxmin()]
        names, correlation = f"{pair['plant']} and {pair['other']}", pair["output_correlation"]
        yield (
            f"Of the plants bought, {names} complement each other most: the correlation of their "
            f"output is {correlation:.2f}."
            if correlation < 0
            else f"No two plants bought offset each other: the lowest correlation of output is "
            f"{correlation:z.2f}, between {names}."
        )
