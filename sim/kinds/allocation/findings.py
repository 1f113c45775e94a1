"""What an allocation study recommends, in plain sentences."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from sim.kinds.allocation.schema import BUILT_IN, EXPOSURE, NPV, AllocationSettings
from sim.kinds.common.choice import verdict
from sim.kinds.phrases import listed, money
from sim.results.results import Results

_MOST_NAMED = 8
_NEGLIGIBLE_SHARE = 1e-6


def findings(
    settings: AllocationSettings,
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    ranking: Results,
    scenarios: int,
) -> Iterator[str]:
    best, table = summary["recommended"], tables["alternatives"]
    scores = ranking["ranking"].set_index("alternative")
    if "harmonious" in tables:
        yield from _allocation(settings, best, table[table["alternative"] == best])
    else:
        yield f"With no budget or cut, each project is judged alone at full size. Choose {best}."
    outcomes = list(_outcomes(settings, summary))
    opening = "On average over the scenarios" if scenarios > 1 else "With this choice"
    yield f"{opening}, {listed(outcomes, most=len(outcomes))}."
    if len(scores) > 1 and not scores.to_numpy().any():
        yield (
            "The criteria cannot tell the alternatives apart, as each is the worst in some "
            "objective, so this choice is only a tie-break. Compare them in the criteria table."
        )
    elif len(scores) > 1:
        yield verdict(ranking)
    elif "harmonious" in tables and len(tables["harmonious"]) > 1:
        yield "Every scenario that was solved leads to this same allocation."
    if "harmonious" in tables and (solved := len(tables["harmonious"])) < scenarios:
        yield (
            f"Allocations were found for {solved:,} of the {scenarios:,} scenarios "
            "(max_alternatives), and judged in all."
        )


def _allocation(settings: AllocationSettings, best: str, rows: pd.DataFrame) -> Iterator[str]:
    currency, spent = settings.currency, rows["investment"].sum()
    verb, column, word = ("give", "investment", "to") if settings.budget else ("cut", "cut", "from")
    touched = rows[rows[column] > _NEGLIGIBLE_SHARE * (rows["investment"] + rows["cut"])]
    parts = [
        f"{money(amount, currency)} {word} {project}"
        + (f" ({mw:,.1f} MW)" if settings.budget and pd.notna(mw) else "")
        for project, amount, mw in touched[["project", column, "capacity_mw"]].to_numpy()
    ]
    if len(parts) > _MOST_NAMED:
        parts = [f"{money(touched[column].sum(), currency)} {word} {len(parts)} projects"]
    yield f"Choose {best}: {verb} {listed(parts or ['nothing'])}."
    available = settings.budget or spent + rows["cut"].sum() - (settings.cut or 0.0)
    if available - spent > _NEGLIGIBLE_SHARE * available:
        yield f"Funding only whole projects leaves {money(available - spent, currency)} unspent."


def _outcomes(settings: AllocationSettings, summary: Mapping[str, Any]) -> Iterator[str]:
    def shown(name: str, value: float) -> str:
        if name == NPV:
            return money(value, settings.currency)
        if name == EXPOSURE:
            return f"{value:,.1f} MW"
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"

    for name, value in summary["expected"].items():
        today = (
            f" (with no project, {shown(name, summary['expected_today'][name])})"
            if name in BUILT_IN
            else ""
        )
        yield f"{'NPV' if name == NPV else name} is {shown(name, value)}{today}"
