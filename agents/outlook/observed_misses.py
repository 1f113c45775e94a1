"""Correcting a forecast by how far off it has been."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decision.arrays import Floats, Ints
from market.timeline import Timeline

_FIRST_WINDOW_DAYS = 7
_FIRST_WINDOW_MONTHS = 3
_LONGEST_WINDOW = 364
_STANDARD_ERRORS = 2.0  # a miss within so many is taken for noise
_MOST_KEPT = 0.95  # of one day's noise by the next


@dataclass(frozen=True, eq=False)
class Corrected:
    """What was `foretold`, corrected by what has `happened` so far. Both are [period, column].

    A `quoted` price is expected to stay as far off as it last was. Other series are noisy: only
    the part of their misses that noise cannot explain lasts, and the rest fades.
    """

    timeline: Timeline
    foretold: Floats
    happened: Floats
    quoted: bool

    def after(self, seen: int, periods: slice) -> Floats:
        """The forecast of `periods`, from the whole days among the first `seen` periods."""
        forecast = self.foretold[periods]
        if not len(wrong := self._wrong):
            return forecast
        days = int(np.searchsorted(self._edges[1:], seen, side="right"))
        misses, sizes, hours = (sums[max(days - _LONGEST_WINDOW, 0) : days] for sums in self._sums)
        if not misses.any():
            return forecast
        first = _FIRST_WINDOW_MONTHS if self.timeline.step == "1mo" else _FIRST_WINDOW_DAYS
        # A miss is a share of the forecast, unless that has lately been zero.
        relative = sizes[-(1 if self.quoted else first) :].any(axis=0)
        sizes = np.where(relative, sizes, hours)
        if self.quoted:
            miss = misses[-1] / sizes[-1]
        else:
            index = np.arange(periods.start, periods.stop)
            ahead = np.maximum(np.searchsorted(self._edges, index, side="right") - days, 0)
            lasting = _lasting(misses, sizes, first)
            left = misses - lasting * sizes
            keep = np.clip(_autocorrelation(left), 0, _MOST_KEPT)
            last = left[-1] / np.maximum(sizes[-1], sizes[-first:].mean(axis=0))
            miss = lasting + last * keep ** ahead[:, None]
        forecast = forecast.copy()
        forecast[:, wrong] += miss * np.where(relative, np.abs(forecast[:, wrong]), 1.0)
        return forecast if self.quoted else np.maximum(forecast, 0.0)

    @cached_property
    def _wrong(self) -> Ints:
        return np.flatnonzero((self.foretold != self.happened).any(axis=0))

    @cached_property
    def _edges(self) -> Ints:
        return np.array([0, *(day.stop for day in self.timeline.days)])

    @cached_property
    def _sums(self) -> list[Floats]:
        """Each day's miss, the size of its forecast, and its hours: [day, wrong column]."""
        foretold, hours = self.foretold[:, self._wrong], self.timeline.hours[:, None]
        rates = self.happened[:, self._wrong] - foretold, np.abs(foretold), 1.0
        return [np.add.reduceat(rate * hours, self._edges[:-1]) for rate in rates]


def _lasting(misses: Floats, sizes: Floats, first: int) -> Floats:
    """The relative miss that is not noise, from windows that end today and double in length.

    From the longest to the shortest, each moves the estimate towards its own mean miss, by the
    share of the squared difference that its noise does not explain.
    """
    windows = [first * 2**n for n in range(len(misses).bit_length()) if first * 2**n < len(misses)]
    estimate = np.zeros(misses.shape[1])
    for days in reversed([*windows, len(misses)] if len(misses) >= first else []):
        miss, size = misses[-days:], sizes[-days:]
        mean = miss.sum(axis=0) / size.sum(axis=0)
        noise = _STANDARD_ERRORS**2 * _variance_of_mean(miss - mean * size) / size.mean(axis=0) ** 2
        gap = mean - estimate
        estimate += gap - np.divide(noise, gap, out=gap.copy(), where=gap**2 > noise)
    return estimate


def _variance_of_mean(noise: Floats) -> Floats:
    """Of an AR(1) series [day, column] whose mean has been taken off.

    A short sample understates its autocorrelation, so that gets Kendall's correction and one
    standard error more.
    """
    days = len(noise)
    keep = np.maximum(_autocorrelation(noise), 0.0)
    keep = np.minimum(keep + (1 + 3 * keep) / days + days**-0.5, _MOST_KEPT)
    variance = (np.diff(noise, axis=0) ** 2).mean(axis=0) / (2 * (1 - keep))
    ends = 2 * keep * (1 - keep**days) / (days * (1 - keep) ** 2)
    return variance * ((1 + keep) / (1 - keep) - ends) / days


def _autocorrelation(values: Floats) -> Floats:
    squares, products = (values**2).sum(axis=0), (values[1:] * values[:-1]).sum(axis=0)
    return np.divide(products, squares, out=np.zeros_like(squares), where=squares > 0)
