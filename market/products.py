"""Delivery periods that can be traded ahead, and the calendar of their sessions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.timeline import Timeline

_NAMES = {"week": "%G-W%V", "month": "%Y-%m", "quarter": "%Y-Q{quarter}", "year": "%Y"}


@dataclass(frozen=True, eq=False)
class Product:
    """One MW for `hours` in each of a run of `periods`."""

    name: str
    periods: slice
    hours: Floats

    @property
    def total_hours(self) -> float:
        return float(self.hours.sum())

    def hours_in(self, periods: slice) -> Floats:
        """The hours of delivery in each of any run of periods."""
        hours = np.zeros(periods.stop - periods.start)
        first, last = max(periods.start, self.periods.start), min(periods.stop, self.periods.stop)
        if first < last:
            own = self.hours[first - self.periods.start : last - self.periods.start]
            hours[first - periods.start : last - periods.start] = own
        return hours


def load_hours(timeline: Timeline, load: str, peak_hours: Sequence[int]) -> Floats:
    """Each period's hours of `base` load, or of `peak`: from the first of `peak_hours` to the
    second on the local clock, Monday to Friday."""
    if load == "base":
        return timeline.hours
    starts, (first, last) = timeline.starts, peak_hours
    return timeline.hours * (
        (starts.day_of_week < 5) & (starts.hour >= first) & (starts.hour < last)
    )


def products(timeline: Timeline, tenor: str, load: str, peak_hours: Sequence[int]) -> list[Product]:
    """Every week, month, quarter or year, cut to the part of it that the horizon covers."""
    firsts = [day.start for day in timeline.days]
    names = [
        stamp.strftime(_NAMES[tenor]).format(quarter=stamp.quarter)
        for stamp in timeline.starts[firsts]
    ]
    starts = [i for i, name in enumerate(names) if i == 0 or name != names[i - 1]]
    edges = [*(firsts[i] for i in starts), len(timeline)]
    hours = load_hours(timeline, load, peak_hours)
    return [
        Product(f"{load} {names[i]}", slice(first, last), hours[first:last])
        for i, (first, last) in zip(starts, pairwise(edges), strict=True)
        if hours[first:last].any()
    ]


@dataclass(frozen=True)
class Session:
    """Held at `time`, on the day before period `first` starts."""

    time: pd.Timestamp
    first: int
    products: tuple[Product, ...]

    @property
    def periods(self) -> slice:
        return slice(self.first, max(product.periods.stop for product in self.products))


def sessions(
    timeline: Timeline,
    ladders: Sequence[Sequence[Product]],
    ahead: int,
    every_days: int | None = None,
) -> list[Session]:
    """A session before each product starts, and `every_days` if given, at 09:00.

    Each lists the next `ahead` products of every ladder.
    """
    firsts = {product.periods.start for ladder in ladders for product in ladder}
    if every_days:
        firsts |= {day.start for day in timeline.days[::every_days]}
    listed: Mapping[int, tuple[Product, ...]] = {
        first: tuple(
            product
            for ladder in ladders
            for product in [p for p in ladder if p.periods.start >= first][:ahead]
        )
        for first in sorted(firsts)
    }
    times = timeline.day_before(list(listed), hour=9)
    return [
        Session(time, first, on_offer)
        for time, (first, on_offer) in zip(times, listed.items(), strict=True)
        if on_offer
    ]
