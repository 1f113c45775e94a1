"""Finding the alternatives of an allocation study, and ranking them over all its scenarios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from decision import risk
from decision.arrays import Floats
from decision.investment.objectives import payoffs
from sim.kinds.allocation.findings import findings
from sim.kinds.allocation.objectives import Goals, candidates_of, goals_of
from sim.kinds.allocation.schema import AllocationStudy
from sim.kinds.common.choice import most_robust, rank_options
from sim.results.results import Results
from sim.study.kind import Progress, RunOptions
from sim.study.shared_tables.probabilities import probabilities_of

_SAME_SHARE = 1e-5


def run(study: AllocationStudy, options: RunOptions) -> Results:
    settings, goals, candidates = study.settings, goals_of(study), candidates_of(study)
    if settings.budget is None and settings.cut is None:
        alternatives, extra = (
            dict(zip(candidates["name"], np.eye(len(candidates)), strict=True)),
            {},
        )
    else:
        alternatives, harmonious = _harmonious(study, goals, options.progress)
        extra = {"harmonious": harmonious}
    names, count = list(alternatives), len(goals.scenarios)
    # The last row is the portfolio as it stands, which is not ranked.
    shares = np.array([*alternatives.values(), np.zeros(len(candidates))])
    values = {name: payoffs(goal, shares, count) for name, goal in goals.objectives.items()}
    probabilities = probabilities_of(study, goals.scenarios)
    ranked = {name: matrix[:-1] for name, matrix in values.items()}
    ranking = rank_options(
        ranked, names, goals.scenarios, settings, probabilities, settings.objectives
    )
    best = most_robust(ranking)
    means = {name: risk.expected(matrix, probabilities) for name, matrix in values.items()}
    summary = {
        "recommended": best,
        "invested": float(candidates["investment"].fillna(0) @ alternatives[best]),
        "expected": {name: float(mean[names.index(best)]) for name, mean in means.items()},
        "expected_today": {name: float(mean[-1]) for name, mean in means.items()},
        "winners": ranking.summary["winners"],
    }
    tables = {"alternatives": _table(alternatives, candidates), **extra, **ranking.tables}
    sentences = findings(settings, summary, tables, ranking, count)
    return Results(summary, tables, tuple(sentences), {"ranking": ()})


def _harmonious(
    study: AllocationStudy, goals: Goals, progress: Progress
) -> tuple[dict[str, Floats], pd.DataFrame]:
    """The distinct allocations, named A1, A2..., and which scenario gave which."""
    from decision.investment.allocation import Allocator
    from decision.investment.budget import Budget

    settings, candidates = study.settings, candidates_of(study)
    cost, low = candidates["investment"].to_numpy(), candidates["min_share"].to_numpy()
    total = np.clip(settings.budget or cost.sum() - (settings.cut or 0), cost @ low, cost.sum())
    allocator = Allocator(
        Budget(cost, low, np.ones(len(cost)), float(total)),
        list(goals.objectives.values()),
        [settings.importance.get(name, 1.0) for name in goals.objectives],
    )
    alternatives: dict[str, Floats] = {}
    rows, solved = [], _solved_in(goals, settings.max_alternatives)
    for done, scenario in enumerate(solved):
        progress("Allocating", done, len(solved))
        # On matrices this small, BLAS threads cost SLSQP far more than they save.
        with threadpool_limits(1):
            found = allocator.harmonious(scenario, settings.drop_least_funded)
        twins = (n for n, s in alternatives.items() if np.abs(s - found.shares).max() < _SAME_SHARE)
        name = next(twins, f"A{len(alternatives) + 1}")
        alternatives.setdefault(name, found.shares)
        rows.append((goals.scenarios[scenario], name, found.satisfaction))
    return alternatives, pd.DataFrame(rows, columns=["scenario", "alternative", "satisfaction"])


def _solved_in(goals: Goals, most: int) -> list[int]:
    """Every scenario, or the middle one of each of `most` equal groups, by mean price."""
    count = len(goals.scenarios)
    if count <= most:
        return list(range(count))
    order = np.arange(count) if goals.mean_price is None else np.argsort(goals.mean_price)
    return sorted(order[((np.arange(most) + 0.5) * count / most).astype(int)].tolist())


def _table(alternatives: Mapping[str, Floats], candidates: pd.DataFrame) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {
                "alternative": name,
                "project": candidates["name"],
                "share": shares,
                "investment": shares * candidates["investment"],
                "cut": (1 - shares) * candidates["investment"],
                "capacity_mw": shares * candidates["capacity_mw"],
            }
        )
        for name, shares in alternatives.items()
    ]
    return pd.concat(parts, ignore_index=True)
