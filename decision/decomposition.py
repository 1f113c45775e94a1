"""The L-shaped method (Van Slyke and Wets) for two-stage mean-CVaR models, with a cut a scenario.

A scenario's second-stage value Q(x) is concave in the first-stage decision x. The master problem
holds an estimate of it under the cuts found so far:

    estimate[s] <= Q[s](trial) + slope[s] . (x - trial)

Cuts describe the scenarios and not the objective, so they serve every aversion and CVaR floor.
Trials stay in a trust region around the best decision so far (Linderoth and Wright), since a long
step is slow to solve from the last basis and seldom right. The bound never uses the region.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from decision import risk
from decision.arrays import Floats
from decision.cvar import LiveMeanCVaR, MeanCVaR
from decision.errors import SolveError
from decision.frontier import Point
from decision.solver import LiveModel, Positions, Solution

_MAX_PASSES = 1000
_ROUNDING = 1e-10
_FIRST_RADIUS = 1 / 8  # of each decision's range
_LEAST_PROMISE = 0.1  # of the gap: a region that promises less is widened


class Recourse(NamedTuple):
    """One scenario's second stage at a trial decision: its `value`, and that value's `slope`.

    If the trial leaves the scenario without a solution, `violation` is a convex measure of how far
    off it is, with its own slope. `value` and `slope` are then those of any relaxation.
    """

    value: float
    slope: Floats
    violation: float = 0.0
    violation_slope: Floats | None = None


class LShaped:
    """Maximises the mean-CVaR block `measure` of a compiled `master`, which may have integers.

    Each scenario's profit in the block must hold its column of `estimates` once, with a weight of
    one. `second_stage(x)` solves every scenario with the `decision` columns at x, which lies
    between the finite `limits`. The first x is the nearest to zero. `report(gap)` hears the
    relative gap before each pass over the scenarios.
    """

    def __init__(
        self,
        master: LiveModel,
        measure: MeanCVaR,
        decision: Positions,
        estimates: Positions,
        second_stage: Callable[[Floats], Sequence[Recourse]],
        limits: tuple[Floats, Floats],
        tolerance: float = 1e-6,
        report: Callable[[float], None] = lambda gap: None,
    ) -> None:
        self._master, self._measure, self._risk = master, measure, LiveMeanCVaR(master, measure)
        self._decision, self._estimates = decision, estimates
        self._second_stage, self._limits = second_stage, limits
        self._tolerance, self._report = tolerance, report
        self._tried: list[Point[Floats]] = []
        self._values: dict[bytes, Floats | None] = {}

    def solve(self, aversion: float, floor: float | None = None) -> Point[Floats]:
        """The best decision, to within the tolerance, or an `InfeasibleError`."""
        if not self._values:
            self._begin()
        self._risk.set_aversion(aversion)
        self._risk.set_floor(floor)
        radius = _FIRST_RADIUS
        for _ in range(_MAX_PASSES):
            solution = whole = self._master.solve()
            best, gap = self._best(aversion, floor, whole.bound)
            if best is not None and gap <= self._tolerance:
                return best
            self._report(gap)
            if best is not None and floor is None:
                solution, radius = self._near(best, aversion, radius, whole)
            # Adding zero turns -0.0 into 0.0, so that equal trials have equal bytes.
            repeated = (solution.values[self._decision] + 0.0).tobytes() in self._values
            point = self._try(solution)
            if repeated and solution is whole:
                # Its cuts are in the master already, so any gap left is rounding.
                if point is None:
                    break
                return point
            if best is not None:
                radius = self._resized(radius, best, aversion, solution, point)
        raise SolveError(f"The {self._master.name} did not converge. Allow a wider gap.")

    def _begin(self) -> None:
        """Bound every estimate by a first cut."""
        self._report(np.inf)
        start = np.clip(0.0, *self._limits) + 0.0
        if self._evaluate(start, np.full(len(self._estimates), np.inf)) is not None:
            self._risk.set_aversion(0.0)
            self._try(self._within(start, 0.0))

    def _near(
        self, best: Point[Floats], aversion: float, radius: float, whole: Solution
    ) -> tuple[Solution, float]:
        """The master's optimum in a region that promises a fair part of the gap, and its radius."""
        reached = best.risk_adjusted(aversion)
        while radius < 1:
            solution = self._within(best.decision, radius)
            if solution.objective - reached >= _LEAST_PROMISE * (whole.bound - reached):
                return solution, radius
            radius *= 2
        return whole, 1.0

    def _within(self, centre: Floats, radius: float) -> Solution:
        low, high = self._limits
        reach = radius * (high - low)
        box = np.clip([centre - reach, centre + reach], low, high)
        self._master.set_bounds(self._decision, *box)
        try:
            return self._master.solve()
        finally:
            self._master.set_bounds(self._decision, low, high)

    def _resized(
        self,
        radius: float,
        best: Point[Floats],
        aversion: float,
        solution: Solution,
        point: Point[Floats] | None,
    ) -> float:
        """Twice the radius after a step that kept its promise, and half the step after a loss."""
        reached, (low, high) = best.risk_adjusted(aversion), self._limits
        gain = -np.inf if point is None else point.risk_adjusted(aversion) - reached
        if gain >= (solution.objective - reached) / 2:
            return 2 * radius
        if gain > 0:
            return radius
        step = np.abs(solution.values[self._decision] - best.decision) / np.fmax(high - low, 1e-12)
        return max(float(step.max(initial=0.0)) / 2, 1e-6)

    def _try(self, solution: Solution) -> Point[Floats] | None:
        """What the master's decision really earns, or None if a scenario has no solution."""
        trial, estimates = solution.values[self._decision], solution.values[self._estimates]
        if (values := self._evaluate(trial + 0.0, estimates)) is None:
            return None
        profits = self._risk.profits(solution) - estimates + values
        confidence, probabilities = self._measure.confidence, self._measure.probabilities
        expected = float(risk.expected(profits, probabilities))
        point = Point(expected, float(risk.cvar(profits, confidence, probabilities)), trial + 0.0)
        self._tried.append(point)
        return point

    def _evaluate(self, trial: Floats, estimates: Floats) -> Floats | None:
        """Add the cuts at a trial. Return each scenario's value, or None if one has no solution."""
        if (key := trial.tobytes()) in self._values:
            return self._values[key]
        outcomes = self._second_stage(trial)
        values = np.array([outcome.value for outcome in outcomes])
        slopes = np.array([outcome.slope for outcome in outcomes])
        cut = np.flatnonzero(estimates > values + _ROUNDING * np.abs(values))
        if len(cut):
            decision = np.broadcast_to(self._decision, slopes[cut].shape)
            self._master.add_rows(
                np.column_stack([self._estimates[cut], decision]),
                np.column_stack([np.ones(len(cut)), -slopes[cut]]),
                -np.inf,
                values[cut] - slopes[cut] @ trial,
            )
        violated = [(o.violation, o.violation_slope) for o in outcomes if o.violation > 0]
        for violation, slope in violated:
            assert slope is not None
            self._master.add_rows(self._decision, slope, -np.inf, slope @ trial - violation)
        self._values[key] = None if violated else values
        return self._values[key]

    def _best(
        self, aversion: float, floor: float | None, bound: float
    ) -> tuple[Point[Floats] | None, float]:
        """The best decision tried that keeps the floor, and its relative gap to the bound."""
        least = -np.inf if floor is None else floor - self._tolerance * max(abs(floor), 1.0)
        allowed = [point for point in self._tried if point.cvar >= least]
        if not allowed:
            return None, np.inf
        best = max(allowed, key=lambda point: point.risk_adjusted(aversion))
        return best, (bound - best.risk_adjusted(aversion)) / max(abs(bound), 1.0)
