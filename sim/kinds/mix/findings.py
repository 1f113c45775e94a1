"""What a mix study recommends, in plain sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from sim.kinds.common.choice import verdict
from sim.kinds.phrases import listed
from sim.results.results import Results

RECOMMENDED, TODAY, SAME_RISK = "recommended", "today", "same risk"
_SMALLEST_TRADE_MW = 0.05
_ROUNDING = 1e-7


def findings(
    summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], ranking: Results, targeted: bool
) -> Iterator[str]:
    """`targeted` says that the study set the return to aim at."""
    portfolios = tables["portfolios"].set_index("portfolio")

    def figures(name: str) -> str:
        row = portfolios.loc[name]
        return f"a return of {row['return']:.1%} at a risk of {row['risk']:.1%}"

    if TODAY in portfolios.index:
        outside = "" if summary["current_within_limits"] else ", and lies outside the limits"
        yield f"Today's portfolio has {figures(TODAY)}{outside}."
    yield (
        f"The recommended mix has {figures(RECOMMENDED)}: within the limits, no mix earns as much "
        "with less risk."
    )
    if summary["recommended_return"] < summary["current_return"] - _ROUNDING and not targeted:
        yield "No mix within the limits earns as much as today's, so this one earns the most."
    yield _trades(tables["trades"], summary["target_capacity_mw"])
    if SAME_RISK in portfolios.index:
        yield f"The best mix that is no riskier than today's has {figures(SAME_RISK)}."
    if len(ranking["ranking"]) > 1:
        yield verdict(ranking)


def _trades(trades: pd.DataFrame, target_mw: float) -> str:
    orders = []
    for verb, sign in (("buy", 1), ("sell", -1)):
        sizes = zip(trades["name"], sign * trades["buy_mw"], strict=True)
        if parts := [f"{mw:,.1f} MW of {name}" for name, mw in sizes if mw >= _SMALLEST_TRADE_MW]:
            orders.append(f"{verb} {listed(parts, most=len(parts))}")
    return f"To reach it at {target_mw:,.1f} MW, {'; '.join(orders) or 'change nothing'}."
