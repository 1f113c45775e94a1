"""The output of a run-of-river plant (Sousa e Silva 2008, section 3.2.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats
from sim.processes.inflows import PeriodicInflows
from sim.processes.shocks import require

_GRAVITY = 9.8


@dataclass(frozen=True)
class RiverPlant:
    """MW = flow x 9.8 x head x (1 - loss) x efficiency / 1000, up to capacity. Flow is in m³/s."""

    capacity_mw: float
    head_m: float
    loss: float = 0.05
    efficiency: float = 0.87

    def __post_init__(self) -> None:
        require(self.capacity_mw > 0 and self.head_m > 0, "capacity and head must be above zero")
        require(0 <= self.loss < 1 and 0 < self.efficiency <= 1, "loss and efficiency are shares")

    @property
    def mw_per_m3s(self) -> float:
        return _GRAVITY * self.head_m * (1 - self.loss) * self.efficiency / 1000

    def power(self, flow: ArrayLike) -> Floats:
        return np.minimum(np.asarray(flow, dtype=float) * self.mw_per_m3s, self.capacity_mw)

    def mean_power(self, log_mean: Floats, log_variance: Floats) -> Floats:
        """The expected MW from a lognormal flow."""
        from scipy.special import ndtr

        std = np.maximum(np.sqrt(log_variance), 1e-12)
        full = (np.log(self.capacity_mw / self.mw_per_m3s) - log_mean) / std
        below = self.mw_per_m3s * np.exp(log_mean + log_variance / 2) * ndtr(full - std)
        return below + self.capacity_mw * ndtr(-full)


@dataclass(frozen=True, eq=False)
class RunOfRiver:
    """A plant on a river whose flow is uncertain."""

    inflows: PeriodicInflows
    plant: RiverPlant

    @classmethod
    def fit(cls, flows: ArrayLike, plant: RiverPlant, first_month: int = 1) -> "RunOfRiver":
        """Fit the river to consecutive monthly flows."""
        return cls(PeriodicInflows.fit(flows, first_month), plant)

    def sample(
        self, rng: np.random.Generator, count: int, months: int, first_month: int = 1
    ) -> Floats:
        """MW [path, month, column]."""
        return self.plant.power(self.inflows.sample(rng, count, months, first_month))
