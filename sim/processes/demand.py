"""Demand: calendar shapes, growth and autocorrelated noise."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decision.arrays import Floats, Ints
from market.timeline import HOUR, Timeline
from sim.processes.prices import YEAR_H
from sim.processes.shocks import lag_correlation, means_by, memory_of, require, standard_ar1

_CYCLES = {"month": 12, "day of the week": 7, "hour of the day": 24}
_SWEEPS = 30


@dataclass(frozen=True, eq=False)
class Demand:
    """MW = mean_mw x (1 + growth)^(years since `origin`) x monthly x weekly x hourly x noise.

    The shapes start in January, on Monday and at local midnight, and each is scaled to a mean of
    one. The noise has a mean of one, and its log is an AR(1) process with the standard deviation
    `std`, which forgets over `memory_h`. Timelines need a step of an hour or less.
    """

    mean_mw: float
    origin: pd.Timestamp
    monthly: Floats
    weekly: Floats
    hourly: Floats
    growth_per_year: float = 0.0
    std: float = 0.04
    memory_h: float = 48.0

    def __post_init__(self) -> None:
        for shape, (name, size) in zip(self._shapes, _CYCLES.items(), strict=True):
            require(np.shape(shape) == (size,), f"the shape by {name} needs {size} numbers")
            require(shape > 0, f"the shape by {name} must be above zero")
        require(self.std >= 0 and self.memory_h > 0, "std and memory_h must be above zero")

    @classmethod
    def fit(cls, demand: ArrayLike, timeline: Timeline) -> "Demand":
        """Least squares on the logs of MW in each period, with NaN for gaps.

        Growth is taken as zero under two years of history, where it looks like a season.
        """
        values = np.ravel(np.asarray(demand, dtype=float))
        require(~(values <= 0), "a demand of zero or less has no logarithm")
        left, known = np.log(values), np.isfinite(values)
        years = timeline.elapsed[:-1] / YEAR_H
        trending = known.any() and np.ptp(years[known]) > 1.99
        effects, growth, places = [np.zeros(n) for n in _CYCLES.values()], 0.0, _places(timeline)
        for _ in range(_SWEEPS):  # each sweep fits one term at a time to what the others leave
            for effect, place, name in zip(effects, places, _CYCLES, strict=True):
                effect += (more := means_by(place, left, len(effect), name))
                left = left - more[place]
            if trending:
                usual = means_by(places[0], np.where(known, years, np.nan), 12, "month")
                centred = years - usual[places[0]]
                slope = np.nansum(centred * left) / np.sum(centred[known] ** 2)
                growth, left = growth + slope, left - slope * years
        monthly, weekly, hourly = shapes = [np.exp(effect) for effect in effects]
        std, lag = float(np.nanstd(left)), lag_correlation(left[:, None]).item()
        return cls(
            float(np.prod([shape.mean() for shape in shapes]) * np.exp(std**2 / 2)),
            timeline.edges[0],
            monthly / monthly.mean(),
            weekly / weekly.mean(),
            hourly / hourly.mean(),
            float(np.expm1(growth)),
            std,
            memory_of(lag, timeline.hours[0]),
        )

    def sample(self, rng: np.random.Generator, count: int, timeline: Timeline) -> Floats:
        """MW [path, period, 1]."""
        return self.paths(rng.standard_normal((count, len(timeline), 1)), timeline)

    def paths(self, shocks: Floats, timeline: Timeline) -> Floats:
        noise = standard_ar1(shocks, np.exp(-timeline.hours[:, None] / self.memory_h))
        return self.mean(timeline) * np.exp(self.std * noise - self.std**2 / 2)

    def mean(self, timeline: Timeline) -> Floats:
        """The expected MW, [period, 1]."""
        years = timeline.elapsed[:-1] / YEAR_H
        demand = self.moved(timeline.edges[0]).mean_mw * (1 + self.growth_per_year) ** years
        for shape, place in zip(self._shapes, _places(timeline), strict=True):
            demand = demand * shape[place] / shape.mean()
        return demand[:, None]

    def moved(self, origin: pd.Timestamp) -> "Demand":
        """The same process, with `mean_mw` stated for another time."""
        grown = (1 + self.growth_per_year) ** ((origin - self.origin) / HOUR / YEAR_H)
        return replace(self, mean_mw=self.mean_mw * grown, origin=origin)

    @property
    def _shapes(self) -> tuple[Floats, ...]:
        return self.monthly, self.weekly, self.hourly


def _places(timeline: Timeline) -> list[Ints]:
    require(timeline.hours <= 1, "demand's shapes need periods of an hour or less")
    starts = timeline.starts
    return [place.to_numpy() for place in (starts.month - 1, starts.day_of_week, starts.hour)]
