"""Prices that revert to a long-run level (Sousa e Silva 2008, section 3.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats
from sim.processes.shocks import (
    by_column,
    cholesky,
    correlation_of,
    matrix,
    recur,
    require,
    vectors,
)

YEAR_H = 8766.0


@dataclass(frozen=True, eq=False)
class MeanReverting:
    """ds/s = reversion (ln long_run - ln s) dt + volatility dz, with time in years.

    So ln s is an Ornstein-Uhlenbeck process around ln long_run - volatility² / (2 reversion), and
    a reversion of 0 is a geometric Brownian motion. Each parameter is a number or one a column.
    `correlation` [column, column] is between the dz.
    """

    start: ArrayLike
    long_run: ArrayLike
    reversion: ArrayLike
    volatility: ArrayLike
    correlation: ArrayLike | None = None

    def __post_init__(self) -> None:
        start, long_run, reversion, volatility = self._vectors()
        require((start > 0) & (long_run > 0), "start and long_run must be above zero")
        require((reversion >= 0) & (volatility >= 0), "reversion and volatility cannot be negative")
        cholesky(matrix(self.correlation, len(start)))

    @classmethod
    def fit(
        cls, prices: ArrayLike, step_years: float, reversion: ArrayLike | None = None
    ) -> "MeanReverting":
        """Regress each log price on the one before. Paths start from the last price.

        `prices` is [period, column] at equal steps, with NaN for gaps. A `reversion` that is given
        fixes the slope, for a history too short to show one.
        """
        prices = by_column(prices)
        require(~(prices <= 0), "a price of zero or less has no logarithm")
        logs = np.log(prices)
        pairs = np.isfinite(logs[1:] + logs[:-1]).sum(axis=0)
        require(pairs > 2, "the history needs at least four prices in a row")
        if reversion is None:
            slope = np.array([_slope(column) for column in logs.T])
            require(slope < 1, "the history does not revert to any level. Give the reversion")
            require(slope > 0, "the history forgets each price at once. Give the reversion")
            reversion = -np.log(slope) / step_years
        rate, last = vectors(reversion, [column[np.isfinite(column)][-1] for column in prices.T])
        moves = logs[1:] - np.exp(-rate * step_years) * logs[:-1]
        variance = np.nanvar(moves, axis=0, ddof=2) / _faded(2 * rate, step_years)
        drift = np.nanmean(moves, axis=0) / _faded(rate, step_years) + variance / 2
        long_run = np.exp(np.divide(drift, rate, out=np.log(last), where=rate > 0))
        correlation = np.clip(correlation_of(moves) / _overlap(rate, step_years), -1, 1)
        return cls(last, long_run, rate, np.sqrt(variance), correlation)

    def sample(self, rng: np.random.Generator, count: int, years: ArrayLike) -> Floats:
        """Prices [path, time, column] at the ascending times `years`. At 0 they are `start`."""
        reversion, steps = self._vectors()[2], _steps(years)
        correlation = matrix(self.correlation, len(reversion))
        shocks = rng.standard_normal((count, len(steps), len(reversion)))
        rounded = steps.round(12)
        for step in np.unique(rounded[rounded > 0]):
            lower = cholesky(correlation * _overlap(reversion, step))
            shocks[:, rounded == step] = shocks[:, rounded == step] @ lower.T
        return self.paths(shocks, years)

    def paths(self, shocks: Floats, years: ArrayLike) -> Floats:
        """The prices that standard normal `shocks` lead to. Steps of any length are exact."""
        _, _, reversion, volatility = self._vectors()
        steps = _steps(years)[:, None]
        size = volatility * np.sqrt(_faded(2 * reversion, steps))
        return np.exp(self.log_moments(years)[0] + recur(np.exp(-reversion * steps), shocks * size))

    def log_moments(self, years: ArrayLike) -> tuple[Floats, Floats]:
        """The mean and the variance of ln s, each [time, column]."""
        start, long_run, reversion, volatility = self._vectors()
        times = np.asarray(years, dtype=float)[:, None]
        drift = reversion * np.log(long_run / start) - volatility**2 / 2
        mean = np.log(start) + drift * _faded(reversion, times)
        return mean, volatility**2 * _faded(2 * reversion, times)

    def mean(self, years: ArrayLike) -> Floats:
        """The expected price, [time, column]."""
        mean, variance = self.log_moments(years)
        return np.exp(mean + variance / 2)

    def _vectors(self) -> list[Floats]:
        return vectors(self.start, self.long_run, self.reversion, self.volatility)


def _steps(years: ArrayLike) -> Floats:
    steps = np.diff(np.asarray(years, dtype=float), prepend=0.0)
    require(steps >= 0, "the times must ascend from zero")
    return steps


def _faded(rate: Floats, time: Floats | float) -> Floats:
    """The integral of exp(-rate t) from 0 to `time`."""
    return np.where(rate > 0, -np.expm1(-rate * time) / np.where(rate > 0, rate, 1), time)


def _overlap(reversion: Floats, step: float) -> Floats:
    """The share of the dz's correlation that is left between whole steps' shocks."""
    covariance = _faded(reversion[:, None] + reversion, step)
    return covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))


def _slope(logs: Floats) -> float:
    paired = np.isfinite(logs[1:] + logs[:-1])
    require(np.ptp(logs[:-1][paired]) > 0, "the history never changes")
    return float(np.polyfit(logs[:-1][paired], logs[1:][paired], 1)[0])
