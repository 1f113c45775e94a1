"""The search for a schedule: heuristics that find good ones early, then the whole model.

Only the linear relaxation and the whole model give a bound. Tangents overstate the adjustment
revenue, so their bounds hold for the exact model, while schedules are compared by exact profit.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from agents.hydro.offer.problem import OfferPlan, OfferProblem
from agents.hydro.offer.program import Candidate, Program
from agents.hydro.offer.rounding import roundings
from decision import risk
from decision.arrays import Bools, Floats
from decision.errors import InfeasibleError, SolveError
from decision.solver import Solution

_WHOLE = 1e-6
_EXACT = 1e-7
"""A gap this small is rounding."""
_FEW_BINARIES = 100
_REGULATING = (0.7, 0.999, np.inf)
"""Thresholds at which to round regulation up, tried in turn."""
_REFINEMENTS = 25
_HEURISTIC_SHARE = 0.65
_PART_NODES = 20
_WINDOW_CELLS = 24
_PART_OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class _Finished(Exception):
    """The gap is proved, or the time is up."""


class Search:
    def __init__(
        self,
        problem: OfferProblem,
        time_limit_s: float,
        gap: float,
        report: Callable[[float, float | None, float | None], None] | None,
    ) -> None:
        self._began, self._limit = time.monotonic(), time_limit_s
        self._wanted, self._report = max(gap, _EXACT), report
        self._best: Candidate | None = None
        self._bound = np.inf
        self._basis: object | None = None
        self._pulse()
        self._problem, self._program = problem, Program(problem)
        self._live = self._program.live
        self._cells = (self._program.tree.branches, *self._program.shape)
        self._every = np.ones(len(self._program.binary), dtype=bool)

    def run(self, quick: bool) -> OfferPlan:
        with suppress(_Finished):
            relaxed = self._relaxation()
            self._round(relaxed)
            if self._program.undecided.sum() > _FEW_BINARIES:
                self._relax_and_fix(relaxed)
                if not quick:
                    self._improve()
            elif quick:
                self._reoptimise(np.ones(self._cells, dtype=bool))
            if not quick or self._gap() is None:
                self._solve_whole(first_only=quick)
        return self._plan()

    def _relaxation(self) -> Floats:
        self._program.relax(~self._every, np.zeros(len(self._every)))
        solution = self._attempt()
        if solution is None:
            raise self._failure()
        self._bound, self._basis = solution.objective, self._live.basis()
        return solution.values

    def _round(self, values: Floats) -> None:
        """A first schedule from a few linear programmes: curves first, then regulation."""
        program, root = self._program, self._basis
        for binaries in roundings(program, values):
            if (curved := self._linear(~program.regulates, binaries)) is None:
                continue
            for least in _REGULATING:
                regulating = curved.values[program.binary] > least
                held = np.where(program.regulates, regulating, binaries)
                if solution := self._linear(self._every, held):
                    self._consider(solution.values)
                    self._basis = root
                    return

    def _relax_and_fix(self, values: Floats) -> None:
        """Settle one plant at a time, largest first, while those after it are still relaxed."""
        held = ~self._every
        for cells in self._plant_by_plant():
            binaries = self._program.binaries_in(cells)
            if _fractional(values[self._program.binary][binaries]).size:
                part = self._part(cells, values)
                if part is None:
                    return
                values = part.values
            held = held | binaries
            if (solution := self._linear(held, values[self._program.binary])) is None:
                return
            values = solution.values
        self._consider(values)

    def _plant_by_plant(self) -> Iterator[Bools]:
        for plant in np.argsort(-self._problem.cascade.capacity_mw, kind="stable"):
            cells = np.zeros(self._cells, dtype=bool)
            cells[:, plant] = True
            yield cells

    def _improve(self) -> None:
        """Re-optimise parts of the best schedule, until a round of them gains next to nothing."""
        while (before := self._best) is not None:
            for cells in self._plant_by_plant():
                if self._elapsed() > _HEURISTIC_SHARE * self._limit:
                    return
                self._reoptimise(cells)
            if (self._best or before).merit - before.merit <= 1e-4 * abs(before.merit):
                return

    def _reoptimise(self, cells: Bools) -> None:
        if (best := self._best) is not None and (part := self._part(cells, best.values, best)):
            self._consider(part.values)

    def _part(
        self, cells: Bools, values: Floats, start: Candidate | None = None
    ) -> Solution | None:
        """A short search of some cells, with all the others held at these values."""
        self._program.free(cells, values)
        self._live.restore(None)
        self._live.set_options(
            **_PART_OPTIONS,
            mip_max_nodes=_PART_NODES,
            mip_pscost_minreliable=0,
            mip_rel_gap=min(self._wanted, 1e-2) / 50,
        )
        if start is not None:
            self._program.start_from(start)
        return self._attempt()

    def _solve_whole(self, first_only: bool) -> None:
        """Branch and bound. It starts again if only the tangents keep the exact gap open."""
        program, live = self._program, self._live
        program.enforce_floor()
        live.set_options(**dict.fromkeys(_PART_OPTIONS, True))
        live.set_options(mip_max_nodes=2**31 - 1, mip_pscost_minreliable=8)
        for again in range(_REFINEMENTS):
            program.free(np.ones(self._cells, dtype=bool), np.empty(0))
            live.restore(None)
            if self._best is not None and not self._best.below_floor:
                program.start_from(self._best)
            live.set_options(mip_rel_gap=np.inf if first_only else self._wanted / 2**again)
            solution = self._attempt()
            if not live.infeasible and live.bound is not None:
                self._bound = min(self._bound, live.bound)
            if solution is None:
                raise self._failure() if self._gap() is None else _Finished
            program.refine(solution.values, 0.0)
            self._consider(solution.values)
            if first_only and self._gap() is not None:
                return

    def _consider(self, values: Floats) -> None:
        """Keep a point if it is the best, and give its binaries their best flows and sales."""
        program, binaries = self._program, values[self._program.binary]
        try:
            for _ in range(_REFINEMENTS):
                if (solution := self._linear(self._every, binaries)) is None:
                    break
                values = solution.values
                if self._best is not None and solution.objective <= self._best.merit:
                    break
                found = program.candidate(values)
                # Close to a floor, or asked for a small gap, the revenue must be all but exact.
                share = 1e-3 * _EXACT if found.below_floor else min(self._wanted, 1e-4) / 100
                self._keep(found)
                if not program.refine(values, share * abs(found.profits).max()):
                    break
        finally:
            self._keep(program.candidate(values))
        self._pulse()
        if (gap := self._gap()) is not None and gap <= self._wanted:
            raise _Finished

    def _keep(self, found: Candidate) -> None:
        best = self._best
        if best is None or (not found.below_floor, found.merit) > (
            not best.below_floor,
            best.merit,
        ):
            self._best = found

    def _linear(self, held: Bools, binaries: Floats) -> Solution | None:
        self._program.relax(held, binaries)
        self._live.restore(self._basis)
        if solution := self._attempt():
            self._basis = self._live.basis()
        return solution

    def _attempt(self) -> Solution | None:
        if (left := self._limit - self._elapsed()) <= 0:
            raise _Finished
        self._pulse()
        return self._live.attempt(left, self._pulse if self._report else None)

    def _elapsed(self) -> float:
        return time.monotonic() - self._began

    def _gap(self) -> float | None:
        """None until a schedule keeps every rule."""
        if self._best is None or self._best.below_floor:
            return None
        merit = self._best.merit
        return max(self._bound - merit, 0.0) / max(abs(merit), 1.0)

    def _pulse(self) -> None:
        if self._report is not None:
            merit = self._best.merit if self._best and not self._best.below_floor else None
            self._report(self._elapsed(), merit, self._gap())

    def _failure(self, proved: bool | None = None) -> SolveError:
        floor, best = self._problem.cvar_floor, self._best
        proved = self._live.infeasible if proved is None else proved
        if floor is not None and best is not None:
            verdict = "No schedule has" if proved else "No schedule was found in time with"
            return (InfeasibleError if proved else SolveError)(
                f"{verdict} a CVaR of {floor:,.2f} or more. The nearest found has "
                f"{floor - best.below_floor:,.2f}. Lower the floor."
            )
        if proved:
            return InfeasibleError(
                "No schedule keeps every rule: the water, ramps and curves cannot give the power "
                "that earlier contracts, or the power at the start, require."
            )
        return SolveError(
            f"No schedule was found in {self._elapsed():.3g} s. Allow more time, or use fewer "
            "scenarios or periods."
        )

    def _plan(self) -> OfferPlan:
        best, gap, problem = self._best, self._gap(), self._problem
        if best is None or gap is None:
            raise self._failure(proved=False)
        weights, profits = problem.prices.weights, best.profits
        objective = risk.risk_adjusted(profits, problem.aversion, problem.confidence, weights)
        late = self._elapsed() >= self._limit
        return OfferPlan(
            problem,
            best.schedule,
            profits,
            float(risk.expected(profits, weights)),
            float(risk.cvar(profits, problem.confidence, weights)),
            float(objective),
            float(objective + max(self._bound - best.merit, 0.0)),
            gap,
            "gap" if gap <= self._wanted else "time" if late else "effort",
        )


def _fractional(binaries: Floats) -> np.ndarray:
    return np.flatnonzero(np.abs(binaries - binaries.round()) > _WHOLE)
