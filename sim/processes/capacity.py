"""Monthly capacity factors, derated by outage rates (Freitas 2018, chapter 5)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats, Ints
from sim.processes.shocks import lag_correlation, means_by, require, standard_ar1


@dataclass(frozen=True, eq=False)
class CapacityFactor:
    """(monthly + std x noise, held within 0 and 1) x (1 - forced rate) x (1 - planned rate).

    `monthly` and `std` are [month], from January. The noise is a standard AR(1) normal.
    """

    monthly: Floats
    std: Floats
    autocorrelation: float = 0.0
    forced_outage_rate: float = 0.0
    planned_outage_rate: float = 0.0

    def __post_init__(self) -> None:
        require(np.shape(self.monthly) == np.shape(self.std) == (12,), "a year has 12 months")
        require((self.monthly >= 0) & (self.monthly <= 1), "capacity factors are from 0 to 1")
        require(self.std >= 0, "std cannot be negative")
        require(abs(self.autocorrelation) <= 1, "autocorrelation must be between -1 and 1")

    @classmethod
    def fit(cls, factors: ArrayLike, first_month: int = 1) -> "CapacityFactor":
        """Fit to consecutive months before outages, with NaN for gaps."""
        values = np.ravel(np.asarray(factors, dtype=float))
        rows = _rows(len(values), first_month)
        years = np.bincount(rows[np.isfinite(values)], minlength=12)
        require(years > 1, "the history needs every month of the year at least twice")
        monthly = means_by(rows, values, 12, "month")
        noise = values - monthly[rows]
        std = np.sqrt(means_by(rows, noise**2, 12, "month") * years / (years - 1))
        scores = cls(monthly, std).scores(values, first_month)
        return cls(monthly, std, lag_correlation(scores[:, None]).item())

    def scores(self, factors: Floats, first_month: int = 1) -> Floats:
        """The noise in consecutive months' factors."""
        rows = _rows(len(factors), first_month)
        return (factors - self.monthly[rows]) / np.where(self.std > 1e-12, self.std, np.inf)[rows]

    def sample(
        self, rng: np.random.Generator, count: int, months: int, first_month: int = 1
    ) -> Floats:
        """Shares of capacity [path, month, 1]."""
        return self.paths(rng.standard_normal((count, months, 1)), first_month)

    def paths(self, shocks: Floats, first_month: int = 1) -> Floats:
        rows = _rows(shocks.shape[1], first_month)[:, None]
        noise = standard_ar1(shocks, np.array(self.autocorrelation))
        return np.clip(self.monthly[rows] + self.std[rows] * noise, 0, 1) * self._in_service

    def mean(self, months: int, first_month: int = 1) -> Floats:
        """The expected share, [month, 1]."""
        from scipy.special import ndtr

        std = np.maximum(self.std, 1e-12)

        def above(level: float) -> Floats:
            z = (self.monthly - level) / std
            return std * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))

        return (above(0) - above(1))[_rows(months, first_month), None] * self._in_service

    @property
    def _in_service(self) -> float:
        return (1 - self.forced_outage_rate) * (1 - self.planned_outage_rate)


def _rows(months: int, first_month: int) -> Ints:
    return (first_month - 1 + np.arange(months)) % 12
