"""Scenarios without sampling noise, so that a chart moves only when a slider does."""

from statistics import NormalDist

import numpy as np

from decision.arrays import Floats

CONFIDENCE = 0.9


def normal_pairs(count: int) -> tuple[Floats, Floats]:
    """Two independent shocks of mean 0 and deviation 1: every pair of `count` normal quantiles."""
    shock = np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)])
    shock /= shock.std()
    return np.repeat(shock, count), np.tile(shock, count)
