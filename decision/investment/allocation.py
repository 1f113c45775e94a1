"""The harmonious allocation: the one whose least satisfied objective is most satisfied.

    satisfaction = ((value - worst) / (best - worst))^importance

Worst and best are over all the allocations that the budget allows in that scenario (Gomes 2022,
chapter 2). Linear objectives of equal importance make this a linear programme. With diversity or
unequal importance, that programme's solution is one of the starts of a nonlinear search.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo

from decision.arrays import Floats
from decision.investment.budget import Batch, Budget
from decision.investment.objectives import Diversity, Linear, Objective
from decision.solver import LiveModel

_TIE_BREAK = 1e-6
"""Weight of the sum of satisfactions, which keeps a dominated allocation from tying for best."""
_SAME = 1e-9
_FULL = 1e-6


@dataclass(frozen=True, eq=False)
class Allocation:
    """Each project's funded share, and the least satisfaction over the objectives."""

    shares: Floats
    satisfaction: float


@dataclass(frozen=True, eq=False)
class _Scaled:
    """An objective from 0 at its worst to 1 at its best: the least of `columns`."""

    columns: Batch
    importance: float
    linear: bool


class Allocator:
    """Objectives of importance 0 are left out."""

    def __init__(
        self, budget: Budget, objectives: Sequence[Objective], importance: Sequence[float]
    ) -> None:
        self._budget = budget
        self._objectives = [(o, i) for o, i in zip(objectives, importance, strict=True) if i > 0]
        # Neither depends on the scenario, so they are kept for each set of upper bounds.
        self._budgets: dict[bytes, Budget] = {}
        self._ranges: dict[tuple[Diversity, Budget], Floats] = {}

    def harmonious(self, scenario: int, drop_least_funded: bool = False) -> Allocation:
        """With `drop_least_funded`, the short project with the least money is held at its least
        share and the rest solved again, until the budget funds them fully. Some may be left."""
        budget = self._budget
        scaled = self._scaled(budget, scenario)
        shares = _solve(budget, scaled)
        while drop_least_funded and (short := np.flatnonzero(shares < budget.high - _FULL)).size:
            high, least = budget.high.copy(), short[(budget.cost * shares)[short].argmin()]
            high[least] = budget.low[least]
            budget = self._budgets.setdefault(high.tobytes(), replace(budget, high=high))
            shares = high if budget.covers_all else _solve(budget, self._scaled(budget, scenario))
        levels = [np.clip(s.columns(shares[None]).min(), 0, 1) ** s.importance for s in scaled]
        return Allocation(shares, float(min(levels, default=1.0)))

    def _scaled(self, budget: Budget, scenario: int) -> list[_Scaled]:
        """An objective on which all allocations tie is satisfied, and is left out."""
        found = []
        for objective, importance in self._objectives:
            if isinstance(objective, Linear):
                columns = _scale_linear(objective, budget, scenario)
            else:
                columns = self._scale_diversity(objective, budget)
            if columns is not None:
                found.append(_Scaled(columns, importance, isinstance(objective, Linear)))
        return found

    def _scale_diversity(self, diversity: Diversity, budget: Budget) -> Batch | None:
        if (diversity, budget) not in self._ranges:
            lowest = budget.highest(lambda shares: -diversity.of(shares)[:, None])
            highest = budget.highest(lambda shares: diversity.of(shares)[:, None])
            self._ranges[diversity, budget] = diversity.of(np.array([lowest, highest]))
        worst, best = self._ranges[diversity, budget]
        if best - worst <= _SAME * best:
            return None
        return lambda shares: (diversity.of(shares)[:, None] - worst) / (best - worst)


def _scale_linear(objective: Linear, budget: Budget, scenario: int) -> Batch | None:
    base, slope = objective.base[scenario], objective.slope[scenario]
    low, high = (base + slope @ budget.best_for(sign * slope) for sign in (-1, 1))
    if high - low <= _SAME * np.abs(slope).sum():
        return None
    if objective.absolute:
        best, worst, signs = max(low, -high, 0.0), max(high, -low), np.array([1.0, -1.0])
    else:
        (best, worst), signs = (high, low) if objective.maximize else (low, high), np.ones(1)
    return lambda shares: ((base + shares @ slope)[:, None] * signs - worst) / (best - worst)


def _solve(budget: Budget, scaled: list[_Scaled]) -> Floats:
    if not scaled:
        return budget.centre
    linear = [objective for objective in scaled if objective.linear]
    starts = [_linear_programme(budget, linear)] if linear else []
    top = max(objective.importance for objective in scaled)
    if all(objective.linear and objective.importance == top for objective in scaled):
        return starts[0]

    def satisfactions(shares: Floats) -> Floats:
        return np.hstack([_raised(s.columns(shares), s.importance / top) for s in scaled])

    shares = budget.highest(satisfactions, *starts, bonus=_TIE_BREAK)
    for bound in (budget.low, budget.high):
        shares = np.where(np.abs(shares - bound) < _SAME, bound, shares)
    return shares


def _raised(scaled: Floats, power: float) -> Floats:
    """scaled^power, with a straight line near 0 and below it, where a root has no slope."""
    return scaled * np.maximum(scaled, _SAME) ** (power - 1)


def _linear_programme(budget: Budget, scaled: list[_Scaled]) -> Floats:
    count, model = len(budget.cost), pyo.ConcreteModel()
    model.share = pyo.Var(range(count), bounds=lambda _, i: (budget.low[i], budget.high[i]))
    model.satisfaction = pyo.Var(range(len(scaled)))
    model.least = pyo.Var()

    def of_shares(amounts: Floats) -> pyo.Expression:
        return sum(amount * model.share[i] for i, amount in enumerate(amounts.tolist()))

    whole = budget.cost.sum()
    model.budget = pyo.Constraint(expr=of_shares(budget.cost / whole) == budget.total / whole)
    model.reach = pyo.ConstraintList()
    for at, objective in enumerate(scaled):
        bases = objective.columns(np.zeros((1, count)))[0]
        for base, slope in zip(bases, (objective.columns(np.eye(count)) - bases).T, strict=True):
            model.reach.add(model.satisfaction[at] - of_shares(slope) <= float(base))
        model.reach.add(model.least <= model.satisfaction[at])
    # Divided through by the tie-break's weight, which would otherwise be lost in HiGHS's tolerance.
    total = model.least / _TIE_BREAK + sum(model.satisfaction.values())
    model.objective = pyo.Objective(expr=total, sense=pyo.maximize)
    live = LiveModel(model, "allocation")
    return np.clip(live.solve().values[live.columns(model.share)], budget.low, budget.high)
