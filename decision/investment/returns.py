"""The return and risk of a plant, from its yearly cash flows (Sousa e Silva 2008, chapter 4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decision import risk
from decision.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Moments:
    """The `mean` and standard deviation (`risk`) of each asset's return, and their correlation."""

    mean: Floats
    risk: Floats
    correlation: Floats

    @property
    def covariance(self) -> Floats:
        return self.correlation * np.outer(self.risk, self.risk)


def after_tax(margin: ArrayLike, depreciation: ArrayLike, tax_rate: float) -> Floats:
    """(margin - depreciation) x (1 - tax) + depreciation. A loss earns a tax credit."""
    return np.subtract(margin, depreciation) * (1 - tax_rate) + np.asarray(depreciation)


def lifetime_moments(returns: Floats, years: Ints, probabilities: Floats | None = None) -> Moments:
    """From returns [asset, year, path], of which each asset's first `years` count.

    Mean and risk are the averages of each year's own. Covariances are taken across paths within a
    year, and averaged over the years that all assets share, which keeps them a valid matrix.
    """
    alive = np.arange(returns.shape[1]) < years[:, None]
    weights = risk.scenario_probabilities(returns.shape[2], probabilities)
    means, spreads = returns @ weights, risk.standard_deviation(returns, weights)
    shared = (returns - means[..., None])[:, : years.min()]
    covariance = np.tensordot(shared * weights, shared, axes=([1, 2], [1, 2]))
    size = np.sqrt((spreads[:, : years.min()] ** 2).sum(axis=1))
    scale = np.where(size > 0, size, np.inf)
    correlation = np.clip(covariance / np.outer(scale, scale), -1, 1)
    np.fill_diagonal(correlation, 1.0)
    return Moments(means.mean(axis=1, where=alive), spreads.mean(axis=1, where=alive), correlation)
