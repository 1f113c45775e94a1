"""Monthly river flows as a periodic AR(1) process (Sousa e Silva 2008, section 3.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats, Ints
from sim.processes.shocks import by_column, correlation_of, matrix, normals, recur, require

_LEAST_YEARS = 3


@dataclass(frozen=True, eq=False)
class PeriodicInflows:
    """x = (ln flow - log_mean) / log_std follows x[t] = r x[t-1] + sqrt(1 - r²) shock[t].

    r is the month's `lag_correlation` with the month before. The three are [month, column], from
    January. `correlation` [column, column] is between the shocks. Months are numbered 1 to 12.
    """

    log_mean: Floats
    log_std: Floats
    lag_correlation: Floats
    correlation: Floats | None = None

    def __post_init__(self) -> None:
        shapes = {np.shape(v) for v in (self.log_mean, self.log_std, self.lag_correlation)}
        require(shapes == {(12, np.shape(self.log_mean)[-1])}, "parameters must be [12, column]")
        require(self.log_std >= 0, "log_std cannot be negative")
        require(np.abs(self.lag_correlation) <= 1, "lag_correlation must be between -1 and 1")

    @classmethod
    def fit(cls, flows: ArrayLike, first_month: int = 1) -> "PeriodicInflows":
        """Fit to consecutive months [month, column], with NaN for gaps.

        Years count from `first_month`, and a column's incomplete years are left out. Standard
        deviations divide by n - 1 and lag correlations by n, as in the thesis.
        """
        years = _whole_years(by_column(flows))
        require(~(years <= 0), "a flow of zero or less has no logarithm")
        require(
            np.isfinite(years[:, 0]).sum(axis=0) >= _LEAST_YEARS,
            f"the history needs at least {_LEAST_YEARS} complete years",
        )
        logs = np.log(years)
        mean, std = np.nanmean(logs, axis=0), np.nanstd(logs, axis=0, ddof=1)
        scores = (logs - mean) / np.where(std > 1e-12, std, np.inf)
        before = np.roll(scores.reshape(-1, scores.shape[2]), 1, axis=0).reshape(scores.shape)
        before[0, 0] = np.nan
        products = scores * before
        pairs = np.maximum(np.isfinite(products).sum(axis=0), 1)
        lag = np.clip(np.nansum(products, axis=0) / pairs, -1, 1)
        mean, std, lag = (np.roll(v, first_month - 1, axis=0) for v in (mean, std, lag))
        shocks = cls(mean, std, lag).shocks(years.reshape(-1, years.shape[2]), first_month)
        return cls(mean, std, lag, correlation_of(shocks))

    def sample(
        self,
        rng: np.random.Generator,
        count: int,
        months: int,
        first_month: int = 1,
        previous: ArrayLike | None = None,
    ) -> Floats:
        """Flows [path, month, column], after the flows `previous` [column] if those are known."""
        shocks = normals(rng, count, months, matrix(self.correlation, self.log_mean.shape[1]))
        return self.paths(shocks, first_month, previous)

    def paths(
        self, shocks: Floats, first_month: int = 1, previous: ArrayLike | None = None
    ) -> Floats:
        """The flows that standard normal `shocks` [path, month, column] lead to."""
        rows, keep, centre = self._course(shocks.shape[1], first_month, previous)
        scores = centre + recur(keep, shocks * np.sqrt(1 - keep**2))
        return np.exp(self.log_mean[rows] + self.log_std[rows] * scores)

    def mean(self, months: int, first_month: int = 1, previous: ArrayLike | None = None) -> Floats:
        """The expected flow, [month, column]."""
        mean, variance = self.log_moments(months, first_month, previous)
        return np.exp(mean + variance / 2)

    def log_moments(
        self, months: int, first_month: int = 1, previous: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """The mean and the variance of ln flow, each [month, column]."""
        rows, keep, centre = self._course(months, first_month, previous)
        std = self.log_std[rows]
        return self.log_mean[rows] + std * centre, std**2 * (1 - np.cumprod(keep**2, axis=0))

    def shocks(self, flows: ArrayLike, first_month: int = 1) -> Floats:
        """The shocks that led to consecutive flows [month, column]. NaN where they are unknown."""
        logs = np.log(by_column(flows))
        rows = (first_month - 1 + np.arange(len(logs))) % 12
        std, lag = self.log_std[rows], self.lag_correlation[rows]
        scores = (logs - self.log_mean[rows]) / np.where(std > 1e-12, std, np.inf)
        before = np.vstack([np.full_like(scores[:1], np.nan), scores[:-1]])
        return (scores - lag * before) / np.sqrt(np.maximum(1 - lag**2, 1e-12))

    def standardised(self, flows: ArrayLike, month: int) -> Floats:
        """x for flows [..., column] of one month."""
        require(np.asarray(flows) > 0, "a flow of zero or less has no logarithm")
        std = self.log_std[(month - 1) % 12]
        return (np.log(flows) - self.log_mean[(month - 1) % 12]) / np.where(std > 0, std, np.inf)

    def _course(
        self, months: int, first_month: int, previous: ArrayLike | None
    ) -> tuple[Ints, Floats, Floats]:
        """Each month's row of the parameters, what it keeps of the last, and its expected x."""
        rows = (first_month - 1 + np.arange(months)) % 12
        keep = self.lag_correlation[rows].astype(float)
        if previous is None:
            keep[0] = 0.0
            return rows, keep, np.zeros_like(keep)
        return rows, keep, self.standardised(previous, first_month - 1) * np.cumprod(keep, axis=0)


def _whole_years(flows: Floats) -> Floats:
    """[year, month, column], with NaN all through a year that lacks a month."""
    years = flows[: len(flows) // 12 * 12].reshape(-1, 12, flows.shape[1])
    return np.where(np.isfinite(years).all(axis=1, keepdims=True), years, np.nan)
