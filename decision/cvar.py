"""Expected profit and CVaR as a linear block of a Pyomo model (Rockafellar and Uryasev).

    shortfall[s] >= threshold - profit[s],  shortfall[s] >= 0
    CVaR = threshold - sum(probability[s] shortfall[s]) / (1 - confidence)

The expression is at most the true CVaR, and reaches it only when maximised. So it may be maximised
or held above a floor, but is never reported: `LiveMeanCVaR.point` measures the profits themselves.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike

from decision import risk
from decision.arrays import Floats
from decision.frontier import Frontier, Point
from decision.solver import LiveModel, Solution


class MeanCVaR:
    """Adds a block called `name` to a model or block, given each scenario's profit expression.

    `expected` and `cvar` are Pyomo expressions. A model may hold many blocks, such as one a month.
    HiGHS's tolerances are absolute, so give profits of billions in thousands or millions.
    """

    def __init__(
        self,
        parent: pyo.Block,
        profits: Iterable[Any],
        confidence: float,
        probabilities: ArrayLike | None = None,
        *,
        floor: float | None = None,
        name: str = "risk",
    ) -> None:
        terms = list(profits)
        self.confidence = confidence
        self.probabilities = risk.scenario_probabilities(len(terms), probabilities)
        self.shortfall_weights = self.probabilities / risk.tail_probability(confidence)
        self.block = block = pyo.Block(concrete=True)
        parent.add_component(name, block)
        scenarios = range(len(terms))

        # The objective touches only the block's own variables, so it can be changed on its own.
        block.profit = pyo.Var(scenarios)
        block.threshold = pyo.Var()
        block.shortfall = pyo.Var(scenarios, domain=pyo.NonNegativeReals)
        # The floor is a variable's bound, because Pyomo leaves out a row with no finite bound.
        block.floor = pyo.Var(bounds=(floor, None))

        self.expected = _weighted(self.probabilities, block.profit)
        self.cvar = block.threshold - _weighted(self.shortfall_weights, block.shortfall)
        block.earnings = pyo.Constraint(scenarios, rule=lambda b, s: b.profit[s] - terms[s] == 0)
        block.tail = pyo.Constraint(
            scenarios, rule=lambda b, s: b.shortfall[s] + b.profit[s] - b.threshold >= 0
        )
        block.cvar_floor = pyo.Constraint(expr=self.cvar - block.floor >= 0)

    def risk_adjusted(self, aversion: float) -> Any:
        """The expression (1 - aversion) E[profit] + aversion CVaR, to be maximised."""
        risk.check_aversion(aversion)
        return (1 - aversion) * self.expected + aversion * self.cvar


class LiveMeanCVaR:
    """A `MeanCVaR` block in a compiled, maximising model: changes it and reads its results.

    `earnings_rows[s]` is `profit[s] - variable terms = constant term`, for prices that change.
    """

    def __init__(self, model: LiveModel, measure: MeanCVaR) -> None:
        self._model, self._measure = model, measure
        block = measure.block
        self.earnings_rows = model.rows(block.earnings)
        self._profit = model.columns(block.profit)
        self._threshold = model.columns(block.threshold)
        self._shortfall = model.columns(block.shortfall)
        self._floor = model.columns(block.floor)

    def set_aversion(self, aversion: float, weight: float = 1.0) -> None:
        """Make the block's part of the objective `weight` x its risk-adjusted profit."""
        risk.check_aversion(aversion)
        model, measure = self._model, self._measure
        model.set_costs(self._profit, weight * (1 - aversion) * measure.probabilities)
        model.set_costs(self._threshold, weight * aversion)
        model.set_costs(self._shortfall, -weight * aversion * measure.shortfall_weights)

    def set_floor(self, floor: float | None) -> None:
        """Require a CVaR of at least `floor`, or with None lift the floor."""
        self._model.set_bounds(self._floor, -np.inf if floor is None else floor, np.inf)

    def profits(self, solution: Solution) -> Floats:
        return solution.values[self._profit]

    def point(self, solution: Solution) -> Point[Solution]:
        """The expected value and CVaR of a solution's profits."""
        profits, probabilities = self.profits(solution), self._measure.probabilities
        return Point(
            float(risk.expected(profits, probabilities)),
            float(risk.cvar(profits, self._measure.confidence, probabilities)),
            solution,
        )

    def solve(self, aversion: float, floor: float | None = None) -> Point[Solution]:
        self.set_aversion(aversion)
        self.set_floor(floor)
        return self.point(self._model.solve())

    def frontier(self, tolerance: float = 1e-9) -> Frontier[Solution]:
        """The frontier of a model whose whole objective is this block."""
        return Frontier(self.solve, lambda floor: self.solve(0.0, floor), tolerance)


def _weighted(weights: Floats, variable: pyo.Var) -> Any:
    return pyo.quicksum(w * v for w, v in zip(weights.tolist(), variable.values(), strict=True))
