"""From an experiment's outcomes to its payoffs, ranking and findings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from decision.arrays import Floats
from decision.choice import ties
from decision.choice.criteria import CRITERIA
from decision.random_streams import Streams
from sim.experiments import estimates
from sim.experiments.checks import thin_tail
from sim.experiments.design import Design
from sim.kinds.phrases import number
from sim.kinds.ranking.payoffs import Payoffs
from sim.kinds.ranking.report import preferences_for, rank_payoffs
from sim.results.results import Results

_FIRM_SHARE = 0.9


def report(design: Design, outcomes: pd.DataFrame) -> Results:
    objectives, (_, _, count) = design.objectives, design.shape
    samples = _samples(design, outcomes)
    senses = {objective.name: objective.sense for objective in objectives}
    payoffs = Payoffs(
        list(senses),
        [alternative.name for alternative in design.alternatives],
        [scenario.name for scenario in design.scenarios],
        estimates.payoffs(samples, objectives),
    )
    frame = payoffs.table(payoffs.values, payoffs.scenarios)
    ranked = rank_payoffs(frame, senses, design.experiment, design.probabilities)
    errors = np.full(payoffs.values.shape, np.nan)
    summary = {**ranked.summary, "runs": len(outcomes), "replications": count}
    tables = {**ranked.tables, "outcomes": outcomes}
    shown = ["payoffs", "ranking", "comparison"]
    if count > 1:
        preferences = preferences_for(list(senses), senses, design.experiment, design.probabilities)
        rng = Streams(design.base.settings.seed).of("resampling")
        errors, wins = estimates.uncertainty(samples, objectives, preferences, rng)
        shares = dict(zip(CRITERIA, wins, strict=True))
        tables["robustness"] = pd.DataFrame({"alternative": payoffs.alternatives, **shares})
        summary["winners_survive"] = {
            criterion: {n: float(shares[criterion][payoffs.alternatives.index(n)]) for n in names}
            for criterion, names in summary["winners"].items()
        }
    tables["standard_errors"] = payoffs.table(errors, payoffs.scenarios)
    findings = (
        _scope(design),
        *_meanings(design),
        *ranked.findings,
        *_trade_offs(design, payoffs, summary["winners"]),
        *_firmness(samples, summary.get("winners_survive", {})),
        *_cautions(design, outcomes),
    )
    highlights = {name: () for name in shown if name in tables}
    return replace(ranked, summary=summary, tables=tables, findings=findings, highlights=highlights)


def _samples(design: Design, outcomes: pd.DataFrame) -> Floats:
    """[objective, alternative, scenario, replication], after each alternative's costs."""
    samples = []
    for objective in design.objectives:
        given = objective.costs
        costs = np.array([given.get(a.name, given.get(a.family, 0)) for a in design.alternatives])
        values = outcomes[objective.figure].to_numpy(float).reshape(design.shape)
        samples.append(values - objective.sign * costs[:, None, None])
    return np.stack(samples)


def _scope(design: Design) -> str:
    nouns = ("alternative", "scenario", "replication")
    sizes = [f"{n:,} {noun}{'s' * (n != 1)}" for n, noun in zip(design.shape, nouns, strict=True)]
    return f"{' × '.join(sizes)}. Money is in {design.base.settings.currency}."


def _meanings(design: Design) -> Iterator[str]:
    """What the objectives measure, where their names do not say it."""
    plain = (o for o in design.objectives if (o.name, o.statistic) != (o.measure, "mean"))
    if parts := [f"{objective.name} is {objective.meaning}" for objective in plain]:
        yield f"Over the replications, {'; '.join(parts)}."


def _trade_offs(
    design: Design, payoffs: Payoffs, winners: Mapping[str, list[str]]
) -> Iterator[str]:
    """What each outright winner gains and gives up, in the objectives' own units."""
    if len(payoffs.alternatives) > 1:
        for winner in dict.fromkeys(names[0] for names in winners.values() if len(names) == 1):
            yield _trade_off(design, payoffs, winner)


def _trade_off(design: Design, payoffs: Payoffs, winner: str) -> str:
    own = payoffs.alternatives.index(winner)
    means = np.average(payoffs.values, axis=-1, weights=design.probabilities)
    parts = []
    for objective, values, noise in zip(
        design.objectives, means, ties.noise(payoffs.values).ravel(), strict=True
    ):
        gains = objective.sign * (values - values[own])
        gains[own] = -np.inf
        rival = payoffs.alternatives[gains.argmax()]
        side = "worse than" if gains.max() > 0 else "better than the next,"
        gap = f"{number(abs(gains.max()))} {side}" if abs(gains.max()) > noise else "level with"
        parts.append(f"{objective.name} {number(values[own])} ({gap} {rival})")
    over = "On average over the scenarios, " if len(payoffs.scenarios) > 1 else ""
    return f"{over}{winner} gives {'; '.join(parts)}."


def _firmness(samples: Floats, survival: Mapping[str, Mapping[str, float]]) -> Iterator[str]:
    if not survival:
        yield "With one replication there are no standard errors, and luck may decide the ranking."
    elif not np.ptp(samples, axis=-1).any():
        yield "Every replication gave the same outcomes, so they show no risk. Add [processes]."
    elif samples.shape[1] > 1:
        shares = {criterion.title(): max(won.values()) for criterion, won in survival.items()}
        listed = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
        yield f"How often the winner survives resampling of the replications: {listed}."
        if min(shares.values()) < _FIRM_SHARE:
            yield f"A win below {_FIRM_SHARE:.0%} may be luck: run more replications to settle it."


def _cautions(design: Design, outcomes: pd.DataFrame) -> Iterator[str]:
    for objective in design.objectives:
        if thin := thin_tail(objective, design.shape[2]):
            yield f"In {objective.name}, {thin[0]}. {thin[1]}."
    figures = outcomes.iloc[:, 3:].to_numpy(float).reshape(*design.shape, -1)
    first: dict[bytes, str] = {}
    for at, scenario in enumerate(design.scenarios):
        twin = first.setdefault(figures[:, at].tobytes(), scenario.name)
        if twin != scenario.name:
            yield f"The scenarios {twin} and {scenario.name} gave the same outcomes in every run."
            return
