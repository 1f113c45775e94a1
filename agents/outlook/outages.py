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
    or less are all in or all out.
    """

    names: tuple[str, ...]
    rate: Floats
    duration_h: Floats
    timeline: Timeline
    streams: Streams

    @cached_property
    def realised(self) -> Floats:
        everything = slice(0, len(self.timeline))
        return self._draw(everything, 0.0, self.rate, 1, "realised")[0]

    def expected(self, forecaster: Forecaster, now: float, periods: slice) -> Floats:
        """Failures come unannounced. A unit that is out has a known date of return."""
        last = self._last_seen(now)
        back = np.ones((periods.stop - periods.start, len(self.names)))
        if last is None:
            return back
        if periods.start <= last:
            back[: last + 1 - periods.start] = self.realised[periods.start : last + 1][: len(back)]
        still_out = np.logical_and.accumulate(self.realised[last : periods.stop] == 0, axis=0)
        first = max(periods.start, last)
        back[first - periods.start :][still_out[first - last :]] = 0.0
        return back

    def members(self, forecaster: Forecaster, now: float, periods: slice, count: int) -> Floats:
        last = self._last_seen(now)
        out_now = self.rate if last is None else 1 - self.realised[last]
        return self._draw(periods, now, out_now, count, "members", round(now))

    def central(self, forecaster: Forecaster, now: float, periods: slice) -> Floats:
        last = self._last_seen(now)
        out_now = self.rate if last is None else 1 - self.realised[last]
        edges = self.timeline.elapsed[periods.start : periods.stop + 1]
        lead = (edges - min(now, edges[0]))[:, None] / (self.duration_h * (1 - self.rate))
        left = -np.diff(np.exp(-lead), axis=0) / np.diff(lead, axis=0)
        return 1 - self.rate - (out_now - self.rate) * left

    def _last_seen(self, now: float) -> int | None:
        last = int(np.searchsorted(self.timeline.elapsed, now, side="right")) - 2
        return last if last >= 0 else None

    def _draw(
        self, periods: slice, since: float, out_then: Floats, count: int, *purpose: str | int
    ) -> Floats:
        """[draw, period, unit], given the chance that each unit was out at the time `since`."""
        edges = self.timeline.elapsed[periods.start : periods.stop + 1]
        edges, hours = edges - min(since, edges[0]), np.diff(edges)
        service = np.empty((count, len(hours), len(self.names)), dtype=np.float32)
        for unit, name in enumerate(self.names):
            rng = self.streams.of("outages", name, *purpose)
            down = self.duration_h[unit]
            up = down * (1 - self.rate[unit]) / self.rate[unit]
            for draw in range(count):
                hours_up = _hours_in_service(rng, edges, up, down, rng.random() < out_then[unit])
                service[draw, :, unit] = np.clip(np.diff(hours_up) / hours, 0, 1)
        return np.where(hours[:, None] <= 1, service.round(), service.round(6)).astype(float)


def _hours_in_service(
    rng: np.random.Generator, times: Floats, up: float, down: float, out: bool
) -> Floats:
    """Hours in service by each of `times`, as spells of mean length `up` and `down` alternate."""
    batch = int(times[-1] / (up + down)) + 2
    spells = np.empty((0, 2))
    while spells.sum() < times[-1] or not len(spells):
        spells = np.vstack([spells, rng.exponential((up, down), (batch, 2))])
        spells[0, 0] *= not out
    ends = np.concatenate([[0.0], spells.ravel().cumsum()])
    worked = np.concatenate([[0.0], np.repeat(spells[:, 0].cumsum(), 2)])
    return np.interp(times, ends, worked)
