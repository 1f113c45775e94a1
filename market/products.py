"""Delivery periods that can be traded ahead, and the calendar of their sessions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.network import Network
from market.timeline import Timeline

PEAK_HOURS = (7, 22)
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


def load_hours(timeline: Timeline, load: str) -> Floats:
    """Each period's hours of `base` load, or of `peak`: 07:00 to 22:00, Monday to Friday."""
    if load == "base":
        return timeline.hours
    starts = timeline.starts
    peak = (starts.day_of_week < 5) & (starts.hour >= PEAK_HOURS[0]) & (starts.hour < PEAK_HOURS[1])
    return timeline.hours * peak


def products(timeline: Timeline, tenor: str, load: str) -> list[Product]:
    """Every week, month, quarter or year, cut to the part of it that the horizon covers."""
    firsts = [day.start for day in timeline.days]
    names = [
        stamp.strftime(_NAMES[tenor]).format(quarter=stamp.quarter)
        for stamp in timeline.starts[firsts]
    ]
    starts = [i for i, name in enumerate(names) if i == 0 or name != names[i - 1]]
    edges, hours = [*(firsts[i] for i in starts), len(timeline)], load_hours(timeline, load)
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


def implied_links(listed: Sequence[Product], periods: slice) -> Network:
    """Products as zones, joined wherever some of them deliver exactly what another does.

    Volumes are MWh. A quarter then trades against its three months, and the auction gives it their
    hour-weighted mean price.
    """
    hours = np.column_stack([product.hours_in(periods) for product in listed])
    shapes = np.unique(hours, axis=0)
    energy = hours.sum(axis=0)
    basis: list[int] = []
    swaps = []
    for i in np.argsort(energy, kind="stable").tolist():
        recipe = np.linalg.lstsq(shapes[:, basis], shapes[:, i])[0].round(9)
        if np.allclose(shapes[:, basis] @ recipe, shapes[:, i]):
            swap = np.zeros(len(listed))
            swap[basis], swap[i] = recipe * energy[basis] / energy[i], -1.0
            swaps += [swap, -swap]
        else:
            basis.append(i)
    arcs = len(swaps)
    return Network(
        zones=tuple(product.name for product in listed),
        incidence=np.reshape(swaps, (arcs, len(listed))).T,
        capacity=np.full(arcs, np.inf),
        cost=np.zeros(arcs),
        loops=np.zeros((0, arcs)),
        links=(),
        to_links=np.zeros((arcs, 0)),
    )
