"""What a fund study recommends, in plain sentences."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from sim.kinds.common.choice import verdict
from sim.kinds.fund.schema import FundSettings
from sim.kinds.phrases import listed, money
from sim.results.results import Results

_MOST_NAMED = 8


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
