"""Forecasts of the outside world, with errors that grow with lead time.

The forecaster alone holds the realised series. Agents get what it hands them, when it does.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from agents.conditions import Conditions
from agents.streams import Streams
from decision.arrays import Floats
from market.timeline import Timeline

REFERENCE_LEAD_H = 720.0
"""Errors are stated for 30 days ahead."""


class Source(Protocol):
    """Something uncertain, with a column for each zone, profile, fuel or unit."""

    @property
    def realised(self) -> Floats:
        """[period, column]."""

    def members(self, forecaster: "Forecaster", now: float, periods: slice, count: int) -> Floats:
        """[scenario, period, column], as believed `now` hours into the horizon."""


@dataclass(frozen=True, eq=False)
class Forecaster:
    """`correlation` is between the errors of columns of one family, such as two wind profiles."""

    timeline: Timeline
    sources: Mapping[str, Source]
    streams: Streams
    correlation: float

    def realised(self, periods: slice) -> Conditions:
        series = {name: source.realised[periods] for name, source in self.sources.items()}
        index = np.arange(periods.start, periods.stop)
        return Conditions(index, self.timeline.hours[periods], series)

    def members(self, now: float, periods: slice, count: int) -> dict[str, Floats]:
        return {name: s.members(self, now, periods, count) for name, s in self.sources.items()}


@dataclass(frozen=True, eq=False)
class Series:
    """A series whose forecast misses by a factor with a mean of one.

    The factor's log is an Ornstein-Uhlenbeck process that starts at zero when the forecast is made,
    forgets over `memory_h`, and has the standard deviation `error` [column] 30 days later. Where
    `forecast` is NaN, the central forecast is the realised value times one such factor.
    """

    name: str
    columns: tuple[str, ...]
    realised: Floats
    forecast: Floats
    error: Floats
    family: tuple[str, ...]
    memory_h: float
    ceiling: float = np.inf

    def members(self, forecaster: Forecaster, now: float, periods: slice, count: int) -> Floats:
        timeline = forecaster.timeline
        days = timeline.days
        starts, stops = np.array([(day.start, day.stop) for day in days]).T
        noon = (timeline.elapsed[starts] + timeline.elapsed[stops]) / 2
        day_of = np.searchsorted(starts, np.arange(periods.start, periods.stop), side="right") - 1
        first, last = min(np.searchsorted(noon, now, side="right"), day_of[0]), day_of[-1] + 1
        lead = np.maximum(noon[first:last] - now, 0.0)
        # One draw for the whole horizon, so that a later forecast improves on an earlier one.
        unseen = self.shocks(forecaster, (1, len(days)), "central")[:, first:last]
        spread = self.shocks(forecaster, ((count + 1) // 2, len(lead)), "members", round(now))
        factors = self._factors(np.concatenate([unseen, spread, -spread])[: count + 1], lead)
        factors = factors[:, day_of - first]
        given = self.forecast[periods]
        central = np.where(np.isnan(given), self.realised[periods] * factors[0], given)
        return np.minimum(central * factors[1:], self.ceiling)

    def deviation(self, lead_h: Floats) -> Floats:
        """The log error's standard deviation, [lead, column]."""
        grown = np.expm1(-2 * lead_h / self.memory_h) / np.expm1(
            -2 * REFERENCE_LEAD_H / self.memory_h
        )
        return np.sqrt(grown)[:, None] * self.error

    def shocks(self, forecaster: Forecaster, shape: tuple[int, ...], *purpose: str | int) -> Floats:
        """Standard normals [*shape, column], correlated within each family."""
        streams, shared = forecaster.streams, forecaster.correlation
        shocks = np.zeros((*shape, len(self.columns)))
        for i in np.flatnonzero(self.error):
            own = streams.of(self.name, self.columns[i], *purpose).standard_normal(shape)
            common = streams.of("family", self.family[i], *purpose).standard_normal(shape)
            shocks[..., i] = np.sqrt(shared) * common + np.sqrt(1 - shared) * own
        return shocks

    def _factors(self, shocks: Floats, lead: Floats) -> Floats:
        gaps = np.diff(lead, prepend=0.0)
        errors = shocks * self.deviation(gaps)
        for day in range(1, len(lead)):
            errors[:, day] += errors[:, day - 1] * np.exp(-gaps[day] / self.memory_h)
        return np.exp(errors - self.deviation(lead) ** 2 / 2)
