"""What an expansion study recommends, in plain sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from sim.kinds.common.choice import verdict
from sim.kinds.expansion.schema import EXISTING, ExpansionSettings
from sim.kinds.phrases import listed, money
from sim.results.results import Results


def findings(
    settings: ExpansionSettings,
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    ranking: Results,
) -> Iterator[str]:
    best, currency = summary["recommended"], settings.currency
    options, synergy = tables["options"], tables["synergy"].set_index("candidate")
    measure = "risk-adjusted value" if settings.risk.weight else "expected value"
    contract = (
        f"{summary['contracted_share']:.1%} of the firm energy at "
        f"{settings.contract_price:,g} {currency}/MWh"
    )
    if best != EXISTING:
        yield f"Add {best}, and sell {contract}."
    elif synergy.empty:
        yield f"Sell {contract}."
    else:
        among = " that keeps the CVaR floor" if options["cvar"].isna().any() else ""
        yield f"Build nothing, as no candidate{among} adds to the {measure}. Sell {contract}."
    yield (
        f"Net of capital costs, the portfolio then has an expected present value of "
        f"{money(summary['expected_value'], currency)}, with a CVaR of "
        f"{money(summary['cvar'], currency)}."
    )
    if best != EXISTING and pd.notna((row := synergy.loc[best])["gain"]):
        yield (
            f"{best} adds {money(row['gain'], currency)} of {measure}. Alone it is worth "
            f"{money(row['alone'], currency)}, so its synergy with the portfolio is "
            f"{money(row['synergy'], currency)}."
        )
    if short := list(options["option"][options["cvar"].isna()]):
        yield f"No contracted share reaches the CVaR floor with {listed(map(repr, short), 'or')}."
    if len(ranking["ranking"]) > 1:
        yield from _firmness(tables["aversion_sweep"], best)
        yield verdict(ranking)


def _firmness(sweep: pd.DataFrame, best: str) -> Iterator[str]:
    if sweep.empty:
        return
    value = (1 - sweep["aversion"]) * sweep["expected_value"] + sweep["aversion"] * sweep["cvar"]
    leaders = sweep.loc[value.groupby(sweep["aversion"]).idxmax()]
    if (leaders["option"] == best).all():
        yield "The choice is the same at every aversion that was tried."
        return
    # An option may lead at both ends, and not between them.
    turns = (leaders["option"] != leaders["option"].shift()).cumsum().to_numpy()
    spans = leaders.groupby([turns, "option"])["aversion"].agg(["min", "max"])
    parts = [
        f"'{name}' " + (f"at {low:g}" if low == high else f"from {low:g} to {high:g}")
        for (_, name), low, high in spans.itertuples()
    ]
    yield f"The best option by risk aversion is {listed(parts)}."
