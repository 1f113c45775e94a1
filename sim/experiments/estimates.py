"""Payoffs from replications, and how far they and their ranking can be trusted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from decision.arrays import Floats
from decision.choice import criteria, ties
from decision.choice.criteria import Preferences
from sim.experiments.objectives import Objective

RESAMPLES = 1000
_VALUES_AT_ONCE = 200_000


class Uncertainty(NamedTuple):
    """`errors` is [objective, alternative, scenario], and `wins` [criterion, alternative]."""

    errors: Floats
    wins: Floats


def payoffs(samples: Floats, objectives: Sequence[Objective]) -> Floats:
    """Each objective's statistic. Objectives are the first axis, and replications the last."""
    return np.stack([o.of(values) for o, values in zip(objectives, samples, strict=True)])


def uncertainty(
    samples: Floats,
    objectives: Sequence[Objective],
    preferences: Preferences,
    rng: np.random.Generator,
) -> Uncertainty:
    """Standard errors, and the share of resamples that each alternative wins or ties.

    `samples` is [objective, alternative, scenario, replication]. A resample draws the same
    replications in every cell, which keeps the pairing that shared random streams give. A mean's
    error is s / sqrt(n), and any other is the statistic's deviation over the resamples.
    """
    count, centre = samples.shape[-1], payoffs(samples, objectives)
    total, squares = np.zeros(centre.shape), np.zeros(centre.shape)
    wins = np.zeros((len(criteria.CRITERIA), samples.shape[1]))
    step = max(_VALUES_AT_ONCE // samples.size, 1)
    for done in range(0, RESAMPLES, step):
        drawn = rng.integers(count, size=(min(step, RESAMPLES - done), count))
        resampled = np.moveaxis(payoffs(samples[..., drawn], objectives), -1, 0)
        wins += ties.winners(criteria.satisfaction(resampled, preferences)).sum(axis=0)
        total += (resampled - centre).sum(axis=0)
        squares += ((resampled - centre) ** 2).sum(axis=0)
    errors = np.sqrt(np.maximum(squares - total**2 / RESAMPLES, 0) / (RESAMPLES - 1))
    means = [objective.statistic == "mean" for objective in objectives]
    errors[means] = samples[means].std(axis=-1, ddof=1) / np.sqrt(count)
    errors[np.ptp(samples, axis=-1) == 0] = 0.0
    return Uncertainty(errors, wins / RESAMPLES)
