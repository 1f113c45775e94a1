"""Forced outages: each unit fails and is repaired as a two-state Markov process."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.outlook.forecasts import Forecaster
from decision.arrays import Floats
from decision.random_streams import Streams
from market.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Outages:
    """The share of each period that a unit is in service, [period, unit].

    A unit is out for the share `rate` of the time, for `duration_h` on average. Periods of an hour
    or less are all in or all out. `names` are only the keys of the units' random streams.
    """

    names: tuple[str, ...]
    rate: Floats
    duration_h: Floats
    timeline: Timeline
    streams: Streams
    news: tuple[float, ...] = ()

    @cached_property
    def realised(self) -> Floats:
        worked = [_hours_in_service(spells, self.timeline.elapsed) for spells in self._history]
        return _shares(np.transpose(worked), self.timeline.hours)

    def as_drawn(self, forecaster: Forecaster) -> "Outages":
        return self

    def expected(self, forecaster: Forecaster, now: float, periods: slice, foreseen: int) -> Floats:
        """Failures come unannounced. A unit that is out has a known date of return."""
        last = int(np.searchsorted(self.timeline.elapsed, now, side="right")) - 2
        back = np.ones((periods.stop - periods.start, len(self.names)))
        if last < 0:
            return back
        if periods.start <= last:
            back[: last + 1 - periods.start] = self.realised[periods.start : last + 1][: len(back)]
        still_out = np.logical_and.accumulate(self.realised[last : periods.stop] == 0, axis=0)
        first = max(periods.start, last)
        back[first - periods.start :][still_out[first - last :]] = 0.0
        return back

    def members(self, forecaster: Forecaster, now: float, periods: slice, count: int) -> Floats:
        out_now, ahead, so_far = self._known(now, periods)
        service = np.empty((count, len(ahead) - 1, len(self.names)))
        for unit, name in enumerate(self.names):
            rng = self.streams.of("outages", name, "members", round(now))
            spells = (self._spells(rng, unit, out_now[unit], ahead[-1]) for _ in range(count))
            worked = np.transpose([_hours_in_service(drawn, ahead) for drawn in spells])
            service[..., unit] = _shares(worked + so_far[:, [unit]], self.timeline.hours[periods]).T
        return service

    def central(self, forecaster: Forecaster, now: float, periods: slice) -> Floats:
        """The chance of an outage nears `rate`, at the rate of failure plus that of repair."""
        out_now, ahead, so_far = self._known(now, periods)
        memory_h, ahead = self.duration_h * (1 - self.rate), ahead[:, None]
        lost = self.rate * ahead - (out_now - self.rate) * memory_h * np.expm1(-ahead / memory_h)
        shares = np.diff(so_far + ahead - lost, axis=0) / self.timeline.hours[periods, None]
        return shares.clip(0, 1)

    @cached_property
    def _history(self) -> list[Floats]:
        """Each unit's spells over the horizon."""
        end = self.timeline.elapsed[-1]
        return [
            self._spells(self.streams.of("outages", name, "realised"), unit, self.rate[unit], end)
            for unit, name in enumerate(self.names)
        ]

    def _known(self, now: float, periods: slice) -> tuple[Floats, Floats, Floats]:
        """The chance that each unit is out now. For each edge of `periods`, the hours still to
        pass before it, and the hours [edge, unit] already worked before it."""
        edges, since = self.timeline.elapsed[periods.start : periods.stop + 1], max(now, 0.0)
        out = [
            np.searchsorted(spells.cumsum(), since, side="right") % 2 for spells in self._history
        ]
        so_far = [_hours_in_service(spells, np.minimum(edges, since)) for spells in self._history]
        out_now = np.array(out, dtype=float) if now > 0 else self.rate
        return out_now, np.maximum(edges - since, 0.0), np.transpose(so_far)

    def _spells(self, rng: np.random.Generator, unit: int, out: float, hours: float) -> Floats:
        """Hours in service and out of it [spell, 2], enough for so many `hours`. `out` is the
        chance that the unit starts out of service."""
        down, starts_out = self.duration_h[unit], rng.random() < out
        up = down * (1 - self.rate[unit]) / self.rate[unit]
        batch, spells = int(hours / (up + down)) + 2, np.empty((0, 2))
        while spells.sum() < hours or not len(spells):
            spells = np.vstack([spells, rng.exponential((up, down), (batch, 2))])
            spells[0, 0] *= not starts_out
        return spells


def _hours_in_service(spells: Floats, times: Floats) -> Floats:
    ends = np.concatenate([[0.0], spells.ravel().cumsum()])
    worked = np.concatenate([[0.0], np.repeat(spells[:, 0].cumsum(), 2)])
    return np.interp(times, ends, worked)


def _shares(worked: Floats, hours: Floats) -> Floats:
    """Of each period in service, from the hours worked by each of their edges, [edge, column]."""
    shares = np.clip(np.diff(worked, axis=0) / hours[:, None], 0, 1)
    return np.where(hours[:, None] <= 1, shares.round(), shares.round(6))
