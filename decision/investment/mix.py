"""The mean-variance frontier of a generation mix (Sousa e Silva 2008, chapter 5).

Weights w are shares of the annual capital cost, so an asset's MW are proportional to w / its cost
per MW, and a limit on a share of capacity is linear in w.

    minimise w' covariance w,  subject to  sum(w) = 1,  mean . w >= a floor,  and those limits
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyomo.core as pyo
from scipy.optimize import brentq

from decision.arrays import Bools, Floats
from decision.frontier import Frontier, Point
from decision.investment.returns import Moments
from decision.solver import LiveModel

_NEGLIGIBLE = 1e-9
_TIE_BREAK = 1e-7
_LARGEST_VARIANCE = 1e5  # as the solver sees it, whose tolerances are absolute
_ITERATIONS_PER_ASSET = 200  # past which the solver is taken to be cycling


@dataclass(frozen=True, eq=False)
class Mix:
    """A portfolio: each asset's share of the capacity, and the whole's return and risk."""

    capacity_shares: Floats
    mean_return: float
    risk: float


@dataclass(frozen=True, eq=False)
class Technologies:
    """`annual_cost` is money per MW and year. `least` and `most` are shares of the capacity."""

    moments: Moments
    annual_cost: Floats
    least: Floats
    most: Floats
    renewable: Bools
    least_renewable: float = 0.0

    def weights(self, capacity: Floats) -> Floats:
        return capacity * self.annual_cost / (capacity @ self.annual_cost)

    def mix(self, capacity: Floats) -> Mix:
        """The portfolio with these MW, or any multiple of them."""
        weights = self.weights(capacity)
        variance = max(float(weights @ self.moments.covariance @ weights), 0.0)
        return Mix(capacity / capacity.sum(), float(self.moments.mean @ weights), variance**0.5)

    def allows(self, mix: Mix) -> bool:
        shares = mix.capacity_shares
        renewable = shares[self.renewable].sum() - self.least_renewable
        return min(*(shares - self.least), *(self.most - shares), renewable) >= -_NEGLIGIBLE


class MixFrontier:
    """The quadratic programme, and the efficient portfolios that it gives.

    `Frontier` maximises its first measure under a floor on its second: here minus the variance,
    and the mean return.
    """

    def __init__(self, technologies: Technologies) -> None:
        self._technologies = technologies
        model = _model(technologies)
        limit = _ITERATIONS_PER_ASSET * len(model.weight)
        self._live = live = LiveModel(model, "generation mix", qp_iteration_limit=limit)
        self._weight, self._return = live.columns(model.weight), live.rows(model.mean_return)
        self._frontier = Frontier(self._solve, lambda floor: self._solve(0.0, floor), 1e-12)

    @cached_property
    def safest(self) -> Mix:
        """Of several with the least risk, the one with the highest return."""
        return self._frontier.efficient(map(self._solve, (0.0, _TIE_BREAK)))[0].decision

    @cached_property
    def richest(self) -> Mix:
        return self._frontier.at_aversion(1.0).decision

    def at_return(self, least: float) -> Mix:
        """The least risk with at least this return, or the richest mix if none has it."""
        if least >= self.richest.mean_return:
            return self.richest
        if least <= self.safest.mean_return:
            return self.safest
        return self._frontier.at_floor(least).decision

    def at_risk(self, most: float) -> Mix:
        """The highest return with at most this risk, or the safest mix if none is so safe."""
        low, high = self.safest, self.richest
        if most >= high.risk:
            return high
        if most <= low.risk or high.mean_return <= low.mean_return + _NEGLIGIBLE:
            return low
        found = brentq(lambda r: self.at_return(r).risk - most, low.mean_return, high.mean_return)
        return self.at_return(found)

    def between(self, low: Mix, high: Mix, count: int) -> list[Mix]:
        """Efficient mixes at evenly spaced returns, from one to another."""
        if high.mean_return <= low.mean_return + _NEGLIGIBLE:
            return [low]
        returns = np.linspace(low.mean_return, high.mean_return, count)[1:-1].tolist()
        return [low, *map(self.at_return, returns), high]

    def _solve(self, weight_of_return: float, floor: float = -math.inf) -> Point[Mix]:
        live, technologies = self._live, self._technologies
        moments = technologies.moments
        live.set_row_bounds(self._return, floor, math.inf)
        scale = _LARGEST_VARIANCE / (moments.risk.max() ** 2 or 1.0)
        live.set_quadratic(self._weight, 2 * scale * (1 - weight_of_return) * moments.covariance)
        live.set_costs(self._weight, -scale * weight_of_return * moments.mean)
        weights = live.solve().values[self._weight]
        weights[weights <= _NEGLIGIBLE] = 0.0
        mix = technologies.mix(weights / technologies.annual_cost)
        return Point(-(mix.risk**2), mix.mean_return, mix)


def _model(technologies: Technologies) -> pyo.ConcreteModel:
    """The constraints. The objective is set before each solve."""
    count = len(technologies.annual_cost)
    model, assets, own = pyo.ConcreteModel(), range(count), np.eye(count)
    model.weight = pyo.Var(assets, bounds=(0, 1))
    capacity = technologies.annual_cost.mean() / technologies.annual_cost

    def of_weights(amounts: Floats) -> pyo.Expression:
        return sum(amount * model.weight[i] for i, amount in enumerate(amounts.tolist()))

    def excess(members: Floats, share: float) -> pyo.Expression:
        """The members' capacity beyond a share of the total."""
        return of_weights((members - share) * capacity)

    model.whole = pyo.Constraint(expr=of_weights(np.ones(count)) == 1)
    model.mean_return = pyo.Constraint(expr=of_weights(technologies.moments.mean) >= 0)
    model.limits = pyo.ConstraintList()
    for i in np.flatnonzero(technologies.least > 0):
        model.limits.add(excess(own[i], technologies.least[i]) >= 0)
    for i in np.flatnonzero(technologies.most < 1):
        model.limits.add(excess(own[i], technologies.most[i]) <= 0)
    if technologies.least_renewable:
        model.limits.add(
            excess(technologies.renewable.astype(float), technologies.least_renewable) >= 0
        )
    return model
