"""Monthly inflows as the operator models them: linear in the last inflow, and never negative."""

from dataclasses import dataclass

import numpy as np

from decision.arrays import Floats, Ints

_MOST_CARRIED = 0.99  # of a month's mean. With all of it carried over, a dry river would stay dry


@dataclass(frozen=True, eq=False)
class InflowModel:
    """inflow = base[month, year] + carry[month, year] x last month's inflow, in MW.

    Both are [calendar month, year, reservoir]. One year of the history is drawn for each month, for
    all reservoirs together, which keeps the correlation between them. `mean` is the history's,
    [calendar month, reservoir].
    """

    base: Floats
    carry: Floats
    mean: Floats

    @classmethod
    def independent(cls, history: Floats) -> "InflowModel":
        """The inflows of `history` [year, month, reservoir] themselves."""
        base = history.swapaxes(0, 1)
        return cls(base, np.zeros_like(base), history.mean(axis=0))

    @classmethod
    def periodic(cls, history: Floats, years: Ints) -> "InflowModel":
        """inflow = noise x (mean + slope x (last inflow - its mean)), fitted month by month.

        The slope is that of least squares, kept where neither term can be negative. The noise is
        the history's own ratios of inflow to forecast, scaled to a mean of one. A January with no
        December before it is taken to follow a mean one.
        """
        mean = history.mean(axis=0)
        mean_before = np.roll(mean, 1, axis=0)
        before = np.roll(history.reshape(-1, history.shape[2]), 1, axis=0).reshape(history.shape)
        before[np.append(True, np.diff(years) != 1), 0] = mean_before[0]
        lag = before - mean_before
        slope = _ratio((lag * (history - mean)).sum(axis=0), (lag**2).sum(axis=0), 0.0)
        slope = np.clip(slope, 0.0, _MOST_CARRIED * _ratio(mean, mean_before, 0.0))
        noise = _ratio(history, mean + slope * lag, 1.0)
        noise /= noise.mean(axis=0)
        base, carry = noise * (mean - slope * mean_before), noise * slope
        return cls(base.swapaxes(0, 1), carry.swapaxes(0, 1), mean)

    @property
    def has_memory(self) -> bool:
        return bool(self.carry.any())

    def following(self, month: int, last: Floats, draws: Floats) -> Floats:
        """Inflows [series, reservoir] in a calendar month, for uniform draws from [0, 1)."""
        year = (draws * self.base.shape[1]).astype(np.int64)
        return self.base[month, year] + self.carry[month, year] * last


def _ratio(above: Floats, below: Floats, otherwise: float) -> Floats:
    return np.divide(above, below, out=np.full(above.shape, otherwise), where=below > 0)
