"""Handing a study's options to the four criteria, and saying what came out."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decision.arrays import Floats
from decision.choice.criteria import CRITERIA
from sim.kinds.ranking import report
from sim.kinds.ranking.payoffs import Payoffs
from sim.kinds.ranking.settings import ChoiceSettings
from sim.results.results import Results

OUTPUTS = report.OUTPUTS


def rank_options(
    payoffs: Mapping[str, ArrayLike],
    options: Sequence[str],
    scenarios: Sequence[str],
    choice: ChoiceSettings,
    probabilities: Floats | None = None,
    senses: Mapping[str, str] | None = None,
) -> Results:
    """Rank the options on each objective's payoffs [option, scenario]."""
    values = np.array(list(payoffs.values()), dtype=float)
    frame = Payoffs(list(payoffs), list(options), list(scenarios), values).table(
        values, list(scenarios)
    )
    return report.rank_payoffs(frame, senses or {}, choice, probabilities)


def verdict(ranking: Results) -> str:
    """Who wins under each criterion, in one sentence."""
    won: dict[str, list[str]] = {}
    for criterion, names in ranking.summary["winners"].items():
        won.setdefault(listed([f"'{name}'" for name in names], "or"), []).append(criterion.title())
    if len(won) == 1:
        return f"Scenario by scenario, all four criteria choose {next(iter(won))}."
    parts = [
        f"{listed(criteria)} {'chooses' if len(criteria) == 1 else 'choose'} {names}"
        for names, criteria in won.items()
    ]
    return f"Scenario by scenario, {'; '.join(parts)}."


def most_robust(ranking: Results) -> str:
    """The option that wins under the most criteria, and then has the greatest satisfaction."""
    table: pd.DataFrame = ranking["ranking"].set_index("alternative")[list(CRITERIA)]
    wins, total = (table == table.max()).sum(axis=1), table.sum(axis=1)
    return max(table.index, key=lambda name: (wins[name], total[name]))


def listed(words: Iterable[str], joint: str = "and") -> str:
    *first, last = words
    return f"{', '.join(first)} {joint} {last}" if first else last


def money(amount: float, currency: str) -> str:
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(amount) >= size:
            return f"{currency} {amount / size:,.2f} {word}"
    return f"{currency} {amount:z,.{0 if abs(amount) >= 1000 else 2}f}"
