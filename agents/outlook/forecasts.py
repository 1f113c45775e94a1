"""Forecasts of the outside world, with errors that grow with lead time.

The forecaster alone holds the realised series. Agents get what it hands them, when it does.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from agents.assets.conditions import Conditions
from decision.arrays import Floats
from decision.random_streams import Streams
from market.timeline import Timeline

GATE_CLOSURE_HOUR = 10
_SHORT_MEMORY_H = 12.0  # of one forecast's error, from one hour of delivery to the next
REFERENCE_LEAD_H = 720.0
"""Errors are stated for 30 days ahead."""


class Source(Protocol):
    """Something uncertain, with a column for each zone, profile, fuel or unit."""

    @property
    def realised(self) -> Floats:
        """[period, column]."""

    def expected(self, forecaster: "Forecaster", now: float, periods: slice) -> Floats:
        """[period, column], as forecast `now` hours into the horizon for the next hours or days."""

    def members(self, forecaster: "Forecaster", now: float, periods: slice, count: int) -> Floats:
        """[scenario, period, column], as believed `now` hours into the horizon."""

    def central(self, forecaster: "Forecaster", now: float, periods: slice) -> Floats:
        """[period, column], the mean of the law that `members` are drawn from."""


@dataclass(frozen=True, eq=False)
class Forecaster:
    """`correlation` is between the errors of columns of one family, such as two wind profiles."""

    timeline: Timeline
    sources: Mapping[str, Source]
    streams: Streams
    correlation: float
    news: tuple[float, ...] = ()
    """When changes become known, in hours from the start of the horizon."""

    def realised(self, periods: slice) -> Conditions:
        series = {name: source.realised[periods] for name, source in self.sources.items()}
        index = np.arange(periods.start, periods.stop)
        return Conditions(index, self.timeline.hours[periods], series)

    def expected(self, now: float, periods: slice, foreseen: int) -> Conditions:
        """One short-term forecast. The first `foreseen` periods of the horizon have no error."""
        truth = self.realised(periods)
        if periods.stop <= foreseen:
            return truth
        known = (truth.periods < foreseen)[:, None]
        series = {
            name: np.where(known, truth[name], source.expected(self, now, periods))
            for name, source in self.sources.items()
        }
        return Conditions(truth.periods, truth.hours, series)

    @cached_property
    def gates(self) -> Floats:
        """When each period's day-ahead auction closes, in hours from the start of the horizon."""
        days = self.timeline.days
        times = self.timeline.day_before([day.start for day in days], GATE_CLOSURE_HOUR)
        return np.repeat(
            [self.timeline.since_start(t) for t in times], [d.stop - d.start for d in days]
        )

    def members(self, now: float, periods: slice, count: int) -> dict[str, Floats]:
        return {name: s.members(self, now, periods, count) for name, s in self.sources.items()}

    def central(self, now: float, periods: slice) -> Conditions:
        """The mean of the law that `members` are drawn from."""
        series = {name: s.central(self, now, periods) for name, s in self.sources.items()}
        index = np.arange(periods.start, periods.stop)
        return Conditions(index, self.timeline.hours[periods], series)

    def last_news(self, now: float) -> float:
        """When a change last became known, or minus infinity if none has."""
        return max((time for time in self.news if time <= now), default=-np.inf)


@dataclass(frozen=True, eq=False)
class Series:
    """A series whose forecast misses by a factor with a mean of one.

    The factor's log is an Ornstein-Uhlenbeck process that starts at zero when the forecast is made,
    forgets over `memory_h`, and has the standard deviation `error` (both [column]) 30 days later.
    Where `forecast` is NaN, the central forecast is the realised value times one such factor.

    A given forecast is corrected by how far off it was over the last day. That correction fades
    over `persistence_h` [column], so with 0 the forecast stands as given. A series that is
    `quoted`, as fuel prices are, is known by the time of the day-ahead auction.
    """

    name: str
    columns: tuple[str, ...]
    realised: Floats
    forecast: Floats
    error: Floats
    family: tuple[str, ...]
    memory_h: Floats
    persistence_h: Floats
    ceiling: float = np.inf
    quoted: bool = False
    _misses: dict[Streams, Floats] = field(default_factory=dict, init=False, repr=False)

    def expected(self, forecaster: Forecaster, now: float, periods: slice) -> Floats:
        """Each period has one miss, which shrinks as its delivery comes closer."""
        starts, gates = forecaster.timeline.elapsed[periods], forecaster.gates[periods]
        lead, truth = np.maximum(starts - now, 0.0), self.realised[periods]
        size = self.deviation(lead)
        drawn = truth * np.exp(size * self._miss(forecaster)[periods] - size**2 / 2)
        given = self._given(forecaster.timeline, now, periods)
        left = np.minimum(np.sqrt(lead / (starts - gates)), 1.0)[:, None]
        forecast = np.where(np.isnan(given), drawn, given * left + truth * (1 - left))
        if self.quoted:
            forecast = np.where((gates <= now)[:, None], truth, forecast)
        return np.minimum(forecast, self.ceiling)

    def members(self, forecaster: Forecaster, now: float, periods: slice, count: int) -> Floats:
        timeline = forecaster.timeline
        days = timeline.days
        starts, stops = np.array([(day.start, day.stop) for day in days]).T
        noon = (timeline.elapsed[starts] + timeline.elapsed[stops]) / 2
        day_of = np.searchsorted(starts, np.arange(periods.start, periods.stop), side="right") - 1
        first, last = min(np.searchsorted(noon, now, side="right"), day_of[0]), day_of[-1] + 1
        lead = np.maximum(noon[first:last] - now, 0.0)
        spread = self.shocks(forecaster, (len(lead), (count + 1) // 2), "members", round(now))
        spread = spread.swapaxes(0, 1)
        factors = self._factors(np.concatenate([spread, -spread])[:count], lead)
        central = self.central(forecaster, now, periods)
        return np.minimum(central * factors[:, day_of - first], self.ceiling)

    def central(self, forecaster: Forecaster, now: float, periods: slice) -> Floats:
        given = self._given(forecaster.timeline, now, periods)
        return np.minimum(np.where(np.isnan(given), self.realised[periods], given), self.ceiling)

    def deviation(self, lead_h: Floats) -> Floats:
        """The log error's standard deviation, [lead, column]."""
        grown = np.expm1(-2 * lead_h[:, None] / self.memory_h) / np.expm1(
            -2 * REFERENCE_LEAD_H / self.memory_h
        )
        return np.sqrt(grown) * self.error

    def shocks(self, forecaster: Forecaster, shape: tuple[int, ...], *purpose: str | int) -> Floats:
        """Standard normals [*shape, column], correlated within each family."""
        streams, shared = forecaster.streams, forecaster.correlation
        shocks = np.zeros((*shape, len(self.columns)))
        for i in np.flatnonzero(self.error):
            own = streams.of(self.name, self.columns[i], *purpose).standard_normal(shape)
            common = streams.of("family", self.family[i], *purpose).standard_normal(shape)
            shocks[..., i] = np.sqrt(shared) * common + np.sqrt(1 - shared) * own
        return shocks

    def _given(self, timeline: Timeline, now: float, periods: slice) -> Floats:
        seen = int(np.searchsorted(timeline.elapsed, now, side="right")) - 1
        if seen < 1 or not self.persistence_h.any():
            return self.forecast[periods]
        first = min(int(np.searchsorted(timeline.elapsed, timeline.elapsed[seen] - 24)), seen - 1)
        happened, foretold = (v[first:seen].sum(axis=0) for v in (self.realised, self.forecast))
        usable = (happened > 0) & (foretold > 0) & (self.persistence_h > 0)
        ratio = np.divide(happened, foretold, out=np.ones_like(happened), where=usable)
        lead = np.maximum(timeline.elapsed[periods] - now, 0.0)[:, None]
        return self.forecast[periods] * ratio ** np.exp(
            -lead / np.where(usable, self.persistence_h, 1)
        )

    def _miss(self, forecaster: Forecaster) -> Floats:
        """A standard AR(1) path over the horizon for each column."""
        if forecaster.streams not in self._misses:
            path = self.shocks(forecaster, (len(forecaster.timeline),), "short term")
            for t, keep in enumerate(np.exp(-forecaster.timeline.hours[:-1] / _SHORT_MEMORY_H), 1):
                path[t] = keep * path[t - 1] + np.sqrt(1 - keep**2) * path[t]
            self._misses[forecaster.streams] = path
        return self._misses[forecaster.streams]

    def _factors(self, shocks: Floats, lead: Floats) -> Floats:
        gaps = np.diff(lead, prepend=0.0)
        errors = shocks * self.deviation(gaps)
        for day in range(1, len(lead)):
            errors[:, day] += errors[:, day - 1] * np.exp(-gaps[day] / self.memory_h)
        return np.exp(errors - self.deviation(lead) ** 2 / 2)
