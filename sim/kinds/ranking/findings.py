"""A ranking in plain sentences: what wins, why, and how firmly."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

import numpy as np
import pandas as pd

from decision.choice.criteria import CRITERIA, Preferences, scaled_payoffs
from sim.kinds.phrases import listed, number
from sim.kinds.ranking.payoffs import Payoffs

Winners = Mapping[str, list[str]]
Tables = Mapping[str, pd.DataFrame]

PESSIMISM_LEVELS = np.arange(101) / 100

_MEASURES = {
    "wald": "worst case",
    "laplace": "mean",
    "savage": "largest regret",
    "hurwicz": "Hurwicz value",
}


def describe(
    payoffs: Payoffs, preferences: Preferences, winners: Winners, tables: Tables
) -> tuple[str, ...]:
    if len(payoffs.alternatives) == 1:
        return (f"{payoffs.alternatives[0]} is the only alternative, so it wins by default.",)
    scaled = scaled_payoffs(payoffs.values, preferences)
    tells_apart = np.ptp(scaled, axis=1).max(axis=1) > 0
    if not tells_apart[preferences.powers > 0].any():
        return ("All the alternatives tie: their payoffs are the same on everything that counts.",)
    idle = [name for name, tells in zip(payoffs.objectives, tells_apart, strict=True) if not tells]
    return (
        *_verdict(winners),
        *_reasons(payoffs, preferences, winners, tables),
        *_stalemate(tables["ranking"], preferences),
        *(_pessimism(tables["winners_by_pessimism"]) if len(payoffs.scenarios) > 1 else ()),
        *_dominance(tables["dominance"], winners),
        *_comparison(tables),
        *([f"The alternatives do not differ in {listed(idle)}."] if idle else ()),
        _basis(payoffs, preferences),
    )


def _verdict(winners: Winners) -> Iterator[str]:
    for names, won in _criteria_won(winners).items():
        under = "all four criteria" if len(won) == len(CRITERIA) else _titles(won)
        yield f"{_wins(names)} under {under}."


def _criteria_won(winners: Winners) -> dict[tuple[str, ...], list[str]]:
    """The criteria that each set of winners takes, the most successful first."""
    won: dict[tuple[str, ...], list[str]] = {}
    for criterion, names in winners.items():
        won.setdefault(tuple(names), []).append(criterion)
    return dict(sorted(won.items(), key=lambda item: -len(item[1])))


def _reasons(
    payoffs: Payoffs, preferences: Preferences, winners: Winners, tables: Tables
) -> Iterator[str]:
    """What each outright winner achieves."""
    for (name, *tied), won in _criteria_won(winners).items():
        if tied:
            continue
        # A power that is taken before the criteria ranks on other figures than the payoff's own.
        bent = preferences.method == "payoffs-first" and (preferences.powers != 1).any()
        if len(payoffs.objectives) == 1 and not bent:
            row = tables["criteria"].set_index("alternative").loc[name]
            figures = [f"a {_MEASURES[c]} of {number(row[c])}" for c in won]
            yield f"{name} has {listed(figures)}."
        elif "satisfaction" in tables:
            rows = tables["satisfaction"].set_index("objective")
            own = rows.loc[rows["alternative"] == name, won][preferences.powers > 0].min(axis=1)
            if own.min() < 1:
                yield (
                    f"Where {name} wins, its weak point is {listed(own.index[own == own.min()])}, "
                    f"with a satisfaction of {own.min():.2f} out of 1."
                )


def _stalemate(ranking: pd.DataFrame, preferences: Preferences) -> Iterator[str]:
    if stuck := [criterion for criterion in CRITERIA if ranking[criterion].max() == 0]:
        first = preferences.method == "payoffs-first"
        worst = "has the worst payoff of" if first else "is the worst in"
        yield (
            f"Under {_titles(stuck)} every alternative scores 0, because each {worst} some "
            "objective. Add a compromise between them, or weigh the criteria table yourself."
        )


def _pessimism(ranges: pd.DataFrame) -> Iterator[str]:
    rows = ranges[["alternative", "pessimism_from", "pessimism_to"]].to_numpy().tolist()

    def winners_at(level: float) -> list[str]:
        return [name for name, low, high in rows if low <= level <= high]

    spans = [(names, list(levels)) for names, levels in groupby(PESSIMISM_LEVELS, winners_at)]
    if len(spans) == 1:
        yield f"Under Hurwicz, {_wins(spans[0][0])} at any pessimism."
        return
    parts = [
        f"{listed(names)} " + (f"from {low:g} to {rest[-1]:g}" if rest else f"at {low:g}")
        for names, (low, *rest) in spans
    ]
    yield f"Hurwicz's winner changes with pessimism: {'; '.join(parts)}."


def _dominance(dominance: pd.DataFrame, winners: Winners) -> Iterator[str]:
    dominated = list(dominance["alternative"])
    if len(dominated) == 1:
        better = dominance["dominated_by"].iloc[0]
        yield f"{dominated[0]} is dominated: {better} is never worse, and sometimes better."
    elif dominated:
        yield f"{listed(dominated)} are dominated: another is never worse, and sometimes better."
    on_top = {name for names in winners.values() for name in names}
    if flattered := [name for name in dominated if name in on_top]:
        yield f"So pass over {listed(flattered)}, despite a share in a win."


def _comparison(tables: Tables) -> Iterator[str]:
    if "comparison" in tables:
        places = tables["comparison"].set_index("alternative").drop(columns=list(CRITERIA))
        for method, place in places.items():
            best = place.index[place == 1]
            yield f"{_wins(list(best))} under {method.upper()}."


def _basis(payoffs: Payoffs, preferences: Preferences) -> str:
    """The senses that were assumed, since a cost that is maximised ranks without complaint."""
    groups: dict[str, list[str]] = {"maximises": [], "minimises": [], "leaves out": []}
    wishes = zip(payoffs.objectives, preferences.maximize, preferences.powers, strict=True)
    for name, more, power in wishes:
        verb = "leaves out" if power == 0 else "maximises" if more else "minimises"
        groups[verb].append(name if power in (0, 1) else f"{name} (importance {power:g})")
    aims = ", and ".join(f"{verb} {listed(names)}" for verb, names in groups.items() if names)
    return f"The ranking {aims}. Hurwicz's pessimism is {preferences.pessimism:g}."


def _wins(names: tuple[str, ...] | list[str]) -> str:
    return f"{listed(names)} {'wins' if len(names) == 1 else 'tie'}"


def _titles(criteria: Iterable[str]) -> str:
    return listed(criterion.title() for criterion in criteria)
