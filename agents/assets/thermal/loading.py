"""How hard a zone's committed units are needed, compared with the days before."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Floats, Ints
from market.orders import sum_by
from market.timeline import Timeline

_BASE_DAYS = 60
_BASE_QUANTILE = 0.2
_TIE = 1e-9


class Pressure(NamedTuple):
    """`tightness` is the share of recent periods with a lower loading. `slack` is the share of the
    base load that is not needed. Both are [period, unit], from 0 to 1."""

    tightness: Floats
    slack: Floats


class Loading:
    """A zone's loading is the share of its units' available MW that the outlook calls on.

    Tightness looks back so many `days`. The base load is the loading that four periods in five
    reached in the last two months.
    """

    def __init__(self, timeline: Timeline, zone: Ints, days: float) -> None:
        self._elapsed, self._days = timeline.elapsed, days
        zones, self._zone = np.unique(zone, return_inverse=True)
        self._seen = np.zeros((len(timeline), len(zones)))
        self.opening, self._expected = slice(0, timeline.after(0, 24 * _BASE_DAYS)), 0

    def expect(self, needed: Floats, available: Floats) -> None:
        """MW [period, unit] of the `opening` periods, which have no past to give a base load."""
        self._seen[self.opening], self._expected = self._ratio(needed, available), len(needed)

    def pressure(self, periods: Ints, needed: Floats, available: Floats) -> Pressure:
        """Note the forecast MW [period, unit] of the coming periods, and compare them."""
        loading = self._seen[periods] = self._ratio(needed, available)
        stop = periods[-1] + 1
        recent = self._ranked(periods[0], self._days, stop)
        season = self._ranked(periods[0], _BASE_DAYS, max(stop, self._expected))
        lower = [np.searchsorted(*pair) for pair in zip(recent.T, loading.T - _TIE, strict=True)]
        base = season[int(_BASE_QUANTILE * len(season))]
        slack = np.maximum(base - loading, 0.0) / np.maximum(base, _TIE)
        return Pressure(np.transpose(lower)[:, self._zone] / len(recent), slack[:, self._zone])

    def mean(self, values: Floats, available: Floats) -> Floats:
        """[period, unit]: the mean of `values` in each unit's zone, weighted by available MW."""
        return self._ratio(values * available, available)[:, self._zone]

    def _ranked(self, period: int, days_before: float, stop: int) -> Floats:
        first = np.searchsorted(self._elapsed, self._elapsed[period] - 24 * days_before)
        return np.sort(self._seen[first:stop], axis=0)

    def _ratio(self, part: Floats, whole: Floats) -> Floats:
        part, whole = (sum_by(mw, self._zone, self._seen.shape[1]) for mw in (part, whole))
        return part / np.maximum(whole, _TIE)
