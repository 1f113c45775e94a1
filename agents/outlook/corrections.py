"""What the outlook leaves out, such as markups and whole units, learnt from its past errors."""

from collections import deque
from functools import cached_property

import numpy as np

from decision.arrays import Floats, Ints
from market.orders import clip
from market.timeline import Timeline

_MEMORY_DAYS = 28
_LEVELS = 20
_NOISE = 1e-3  # per MWh


class Corrections:
    """A real price is the modelled one, plus a gap for its level and another for its time of day.

    The last four weeks' modelled prices are matched with the real ones rank by rank, which keeps
    the mean and the spread of the real ones. The time of day takes the median of what is left.
    """

    def __init__(self, timeline: Timeline, zones: int, price_limits: tuple[float, float]) -> None:
        self._timeline, self._zones, self._limits = timeline, zones, price_limits
        days = max(round(_MEMORY_DAYS * 24 / max(timeline.hours.mean(), 24)), 1)
        self._seen: deque[tuple[Ints, Floats, Floats]] = deque(maxlen=days)
        self._errs: deque[bool] = deque(maxlen=days)

    def __bool__(self) -> bool:
        return any(self._errs)

    def learn(self, periods: Ints, modelled: Floats, real: Floats) -> None:
        """Note a day's prices [period, zone]. At the cap, the model has nothing to correct."""
        real = np.where(modelled < self._limits[1], real, np.nan)
        self._seen.append((self._hour[periods], modelled, real))
        self._errs.append(bool((np.abs(real - modelled) > _NOISE).any()))
        self.__dict__.pop("_fit", None)

    def of_time(self, periods: Ints) -> Floats:
        """[period, zone]."""
        if not self:
            return np.zeros((len(periods), self._zones))
        return np.column_stack([by_hour for *_, by_hour in self._fit])[self._hour[periods]]

    def applied(self, price: Floats, zone: Ints, of_time: Floats) -> Floats:
        """Prices [..., period, column] in these zones, corrected. The floor and the cap stay."""
        if not self:
            return price
        (floor, cap), moved = self._limits, price + of_time[:, zone]
        for number, (levels, gaps, _) in enumerate(self._fit):
            moved[..., zone == number] += np.interp(price[..., zone == number], levels, gaps)
        return np.where((floor < price) & (price < cap), clip(moved, floor, cap), price)

    def removed(self, price: Floats, of_time: Floats) -> Floats:
        """The modelled prices [period, zone] that these corrected ones stand for."""
        if not self:
            return price
        (floor, cap), plain = self._limits, price - of_time
        for zone, (levels, gaps, _) in enumerate(self._fit):
            plain[:, zone] -= np.interp(plain[:, zone], levels + gaps, gaps)
        return np.where((floor < price) & (price < cap), plain, price)

    @cached_property
    def _hour(self) -> Ints:
        return self._timeline.starts.hour.to_numpy().astype(np.int64)

    @cached_property
    def _fit(self) -> list[tuple[Floats, Floats, Floats]]:
        hour, modelled, real = map(np.concatenate, zip(*self._seen, strict=True))
        known = np.isfinite(real + modelled)
        return [_fitted(hour[k], modelled[k, z], real[k, z]) for z, k in enumerate(known.T)]


def _fitted(hour: Ints, modelled: Floats, real: Floats) -> tuple[Floats, Floats, Floats]:
    """Levels, the gap at each, and the gap for each hour of the day."""
    by_hour = np.zeros(24)
    if not len(hour):
        return np.zeros(1), np.zeros(1), by_hour
    left = real - modelled - np.interp(modelled, *_by_level(modelled, real))
    counts = np.bincount(hour, minlength=24)
    ranked, firsts, seen = left[np.lexsort((left, hour))], counts.cumsum() - counts, counts > 0
    by_hour[seen] = (
        ranked[(firsts + counts // 2)[seen]] + ranked[(firsts + (counts - 1) // 2)[seen]]
    ) / 2
    by_hour[seen] -= by_hour[hour].mean()
    return *_by_level(modelled, real - by_hour[hour]), by_hour


def _by_level(modelled: Floats, real: Floats) -> tuple[Floats, Floats]:
    modelled, real = np.sort(modelled), np.sort(real)
    # Equal prices stay in one level.
    level = modelled.searchsorted(modelled - _NOISE) * _LEVELS // len(modelled)
    counts = np.bincount(level)
    mean, gap = (
        np.bincount(level, v)[counts > 0] / counts[counts > 0] for v in (modelled, real - modelled)
    )
    return mean, gap
