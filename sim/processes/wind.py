"""Weibull wind speeds, and a turbine's power curve (Sousa e Silva 2008, section 3.3)."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats
from sim.processes.shocks import (
    by_column,
    cholesky,
    correlation_of,
    lag_correlation,
    matrix,
    require,
    standard_ar1,
    vectors,
)


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Output as a share of capacity, linear between `speeds` (m/s) and zero outside them."""

    speeds: Floats
    output: Floats

    def __post_init__(self) -> None:
        require(len(self.speeds) == len(self.output) > 1, "a power curve needs two points or more")
        require(np.diff(self.speeds) > 0, "a power curve's speeds must ascend")
        require(
            np.clip(self.output, 0, 1) == self.output,
            "a power curve's output is a share of capacity, from 0 to 1",
        )

    @classmethod
    def cubic(cls, cut_in: float = 3.0, rated: float = 12.0, cut_out: float = 25.0) -> "PowerCurve":
        """(v³ - cut_in³) / (rated³ - cut_in³), then full output up to `cut_out`."""
        require(0 <= cut_in < rated < cut_out, "cut-in, rated and cut-out speeds must ascend")
        speeds = np.linspace(cut_in, rated, 100)
        cubes = speeds**3
        rising = (cubes - cubes[0]) / (cubes[-1] - cubes[0])
        return cls(np.append(speeds, cut_out), np.append(rising, 1.0))

    def __call__(self, speed: Floats) -> Floats:
        return np.interp(speed, self.speeds, self.output, left=0.0, right=0.0)


@dataclass(frozen=True, eq=False)
class WeibullWind:
    """Speed = (X² + Y²)^(1/shape), where X and Y are AR(1) normals of variance scale^shape / 2.

    `mean_speed` is in m/s. `autocorrelation` is between one step's speed and the next, and
    `correlation` [site, site] between the sites' speeds. Each parameter is a number or one a site.
    """

    mean_speed: ArrayLike
    shape: ArrayLike = 2.0
    autocorrelation: ArrayLike = 0.0
    correlation: ArrayLike | None = None

    def __post_init__(self) -> None:
        speed, shape, memory = self._vectors()
        require((speed > 0) & (shape > 0), "mean_speed and shape must be above zero")
        require((memory >= 0) & (memory < 1), "autocorrelation must be at least 0 and below 1")
        require(matrix(self.correlation, len(speed)) >= 0, "wind correlations cannot be negative")

    @classmethod
    def fit(cls, speeds: ArrayLike) -> "WeibullWind":
        """Match the moments of speeds [step, site], with NaN for gaps."""
        from scipy.optimize import brentq

        speeds = by_column(speeds)
        require(~(speeds < 0), "a wind speed cannot be negative")
        memory = np.clip(lag_correlation(speeds), 0, 1 - 1e-9)
        mean, std = np.nanmean(speeds, axis=0), np.nanstd(speeds, axis=0, ddof=1)
        require(
            (std > _variation(50) * mean) & (std < _variation(0.2) * mean),
            "the speeds vary too little or too much for a Weibull distribution",
        )
        shape = [brentq(lambda k, v: _variation(k) - v, 0.2, 50, args=(v,)) for v in std / mean]
        return cls(mean, np.array(shape), memory, np.maximum(correlation_of(speeds), 0))

    @property
    def scale(self) -> Floats:
        speed, shape, _ = self._vectors()
        return speed / [math.gamma(1 + 1 / k) for k in shape]

    @cached_property
    def keep(self) -> Floats:
        """The lag correlation of the normals, [site]."""
        _, shape, memory = self._vectors()
        return np.array([normal_correlation(r, k, k) for r, k in zip(memory, shape, strict=True)])

    def sample(self, rng: np.random.Generator, count: int, steps: int) -> Floats:
        """Speeds [path, step, site]."""
        shape, keep = self._vectors()[1].tolist(), self.keep
        level = np.eye(len(shape))
        for (i, j), wanted in np.ndenumerate(matrix(self.correlation, len(shape))):
            level[i, j] = normal_correlation(wanted, shape[i], shape[j])
        shocks = rng.standard_normal((2, count, steps, len(shape)))
        shocks[:, :, 0] = shocks[:, :, 0] @ cholesky(level).T
        shocks[:, :, 1:] = shocks[:, :, 1:] @ cholesky(shock_correlation(level, keep)).T
        return self.paths(shocks)

    def paths(self, shocks: Floats) -> Floats:
        """The speeds that standard normal `shocks` [2, path, step, site] lead to."""
        x, y = (standard_ar1(part, self.keep) for part in shocks)
        return self.scale * ((x**2 + y**2) / 2) ** (1 / self._vectors()[1])

    def capacity_factor(self, curve: PowerCurve) -> Floats:
        """The expected output as a share of capacity, [site]."""
        edges = np.linspace(curve.speeds[0], curve.speeds[-1], 4001)
        exceeded = np.exp(-((edges[:, None] / self.scale) ** self._vectors()[1]))
        return curve((edges[1:] + edges[:-1]) / 2) @ -np.diff(exceeded, axis=0)

    def _vectors(self) -> list[Floats]:
        return vectors(self.mean_speed, self.shape, self.autocorrelation)


@lru_cache(maxsize=1024)
def normal_correlation(wanted: float, shape: float, other_shape: float) -> float:
    """The correlation r of the normals that gives speeds the correlation `wanted`.

    wanted = (2F1(-1/shape, -1/other_shape; 1; r²) - 1) / (the product of the speeds' std / mean).
    """
    from scipy.optimize import brentq
    from scipy.special import hyp2f1

    def miss(r: float) -> float:
        excess = hyp2f1(-1 / shape, -1 / other_shape, 1, r * r) - 1
        return float(excess / (_variation(shape) * _variation(other_shape)) - wanted)

    require(wanted >= 0, "wind correlations cannot be negative")
    require(miss(1) > -1e-9, f"speeds of such different shapes cannot correlate by {wanted:g}")
    return 1.0 if miss(1) < 1e-9 else float(brentq(miss, 0, 1))


def shock_correlation(level: Floats, keep: Floats) -> Floats:
    """The correlations of the shocks that hold AR(1) processes at the correlations `level`."""
    fresh = 1 - np.outer(keep, keep)
    shocks = level * fresh / np.sqrt(np.outer(np.diag(fresh), np.diag(fresh)))
    require(
        np.abs(shocks) < 1 + 1e-9,
        "sites with such different autocorrelations cannot be so closely correlated",
    )
    return shocks


def _variation(shape: float) -> float:
    """A Weibull distribution's standard deviation over its mean."""
    return math.sqrt(math.gamma(1 + 2 / shape) / math.gamma(1 + 1 / shape) ** 2 - 1)
