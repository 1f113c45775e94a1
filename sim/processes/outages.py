"""The share of a group of like units that is in service."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from agents.outlook.outages import Outages
from decision.arrays import Floats
from decision.random_streams import Streams
from market.timeline import Timeline
from sim.processes.shocks import by_column, lag_correlation, memory_of, require


@dataclass(frozen=True)
class UnitOutages:
    """Each of `units` is out for the share `rate` of the time, for `duration_h` on average."""

    rate: float
    duration_h: float = 48.0
    units: int = 1

    def __post_init__(self) -> None:
        require(0 <= self.rate < 1, "the outage rate must be at least 0 and below 1")
        require(self.duration_h > 0 and self.units > 0, "duration_h and units must be above zero")

    @classmethod
    def fit(cls, in_service: ArrayLike, step_h: float = 1.0, units: int = 1) -> "UnitOutages":
        """Fit to the share in service at equal steps, with NaN for gaps.

        The share's lag correlation is exp(-step_h / (duration_h (1 - rate))).
        """
        shares = by_column(in_service)
        require(~((shares < 0) | (shares > 1)), "the share in service is from 0 to 1")
        lag, rate = lag_correlation(shares).item(), 1 - float(np.nanmean(shares))
        require(0 < rate < 1, "the history needs both outages and time in service")
        return cls(rate, max(memory_of(lag, step_h) / (1 - rate), step_h), units)

    @property
    def memory_h(self) -> float:
        return self.duration_h * (1 - self.rate)

    def sample(self, rng: np.random.Generator, count: int, timeline: Timeline) -> Floats:
        """The share in service, [path, period, 1]."""
        if self.rate == 0:
            return np.ones((count, len(timeline), 1))
        names = tuple(map(str, range(self.units)))
        rate, duration = np.full(self.units, self.rate), np.full(self.units, self.duration_h)
        paths = [
            Outages(names, rate, duration, timeline, Streams(seed)).realised.mean(axis=1)
            for seed in rng.integers(2**63, size=count).tolist()
        ]
        return np.array(paths)[..., None]
