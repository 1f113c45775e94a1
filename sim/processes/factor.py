"""A factor with a mean of one, which makes a known series uncertain."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from agents.outlook.forecasts import REFERENCE_LEAD_H
from decision.arrays import Floats
from sim.processes.prices import MeanReverting
from sim.processes.shocks import require


@dataclass(frozen=True)
class Factor:
    """The error model of `agents.forecast.Series`, for one column.

    The factor's log is an Ornstein-Uhlenbeck process that starts at zero, forgets over `memory_h`,
    and has the standard deviation `error` 30 days later.
    """

    error: float
    memory_h: float

    def __post_init__(self) -> None:
        require(self.error >= 0 and self.memory_h > 0, "error and memory_h must be above zero")

    @classmethod
    def fit(cls, ratios: ArrayLike, step_h: float, memory_h: float | None = None) -> "Factor":
        """Fit to what happened over what was expected, at equal steps and with NaN for gaps."""
        logs = MeanReverting.fit(ratios, step_h, None if memory_h is None else 1 / memory_h)
        variance = logs.log_moments([REFERENCE_LEAD_H])[1].item()
        return cls(variance**0.5, 1 / np.asarray(logs.reversion).item())

    def sample(self, rng: np.random.Generator, count: int, hours: ArrayLike) -> Floats:
        """Factors [path, time, 1] at the ascending times `hours`."""
        return self.paths(rng.standard_normal((count, np.size(hours), 1)), hours)

    def paths(self, shocks: Floats, hours: ArrayLike) -> Floats:
        unit = MeanReverting(1, 1, 1 / self.memory_h, 1).log_moments([REFERENCE_LEAD_H])[1]
        logs = MeanReverting(1, 1, 1 / self.memory_h, self.error / np.sqrt(unit.item()))
        return logs.paths(shocks, hours) / logs.mean(hours)
