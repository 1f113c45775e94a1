"""The law of a forecast's error: a lognormal factor with a mean of one, and perhaps a ceiling.

The factor's log is an Ornstein-Uhlenbeck process that starts at zero, forgets over `memory_h`, and
has the standard deviation `error` 30 days later.
"""

import numpy as np

from decision.arrays import Floats

REFERENCE_LEAD_H = 720.0
"""Errors are stated for 30 days ahead."""

_ALWAYS_FULL = 1e30  # a level that no factor brings below the ceiling
_TOLERANCE = 1e-10


def deviation(lead_h: Floats, error: Floats, memory_h: Floats) -> Floats:
    """The standard deviation of the factor's log, so many hours after it was known."""
    grown = np.expm1(-2 * lead_h / memory_h) / np.expm1(-2 * REFERENCE_LEAD_H / memory_h)
    return np.sqrt(grown) * error


def paths(shocks: Floats, lead_h: Floats, error: Floats, memory_h: Floats) -> Floats:
    """Factors from standard normals [step, path, column], at ascending leads [step, column]."""
    gaps = np.diff(lead_h, axis=0, prepend=0.0)
    logs, keep = shocks * deviation(gaps, error, memory_h)[:, None], np.exp(-gaps / memory_h)
    for step in range(1, len(logs)):
        logs[step] += logs[step - 1] * keep[step]
    return np.exp(logs - deviation(lead_h, error, memory_h)[:, None] ** 2 / 2)


def carried(factor: Floats, spread: Floats, keep: Floats) -> Floats:
    """The mean of a later factor, given one whose log had the standard deviation `spread`.

    `keep` is the share of that log which is left by then.
    """
    return factor**keep * np.exp(keep * (1 - keep) * spread**2 / 2)


def capped_mean(level: Floats, spread: Floats, ceiling: float) -> Floats:
    """The mean of min(level × factor, ceiling), if the factor's log has the deviation `spread`."""
    mean = np.minimum(level, ceiling)
    if np.isfinite(ceiling) and (at := (level > 0) & (spread > 0)).any():
        mean[at] = _below_ceiling(level[at], spread[at], ceiling)[0]
    return mean


def level_for(mean: Floats, spread: Floats, ceiling: float) -> Floats:
    """The level whose `capped_mean` is `mean`: higher, to make up for what the ceiling cuts off."""
    if np.isinf(ceiling):
        return mean
    level = np.where((mean >= ceiling) & (spread > 0), _ALWAYS_FULL, mean)
    at = np.nonzero((mean > 0) & (mean < ceiling) & (spread > 0))
    while len(at[0]):  # the capped mean is concave, so Newton's method rises to its root
        reached, slope = _below_ceiling(level[at], spread[at], ceiling)
        short = mean[at] - reached
        at = tuple(index[short > _TOLERANCE] for index in at)
        level[at] += short[short > _TOLERANCE] / slope[short > _TOLERANCE]
    return level


def _below_ceiling(level: Floats, spread: Floats, ceiling: float) -> tuple[Floats, Floats]:
    """The capped mean by Black's formula, and its slope in the level."""
    from scipy.special import ndtr

    room = (np.log(ceiling) - np.log(level)) / spread
    slope = ndtr(room - spread / 2)
    return level * slope + ceiling * ndtr(-room - spread / 2), slope
