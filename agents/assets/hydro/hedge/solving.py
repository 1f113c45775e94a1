"""Choosing the positions, by the whole model or by decomposition."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from agents.assets.hydro.hedge.model import master_model, whole_model
from agents.assets.hydro.hedge.operation import Operations, Schedule
from agents.assets.hydro.hedge.problem import HedgeProblem
from decision import risk
from decision.arrays import Floats
from decision.cvar import LiveMeanCVaR
from decision.decomposition import LShaped, Recourse
from decision.frontier import Frontier, Point
from decision.solver import LiveModel
from market.orders import BUY, SELL

Method = Literal["whole", "decomposed"]

_LARGEST_WHOLE = 5_000  # plants x periods x scenarios
_TYPICAL_PROFIT = 1e5  # in the solver's units, whose tolerances are absolute
_WHOLE_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Plan:
    """Each contract's net sale, and each scenario's profit and operation under them."""

    sold_mw: Floats
    profits: Floats
    schedules: list[Schedule]


def method_for(problem: HedgeProblem) -> Method:
    size = len(problem.plants) * len(problem.hours) * len(problem)
    return "whole" if size <= _LARGEST_WHOLE else "decomposed"


class Hedger:
    """Solves one problem at any aversion or CVaR floor. A point's decision is MW sold by contract.

    `gap` is the relative gap at which decomposition stops. `report(passes, gap, done)` hears of
    each scenario that is solved.
    """

    def __init__(
        self,
        problem: HedgeProblem,
        confidence: float,
        method: Method,
        gap: float = 1e-6,
        jobs: int = 1,
        report: Callable[[int, float, int], None] = lambda passes, gap, done: None,
    ) -> None:
        self.problem, self._confidence, self.passes, self._gap = problem, confidence, 0, np.inf
        self._operations = Operations(
            problem, jobs, lambda done: report(self.passes, self._gap, done)
        )
        self._first_pass: list[Recourse] | None = None  # decomposition starts from no contracts
        self._unit = _money_unit(problem)
        self._solve = self._whole() if method == "whole" else self._decomposed(gap)
        tolerance = _WHOLE_TOLERANCE if method == "whole" else gap
        self.frontier = Frontier(self.solve, lambda floor: self.solve(0.0, floor), tolerance)

    def solve(self, aversion: float, floor: float | None = None) -> Point[Floats]:
        """The greatest (1 - aversion) E + aversion CVaR, with a CVaR of at least `floor`."""
        return self._solve(aversion, None if floor is None else floor / self._unit)

    def plan(self, sold_mw: Floats) -> Plan:
        """The best operation under these contracts, in every scenario."""
        schedules = self._operations.schedules(sold_mw)
        operating = np.array([schedule.operating_profit for schedule in schedules])
        return Plan(sold_mw, operating + self.problem.contract_gain(sold_mw), schedules)

    def point(self, plan: Plan) -> Point[Floats]:
        weights = self.problem.probabilities
        cvar = risk.cvar(plan.profits, self._confidence, weights)
        return Point(float(risk.expected(plan.profits, weights)), float(cvar), plan.sold_mw)

    def unhedged_profits(self) -> Floats | None:
        """Each scenario's profit with no new contract, or None if the earlier ones need cover."""
        nothing = np.zeros(len(self.problem.futures))
        outcomes = self._first_pass or self._operations.recourse(nothing)
        if any(outcome.violation for outcome in outcomes):
            return None
        return np.array([outcome.value for outcome in outcomes]) + self.problem.earlier_gain

    def _whole(self) -> Callable[[float, float | None], Point[Floats]]:
        model, measure = whole_model(self.problem, self._confidence, self._unit)
        live = LiveModel(model, "hedge model", mip_rel_gap=0.0)
        live_risk, sold = LiveMeanCVaR(live, measure), live.columns(model.sold)

        def solve(aversion: float, floor: float | None) -> Point[Floats]:
            # A scenario with no weight in the objective is run carelessly, so run each again.
            solution = live_risk.solve(aversion, floor).decision
            return self.point(self.plan(solution.values[sold]))

        return solve

    def _decomposed(self, gap: float) -> Callable[[float, float | None], Point[Floats]]:
        unit, futures = self._unit, self.problem.futures
        limits = -futures.most(BUY), futures.most(SELL)
        model, measure = master_model(self.problem, self._confidence, unit)
        live = LiveModel(model, "hedge model", mip_rel_gap=0.0)

        def second_stage(sold_mw: Floats) -> list[Recourse]:
            self.passes += 1
            outcomes = self._operations.recourse(sold_mw)
            self._first_pass = self._first_pass or outcomes
            return [o._replace(value=o.value / unit, slope=o.slope / unit) for o in outcomes]

        def note(reached: float) -> None:
            self._gap = reached

        sold, operating = live.columns(model.sold), live.columns(model.operating)
        method = LShaped(live, measure, sold, operating, second_stage, limits, gap, note)

        def solve(aversion: float, floor: float | None) -> Point[Floats]:
            point = method.solve(aversion, floor)
            return replace(point, expected=point.expected * unit, cvar=point.cvar * unit)

        return solve


def _money_unit(problem: HedgeProblem) -> float:
    futures = problem.futures
    traded = (futures.most(SELL) + futures.most(BUY)) @ futures.delivers
    mw = problem.plants.cascade.capacity_mw.sum() + traded + np.abs(problem.earlier_mw)
    price = np.abs(problem.price).mean() or 1.0
    return float(price * (mw @ problem.hours)) / _TYPICAL_PROFIT or 1.0
