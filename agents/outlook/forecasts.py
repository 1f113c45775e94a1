"""Forecasts of the outside world, with errors that grow with lead time.

The forecaster alone holds the realised series. Agents get what it hands them, when it does.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from agents.assets.conditions import Conditions
from agents.outlook import factors
from agents.outlook.balance import Name, Scores, balanced_scores, with_scores
from agents.outlook.observed_misses import Corrected
from decision.arrays import Bools, Floats, Ints
from decision.random_streams import Streams
from market.timeline import Timeline

GATE_CLOSURE_HOUR = 10
REFERENCE_LEAD_H = factors.REFERENCE_LEAD_H
_SHORT_MEMORY_H = 12.0  # of one forecast's error, from one hour of delivery to the next


class Source(Protocol):
    """Something uncertain, with a column for each zone, profile, fuel or unit."""

    @property
    def realised(self) -> Floats:
        """[period, column]."""

    @property
    def news(self) -> tuple[float, ...]:
        """When changes to it become known, in hours from the start of the horizon."""

    def as_drawn(self, forecaster: "Forecaster") -> "Source":
        """With `realised` as it is in the forecaster's replication."""

    def expected(
        self, forecaster: "Forecaster", now: float, periods: slice, foreseen: int
    ) -> Floats:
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "sources", {n: s.as_drawn(self) for n, s in self.sources.items()})

    def realised(self, periods: slice) -> Conditions:
        return self._conditions(periods, {n: s.realised[periods] for n, s in self.sources.items()})

    def expected(self, now: float, periods: slice, foreseen: int) -> Conditions:
        """One short-term forecast. The first `foreseen` periods of the horizon have no error."""
        truth = self.realised(periods)
        if periods.stop <= foreseen:
            return truth
        known = (truth.periods < foreseen)[:, None]
        series = {
            name: np.where(known, truth[name], source.expected(self, now, periods, foreseen))
            for name, source in self.sources.items()
        }
        return self._conditions(periods, series)

    def members(self, now: float, periods: slice, count: int) -> dict[str, Floats]:
        return {name: s.members(self, now, periods, count) for name, s in self.sources.items()}

    def scores(self, now: float, pairs: int) -> Scores:
        """For the streams of shocks of all the series together."""
        series = [source for source in self.sources.values() if isinstance(source, Series)]
        names = [s.streams_of(int(i)) for s in series for i in np.flatnonzero(s.error)]
        own, shared = {own for own, _ in names}, {shared for _, shared in names}
        return balanced_scores(self.streams, shared, own, pairs, round(now))

    def central(self, now: float, periods: slice) -> Conditions:
        """The mean of the law that `members` are drawn from."""
        series = {name: s.central(self, now, periods) for name, s in self.sources.items()}
        return self._conditions(periods, series)

    def last_news(self, now: float) -> float:
        """When a change last became known, or minus infinity if none has."""
        times = (time for source in self.sources.values() for time in source.news)
        return max((time for time in times if time <= now), default=-np.inf)

    @cached_property
    def gates(self) -> Floats:
        """When each period's day-ahead auction closes, in hours from the start of the horizon."""
        days = self.timeline.days
        times = self.timeline.day_before([day.start for day in days], GATE_CLOSURE_HOUR)
        return np.array([self.timeline.since_start(t) for t in times])[self.day_of]

    @cached_property
    def day_of(self) -> Ints:
        days = self.timeline.days
        return np.repeat(np.arange(len(days)), [day.stop - day.start for day in days])

    @cached_property
    def middles(self) -> Floats:
        """Of the periods, in hours from the start of the horizon."""
        return self.timeline.elapsed[1:] - self.timeline.hours / 2

    @cached_property
    def noons(self) -> Floats:
        """The middles of the days."""
        edges = self.timeline.elapsed[[0, *(day.stop for day in self.timeline.days)]]
        return (edges[:-1] + edges[1:]) / 2

    def seen(self, now: float) -> int:
        """How many periods have been observed: those that are at least half over."""
        return int(np.searchsorted(self.middles, now, side="right"))

    def _conditions(self, periods: slice, series: Mapping[str, Floats]) -> Conditions:
        index = np.arange(periods.start, periods.stop)
        return Conditions(index, self.timeline.hours[periods], series)


class Edition(NamedTuple):
    """A series' `table` and `forecast` as they are known `until` a change is announced."""

    until: float
    table: Floats
    forecast: Floats


class _Law(NamedTuple):
    """Each value is min(level × factor, ceiling), with a factor that was 1 at `since` [column].

    `spread` is the deviation of the factor's log. The rest are [period, column].
    """

    centre: Floats
    level: Floats
    spread: Floats
    since: Floats


@dataclass(frozen=True, eq=False)
class Series:
    """A series that misses its forecast by a factor, with an `error` and a `memory_h` [column].

    Companies start from `forecast` or, where that is NaN, from `table`, or from their `earlier`
    editions. They correct it by how far it has been from `table`.

    A column with no `persistence_h` happens just as `table` has it. Any other is `table` times a
    random factor, which companies observe, and expect to fade over that time. A process has put
    it in `realised` already, unless the column is to be `drawn` from the law of the errors.
    Factors move once a day, or every period in the columns that move `by_period`.

    A series that is `quoted`, as fuel prices are, is known by the time of the day-ahead auction.
    `keys` name the columns' random streams.
    """

    name: str
    keys: tuple[str, ...]
    realised: Floats
    forecast: Floats
    error: Floats
    family: tuple[str, ...]
    memory_h: Floats
    persistence_h: Floats
    ceiling: float = np.inf
    quoted: bool = False
    mean: Floats | None = None
    """`table`, if that is not `realised`."""
    drawn: Bools | bool = False
    by_period: Bools | bool = False
    earlier: tuple[Edition, ...] = ()
    _factors: Floats | None = field(default=None, repr=False)
    _cache: dict[object, Floats] = field(default_factory=dict, init=False, repr=False)
    _beliefs: dict[float, Corrected] = field(default_factory=dict, init=False, repr=False)

    @property
    def table(self) -> Floats:
        return self.realised if self.mean is None else self.mean

    @property
    def news(self) -> tuple[float, ...]:
        return tuple(edition.until for edition in self.earlier)

    def edition(self, now: float) -> Edition:
        known = (edition for edition in self.earlier if now < edition.until)
        return next(known, Edition(np.inf, self.table, self.forecast))

    def foretold(self, now: float) -> Floats:
        """What companies expect of the whole horizon, before they learn from what they observe."""
        _, table, forecast = self.edition(now)
        return np.where(np.isnan(forecast), table, forecast)

    def as_drawn(self, forecaster: Forecaster) -> "Series":
        if not (drawn := self.drawn & (self.error > 0)).any():
            return self
        everything, start = slice(0, len(forecaster.timeline)), np.zeros_like(self.error)
        factor = self._paths(forecaster, drawn, start, 0, everything, 1, "truth")[0]
        spread = self._deviation(self._moments(forecaster, everything))
        values = factors.level_for(self.table, spread, self.ceiling) * factor
        realised = np.where(drawn, np.minimum(values, self.ceiling), self.realised)
        realised.flags.writeable = False
        return replace(self, realised=realised, mean=self.table, _factors=factor)

    def expected(self, forecaster: Forecaster, now: float, periods: slice, foreseen: int) -> Floats:
        """A drawn column's is its central forecast. In the others, each period has one miss, which
        shrinks as its delivery comes closer."""
        starts, gates = forecaster.timeline.elapsed[periods], forecaster.gates[periods]
        lead, truth = np.maximum(starts - now, 0.0)[:, None], self.realised[periods]
        centre, edition = self._mean(forecaster, now, periods, foreseen), self.edition(now)
        size = self._deviation(lead)
        missed = centre * np.exp(size * self._miss(forecaster)[periods] - size**2 / 2)
        left = np.minimum(np.sqrt(lead / (starts - gates)[:, None]), 1.0)
        unannounced = edition.table[periods] != self.table[periods]
        closer = np.where(unannounced | self.drawn, centre, centre * left + truth * (1 - left))
        forecast = np.where(np.isnan(edition.forecast[periods]), missed, closer)
        known = (gates if self.quoted else starts) <= now
        return np.where(known[:, None], truth, np.minimum(forecast, self.ceiling))

    def central(self, forecaster: Forecaster, now: float, periods: slice) -> Floats:
        return self._observed(forecaster, now, periods, self._mean(forecaster, now, periods))

    def members(self, forecaster: Forecaster, now: float, periods: slice, count: int) -> Floats:
        law, first = self._law(forecaster, now, periods), min(forecaster.seen(now), periods.start)
        lifted = factors.level_for(law.centre, law.spread * ~self._random, self.ceiling)
        purpose = "members", round(now)
        scores, erring = forecaster.scores(now, (count + 1) // 2), self.error > 0
        values = self._paths(
            forecaster, erring, law.since, first, periods, count, *purpose, scores=scores
        )
        values *= np.where(self._random, law.level, lifted)
        return self._observed(forecaster, now, periods, np.minimum(values, self.ceiling))

    def streams_of(self, column: int) -> tuple[Name, Name]:
        """The names of a column's own shocks, and of those that it shares with its family."""
        pace = "periods" if np.broadcast_to(self.by_period, len(self.keys))[column] else "days"
        return (self.name, self.keys[column], pace), ("family", self.family[column], pace)

    @property
    def _random(self) -> Bools:
        return self.persistence_h > 0

    def _observed(
        self, forecaster: Forecaster, now: float, periods: slice, values: Floats
    ) -> Floats:
        """`values` [..., period, column], with what happened in the periods that are past."""
        past = self.realised[periods][: max(forecaster.seen(now) - periods.start, 0)]
        values[..., : len(past), :] = past
        return values

    def _mean(
        self, forecaster: Forecaster, now: float, periods: slice, foreseen: int = 0
    ) -> Floats:
        if not self._random.any():
            return self._centre(forecaster, now, periods)
        law = self._law(forecaster, now, periods, foreseen)
        mean = factors.capped_mean(law.level, law.spread, self.ceiling)
        return np.where(self._random, mean, law.centre)

    def _centre(self, forecaster: Forecaster, now: float, periods: slice) -> Floats:
        if (until := self.edition(now).until) not in self._beliefs:
            belief = Corrected(forecaster.timeline, self.foretold(now), self.table, self.quoted)
            self._beliefs[until] = belief
        return np.minimum(self._beliefs[until].after(forecaster.seen(now), periods), self.ceiling)

    def _law(self, forecaster: Forecaster, now: float, periods: slice, foreseen: int = 0) -> _Law:
        """The factor is Markov, so all that is known of it is its last observed value."""
        centre, moments = self._centre(forecaster, now, periods), self._moments(forecaster, periods)
        level, since = centre, np.full(len(self.keys), float(now))
        if self._random.any():
            quoted = np.searchsorted(forecaster.gates, now, side="right") if self.quoted else 0
            seen = max(forecaster.seen(now), foreseen, int(quoted))
            shown, times = self._shown(forecaster)
            last = np.minimum(np.arange(periods.start, periods.stop) + 1, seen)
            since = np.where(self._random, times[seen], since)
            keep = np.exp((times[last] - moments) / np.where(self._random, self.persistence_h, 1))
            level = factors.level_for(centre, self._deviation(moments) * self.drawn, self.ceiling)
            level = level * factors.carried(shown[last], self._deviation(times[last]), keep)
        return _Law(centre, level, self._deviation(np.maximum(moments - since, 0.0)), since)

    def _shown(self, forecaster: Forecaster) -> Floats:
        """The last factor observed, and its time: each [number of periods seen, column]."""
        if "shown" not in self._cache:
            elapsed, count = forecaster.timeline.elapsed, len(forecaster.timeline)
            # One period of a process such as wind says little, so its last 24 hours are taken.
            first = np.minimum(np.searchsorted(elapsed, elapsed[1:] - 24), np.arange(count))
            happened, usual = (
                np.where(self.by_period, _sums_since(first, values), values)
                for values in (self.realised, self.table)
            )
            tells = happened * usual > 0
            factor = np.divide(happened, usual, out=np.ones_like(usual), where=tells)
            if self._factors is not None:
                factor, tells = np.where(self.drawn, self._factors, factor), tells | self.drawn
            rows = np.maximum.accumulate(tells * np.arange(1, count + 1)[:, None], axis=0)
            rows, moments = np.pad(rows, ((1, 0), (0, 0))), self._moments(forecaster, slice(count))
            both = (
                np.pad(factor, ((1, 0), (0, 0)), constant_values=1),
                np.pad(moments, ((1, 0), (0, 0))),
            )
            self._cache["shown"] = np.stack([np.take_along_axis(v, rows, axis=0) for v in both])
        return self._cache["shown"]

    def _moments(self, forecaster: Forecaster, periods: slice) -> Floats:
        """The time of the factor that each period takes, [period, column]."""
        by_period = np.broadcast_to(self.by_period, len(self.keys))
        noons = forecaster.noons[forecaster.day_of[periods]]
        return np.where(by_period, forecaster.middles[periods, None], noons[:, None])

    def _deviation(self, lead_h: Floats) -> Floats:
        return factors.deviation(lead_h, self.error, self.memory_h)

    def _paths(
        self,
        forecaster: Forecaster,
        columns: Bools,
        since: Floats,
        first: int,
        periods: slice,
        count: int,
        *purpose: str | int,
        scores: Scores | None = None,
    ) -> Floats:
        """Factors [path, period, column] in antithetic pairs, which are 1 in the other columns.

        They are drawn from the period `first` on.
        """
        paths = np.ones((count, periods.stop - periods.start, len(self.keys)))
        for chosen, times, step_of, label in (
            (columns & np.logical_not(self.by_period), forecaster.noons, forecaster.day_of, ()),
            (columns & self.by_period, forecaster.middles, np.arange(periods.stop), ("periods",)),
        ):
            if not chosen.any():
                continue
            steps = slice(step_of[first], step_of[periods.stop - 1] + 1)
            lead = np.maximum(times[steps, None] - since[chosen], 0.0)
            shape = len(lead), (count + 1) // 2
            half = self._shocks(forecaster, chosen, shape, *purpose, *label, scores=scores)
            shocks = np.concatenate([half, -half], axis=1)[:, :count]
            drawn = factors.paths(shocks, lead, self.error[chosen], self.memory_h[chosen])
            paths[..., chosen] = drawn[step_of[periods] - steps.start].swapaxes(0, 1)
        return paths

    def _shocks(
        self,
        forecaster: Forecaster,
        columns: Bools,
        shape: tuple[int, ...],
        *purpose: str | int,
        scores: Scores | None = None,
    ) -> Floats:
        """Standard normals [*shape, chosen column], correlated within each family."""
        streams, shared = forecaster.streams, forecaster.correlation
        shocks = np.empty((*shape, columns.sum()))
        for at, i in enumerate(np.flatnonzero(columns)):
            own = streams.of(self.name, self.keys[i], *purpose).standard_normal(shape)
            common = streams.of("family", self.family[i], *purpose).standard_normal(shape)
            if scores:
                own_name, shared_name = self.streams_of(int(i))
                own = with_scores(own, scores.get(own_name))
                common = with_scores(common, scores.get(shared_name))
            shocks[..., at] = np.sqrt(shared) * common + np.sqrt(1 - shared) * own
        return shocks

    def _miss(self, forecaster: Forecaster) -> Floats:
        """A standard AR(1) path over the horizon for each column that has no forecast."""
        if forecaster.streams not in self._cache:
            path, hours = np.zeros_like(self.realised), forecaster.timeline.hours
            if (columns := (self.error > 0) & np.isnan(self.forecast).any(axis=0)).any():
                path[:, columns] = self._shocks(forecaster, columns, hours.shape, "short term")
                for t, keep in enumerate(np.exp(-hours[:-1] / _SHORT_MEMORY_H), 1):
                    path[t] = keep * path[t - 1] + np.sqrt(1 - keep**2) * path[t]
            self._cache[forecaster.streams] = path
        return self._cache[forecaster.streams]


def _sums_since(first: Ints, values: Floats) -> Floats:
    """For each period, the sum of `values` from the period `first` up to and including it."""
    sums = np.pad(values.cumsum(axis=0), ((1, 0), (0, 0)))
    return sums[1:] - sums[first]
