"""Fewer scenarios that stand for many."""

import numpy as np

from decision.arrays import Floats, Ints
from sim.processes.shocks import require

MAX_REDUCED = 5_000
"""The most scenarios that can be reduced: the distance between every pair is held in memory."""


def reduce_scenarios(
    scenarios: Floats, count: int, probabilities: Floats | None = None
) -> tuple[Ints, Floats]:
    """The positions and probabilities of `count` of the scenarios [scenario, period, column].

    Fast forward selection: add the scenario that most lowers the expected distance to the nearest
    one kept. Each of the rest then gives its probability to its nearest. Distances are Euclidean,
    with each column in units of its standard deviation across scenarios.
    """
    total = len(scenarios)
    require(1 <= count <= total, f"{total:,} scenarios cannot be reduced to {count:,}")
    require(total <= MAX_REDUCED, f"at most {MAX_REDUCED:,} scenarios can be reduced")
    weights = np.full(total, 1 / total) if probabilities is None else probabilities
    distances = _distances(scenarios, weights)
    kept: list[int] = []
    for _ in range(count):
        expected = weights @ distances
        expected[kept] = np.inf
        kept.append(int(expected.argmin()))
        np.minimum(distances, distances[:, kept[-1:]], out=distances)
    chosen = np.sort(kept)
    nearest = _distances(scenarios, weights)[:, chosen].argmin(axis=1)
    nearest[chosen] = np.arange(count)
    return chosen, np.bincount(nearest, weights, count).astype(float)


def _distances(scenarios: Floats, weights: Floats) -> Floats:
    centred = scenarios - np.average(scenarios, axis=0, weights=weights)
    spread = np.sqrt(np.average(centred**2, axis=0, weights=weights).mean(axis=0))
    varies = spread > 1e-9 * np.abs(scenarios).max(axis=(0, 1))
    points = (centred[..., varies] / spread[varies]).reshape(len(scenarios), -1)
    squares = points @ points.T
    lengths = np.diag(squares).copy()
    squares *= -2
    squares += lengths
    squares += lengths[:, None]
    # Rounding keeps a tie a tie, whatever order the machine sums in.
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares).round(6, out=squares)
