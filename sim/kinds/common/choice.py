"""Handing a study's options to the four criteria, and saying what came out."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats
from decision.choice.criteria import CRITERIA
from sim.kinds.phrases import listed
from sim.kinds.ranking import report
from sim.kinds.ranking.payoffs import Payoffs
from sim.results.results import Results
from sim.study.settings.choice import ChoiceSettings

OUTPUTS = report.OUTPUTS
FIGURES = {"winners": report.FIGURES["winners"]}

_DECIMALS = 9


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
    """The undominated option that wins under the most criteria.

    Ties go to the greatest satisfaction over all objectives, and then in each of them.
    """
    summary = ranking.summary
    wins = Counter(name for names in summary["winners"].values() for name in names)
    totals = [
        ranking[table].groupby("alternative")[list(CRITERIA)].sum().sum(axis=1).round(_DECIMALS)
        for table in ("ranking", "satisfaction")
        if table in ranking.tables
    ]
    options = [n for n in ranking["ranking"]["alternative"] if n not in summary["dominated"]]
    return max(options, key=lambda name: (wins[name], *(total[name] for total in totals)))
