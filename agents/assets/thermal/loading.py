"""How hard a zone's committed units are needed, compared with the last two months."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Floats, Ints
from market.orders import sum_by
from market.timeline import Timeline

_MEMORY_H = 60 * 24
_BASE_QUANTILE = 0.2
_TIE = 1e-9


class Pressure(NamedTuple):
    """`tightness` is the share of recent periods with a lower loading. `slack` is the share of the
    base load that is not needed. Both are [period, unit], from 0 to 1."""

    tightness: Floats
    slack: Floats


class Loading:
    """A zone's loading is the share of its units' available MW that the outlook calls on.

    Its base load is the loading that four periods in five reach.
    """

    def __init__(self, timeline: Timeline, zone: Ints) -> None:
        self._elapsed = timeline.elapsed
        zones, self._zone = np.unique(zone, return_inverse=True)
        self._seen = np.zeros((len(timeline), len(zones)))

    def pressure(self, periods: Ints, needed: Floats, available: Floats) -> Pressure:
        """Note the forecast MW [period, unit] of the coming periods, and compare them."""
        loading = self._seen[periods] = self._ratio(needed, available)
        first = np.searchsorted(self._elapsed, self._elapsed[periods[0]] - _MEMORY_H)
        recent = np.sort(self._seen[first : periods[-1] + 1], axis=0)
        lower = [np.searchsorted(*pair) for pair in zip(recent.T, loading.T - _TIE, strict=True)]
        base = recent[int(_BASE_QUANTILE * len(recent))]
        slack = np.maximum(base - loading, 0.0) / np.maximum(base, _TIE)
        return Pressure(np.transpose(lower)[:, self._zone] / len(recent), slack[:, self._zone])

    def mean(self, values: Floats, available: Floats) -> Floats:
        """[period, unit]: the mean of `values` in each unit's zone, weighted by available MW."""
        return self._ratio(values * available, available)[:, self._zone]

    def _ratio(self, part: Floats, whole: Floats) -> Floats:
        part, whole = (sum_by(mw, self._zone, self._seen.shape[1]) for mw in (part, whole))
        return part / np.maximum(whole, _TIE)
