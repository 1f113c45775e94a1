"""From payoffs to a ranking's tables, summary and findings, for any kind of study that ranks."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decision.arrays import Floats
from decision.choice import criteria, ties
from decision.choice.criteria import CRITERIA, Preferences
from sim.kinds.ranking.findings import PESSIMISM_LEVELS, describe
from sim.kinds.ranking.payoffs import Payoffs
from sim.results.results import Results
from sim.study.settings.choice import ChoiceSettings

_ROWS_PRINTED = 40

OUTPUTS = {
    "ranking": "Each alternative's satisfaction over all objectives, by criterion: 1 is best.",
    "criteria": "The four criteria for each objective, in the payoff's units. Savage is a regret.",
    "satisfaction": "Each objective's criteria scaled from 0 to 1 and raised to its importance. "
    "Only with the criteria-first method.",
    "regrets": "How far each payoff falls short of the best in its scenario.",
    "winners_by_pessimism": "The ranges of pessimism, in steps of 0.01, over which each "
    "alternative wins or shares the win under Hurwicz.",
    "dominance": "Each dominated alternative, with an undominated one that is never worse and "
    "sometimes better.",
    "comparison": "Places (1 is best) under the four criteria and the methods in `compare`.",
    "payoffs": "The payoffs that were ranked.",
}
FIGURES = {
    "winners": "For each of the four criteria, the alternatives that win or share the win.",
    "dominated": "The alternatives for which another is never worse, and sometimes better.",
    "objectives": "Whether each objective was maximised or minimised.",
    "pessimism": "Hurwicz's weight on the worst case.",
    "method": "How the objectives were joined.",
}


def preferences_for(
    objectives: list[str],
    senses: Mapping[str, str],
    choice: ChoiceSettings,
    probabilities: ArrayLike | None = None,
) -> Preferences:
    """The choice keys as `decision.choice` takes them. A sense is "max" (the default) or "min"."""
    maximize = [{"max": True, "min": False}[senses.get(name, "max")] for name in objectives]
    importance = [choice.importance.get(name, 1.0) for name in objectives]
    return Preferences(maximize, choice.pessimism, importance, choice.method, probabilities)


def rank_payoffs(
    frame: pd.DataFrame,
    senses: Mapping[str, str],
    choice: ChoiceSettings,
    probabilities: ArrayLike | None = None,
) -> Results:
    """Rank a complete payoff table: `objective`, `alternative`, then a column a scenario."""
    payoffs = Payoffs.from_frame(frame)
    preferences = preferences_for(payoffs.objectives, senses, choice, probabilities)
    satisfied = criteria.satisfaction(payoffs.values, preferences)
    tables = _tables(payoffs, preferences, satisfied)
    if choice.compare:
        tables["comparison"] = _comparison(payoffs, preferences, satisfied, choice.compare)
    names = np.array(payoffs.alternatives, dtype=object)
    winners = dict(zip(CRITERIA, (list(names[w]) for w in ties.winners(satisfied)), strict=True))
    summary = {
        "winners": winners,
        "dominated": list(tables["dominance"]["alternative"]),
        "objectives": {name: senses.get(name, "max") for name in payoffs.objectives},
        "pessimism": choice.pessimism,
        "method": choice.method,
    }
    printed = ["ranking", "comparison", *(["criteria"] if len(payoffs.objectives) == 1 else [])]
    return Results(
        summary,
        tables,
        describe(payoffs, preferences, winners, tables),
        {name: () for name in printed if name in tables and len(names) <= _ROWS_PRINTED},
    )


def _tables(
    payoffs: Payoffs, preferences: Preferences, satisfied: Floats
) -> dict[str, pd.DataFrame]:
    def by_criterion(values: Floats) -> pd.DataFrame:
        return payoffs.table(values.swapaxes(1, 2), list(CRITERIA))

    values = payoffs.values
    overall = dict(zip(CRITERIA, satisfied, strict=True))
    tables = {
        "ranking": pd.DataFrame({"alternative": payoffs.alternatives, **overall}),
        "criteria": by_criterion(criteria.criteria(values, preferences)),
    }
    if preferences.method == "criteria-first":
        tables["satisfaction"] = by_criterion(criteria.objective_satisfaction(values, preferences))
    return tables | {
        "regrets": payoffs.table(criteria.regrets(values, preferences), payoffs.scenarios),
        "winners_by_pessimism": _winners_by_pessimism(payoffs, preferences),
        "dominance": _dominance(payoffs, preferences),
        "payoffs": payoffs.table(values, payoffs.scenarios),
    }


def _winners_by_pessimism(payoffs: Payoffs, preferences: Preferences) -> pd.DataFrame:
    satisfied = criteria.hurwicz_by_pessimism(payoffs.values, preferences, PESSIMISM_LEVELS)
    steps = np.diff(ties.winners(satisfied).T.astype(int), prepend=0, append=0)
    (winner, first), (_, after_last) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    table = pd.DataFrame(
        {
            "alternative": [payoffs.alternatives[k] for k in winner],
            "pessimism_from": PESSIMISM_LEVELS[first],
            "pessimism_to": PESSIMISM_LEVELS[after_last - 1],
        }
    )
    return table.sort_values(["pessimism_from", "pessimism_to"], ignore_index=True)


def _dominance(payoffs: Payoffs, preferences: Preferences) -> pd.DataFrame:
    names, dominators = payoffs.alternatives, criteria.dominated_by(payoffs.values, preferences)
    pairs = [(name, names[k]) for name, k in zip(names, dominators, strict=True) if k >= 0]
    return pd.DataFrame(pairs, columns=["alternative", "dominated_by"], dtype=str)


def _comparison(
    payoffs: Payoffs, preferences: Preferences, satisfied: Floats, methods: tuple[str, ...]
) -> pd.DataFrame:
    from decision.choice.makers import outside_ranks

    places = dict(zip(CRITERIA, map(ties.ranks, satisfied), strict=True))
    places |= {name: outside_ranks(name, payoffs.values, preferences) for name in methods}
    return pd.DataFrame({"alternative": payoffs.alternatives, **places})
