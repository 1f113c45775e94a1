"""Telling real differences from rounding noise, before scaling can magnify it."""

import numpy as np

from decision.arrays import Bools, Floats, Ints

RELATIVE_NOISE = 1e-11
ABSOLUTE_NOISE = 1e-9


def noise(payoffs: Floats) -> Floats:
    """The largest difference that is a tie, for each alternatives x scenarios matrix."""
    size = np.abs(payoffs).max(axis=(-2, -1), keepdims=True)
    return np.maximum(RELATIVE_NOISE * size, ABSOLUTE_NOISE)


def merge(values: Floats, within: Floats | float = 0.0, relative: float = 0.0) -> Floats:
    """Make neighbouring values on the last axis equal where they are within the tolerance."""
    order = np.argsort(values, axis=-1)
    rising = np.take_along_axis(values, order, axis=-1)
    tied = np.diff(rising, axis=-1, prepend=-np.inf) <= within + relative * np.abs(rising)
    merged = np.empty(values.shape)
    levels = np.maximum.accumulate(np.where(tied, -np.inf, rising), axis=-1)
    np.put_along_axis(merged, order, levels, axis=-1)
    return merged


def scale(values: Floats, within: Floats | float) -> Floats:
    """Scale the last axis from 0 for the least to 1 for the greatest, or to 1 if all tie."""
    merged = merge(values, within)
    above_least = merged - merged.min(axis=-1, keepdims=True)
    span = above_least.max(axis=-1, keepdims=True)
    return np.divide(above_least, span, out=np.ones(values.shape), where=span > 0)


def winners(satisfaction: Floats) -> Bools:
    """Which alternatives, on the last axis, share the greatest satisfaction."""
    return satisfaction == satisfaction.max(axis=-1, keepdims=True)


def ranks(satisfaction: Floats) -> Ints:
    """Each alternative's place, 1 for the best. Ties share a place and leave no gap."""
    return np.unique(-satisfaction, return_inverse=True)[1] + 1
