"""The periods of a horizon: their starts and lengths, and the local days and months they fill."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from decision.arrays import Floats, Ints

HOUR = pd.Timedelta(hours=1)
FREQUENCIES = {"15min": "15min", "30min": "30min", "1h": "h", "1d": "D", "1mo": "MS"}


def time_zone(name: str) -> dt.tzinfo:
    """The zone for an IANA name such as `Europe/Lisbon`, or a fixed offset such as `+01:00`."""
    if name == "UTC":
        return dt.UTC
    if offset := re.fullmatch(r"([+-])(0\d|1[0-4]):([0-5]\d)", name):
        size = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3]))
        return dt.timezone(size if offset[1] == "+" else -size)
    if name not in available_timezones():
        raise ValueError(f"'{name}' is not a time zone")
    return ZoneInfo(name)


def on_the_clock(stamps: pd.DatetimeIndex, zone: dt.tzinfo) -> pd.DatetimeIndex:
    """The first instant at which local clocks reach each stamp.

    Brazil's clocks used to skip midnight, so a day can start at 01:00.
    """
    first = np.ones(len(stamps), dtype=bool)
    return stamps.tz_localize(zone, ambiguous=first, nonexistent="shift_forward")


@dataclass(frozen=True, eq=False)
class Timeline:
    """Consecutive periods. `edges` has the start of each, then the end of the last."""

    edges: pd.DatetimeIndex
    step: str

    @classmethod
    def between(
        cls, start: dt.date | str, end: dt.date | str, step: str = "1h", timezone: str = "UTC"
    ) -> "Timeline":
        """Periods from `start` up to `end`. Stamps without an offset are local to `timezone`."""
        zone = time_zone(timezone)
        first, last = (_instant(stamp, zone) for stamp in (start, end))
        if last <= first:
            raise ValueError(f"the end, {end}, is not after the start, {start}")
        if step in ("1d", "1mo"):
            dates = pd.date_range(first.date(), last.date(), freq=FREQUENCIES[step])
            edges = on_the_clock(dates, zone)
        else:
            edges = pd.date_range(first, last, freq=FREQUENCIES[step])
        if len(edges) < 2 or edges[0] != first or edges[-1] != last:
            raise ValueError(f"{start} to {end} is not a whole number of {step} periods")
        return cls(edges.as_unit("us"), step)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def zone(self) -> dt.tzinfo:
        return self.edges.tz

    @cached_property
    def starts(self) -> pd.DatetimeIndex:
        return self.edges[:-1]

    @cached_property
    def elapsed(self) -> Floats:
        """Hours from the start of the horizon to each edge."""
        return ((self.edges - self.edges[0]) / HOUR).to_numpy(dtype=float)

    @cached_property
    def hours(self) -> Floats:
        """The length of each period. A day has 23 or 25 hours when the clocks change."""
        return np.diff(self.elapsed)

    @cached_property
    def days(self) -> list[slice]:
        """The periods that start on each local day."""
        return self._runs("D")

    @cached_property
    def day_firsts(self) -> Ints:
        return np.array([day.start for day in self.days])

    @cached_property
    def day_of(self) -> Ints:
        """The day of each period, counted from the first."""
        return np.repeat(np.arange(len(self.days)), np.diff(self.day_firsts, append=len(self)))

    @cached_property
    def months(self) -> list[slice]:
        """The periods that start in each local month."""
        return self._runs("M")

    @cached_property
    def month_names(self) -> list[str]:
        return [f"{self.starts[month.start]:%Y-%m}" for month in self.months]

    @cached_property
    def month_of(self) -> Ints:
        """The month of each period, counted from the first."""
        return np.repeat(np.arange(len(self.months)), [m.stop - m.start for m in self.months])

    @cached_property
    def month_firsts(self) -> list[int]:
        return [month.start for month in self.months]

    @property
    def month_lengths(self) -> Floats:
        """The part of each calendar month that is covered: 1 except perhaps at the ends."""
        wall = self.edges[[*self.month_firsts, len(self)]].tz_localize(None).to_numpy()
        days = self.starts[self.month_firsts].days_in_month.to_numpy()
        return np.diff(wall) / np.timedelta64(1, "D") / days

    def by_month(self, amounts: Floats, axis: int = -1) -> Floats:
        """Sums over each month's periods."""
        return np.add.reduceat(amounts, self.month_firsts, axis=axis)

    def day_before(self, periods: Sequence[int], hour: int) -> pd.DatetimeIndex:
        """That hour on the local clock, on the day before each of these periods starts."""
        dates = self.starts[list(periods)].tz_localize(None).normalize()
        return on_the_clock(dates + (hour - 24) * HOUR, self.zone)

    def since_start(self, time: pd.Timestamp) -> float:
        """Hours from the start of the horizon."""
        return (time - self.edges[0]) / HOUR

    def part(self, periods: slice) -> "Timeline":
        """A run of periods as a timeline of its own."""
        return Timeline(self.edges[periods.start : periods.stop + 1], self.step)

    def after(self, period: int, hours: float) -> int:
        """The first period that starts so many hours after another does, or the horizon's end."""
        return min(int(self.elapsed.searchsorted(self.elapsed[period] + hours)), len(self))

    def spans(self, periods: slice, cuts: Iterable[int] = ()) -> list[slice]:
        """A run of periods, cut where months begin and at any other `cuts`."""
        inner = {cut for cut in (*self.month_firsts, *cuts) if periods.start < cut < periods.stop}
        edges = sorted({periods.start, *inner, periods.stop})
        return [slice(first, last) for first, last in pairwise(edges)]

    def label(self, period: int) -> str:
        """A period's start, for messages."""
        shown = {"1mo": "%Y-%m", "1d": "%Y-%m-%d"}.get(self.step, "%Y-%m-%d %H:%M")
        return self.starts[period].strftime(shown)

    def _runs(self, unit: str) -> list[slice]:
        local = self.starts.tz_localize(None).to_numpy().astype(f"datetime64[{unit}]")
        breaks = (np.flatnonzero(local[1:] != local[:-1]) + 1).tolist()
        return [slice(a, b) for a, b in pairwise([0, *breaks, len(self)])]


def _instant(stamp: dt.date | str, zone: dt.tzinfo) -> pd.Timestamp:
    moment = pd.Timestamp(stamp)
    if moment.tzinfo is None:
        return on_the_clock(pd.DatetimeIndex([moment]), zone)[0]
    return moment.tz_convert(zone)
