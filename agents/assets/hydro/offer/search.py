"""The search for a schedule: heuristics that find good ones early, then the whole model.

Only the linear relaxation and the whole model give a bound. Tangents overstate the adjustment
revenue, so their bounds hold for the exact model, while schedules are compared by exact profit.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np

from agents.assets.hydro.offer import neighbourhoods
from agents.assets.hydro.offer.problem import OfferPlan, OfferProblem
from agents.assets.hydro.offer.program import Candidate, Program
from agents.assets.hydro.offer.rounding import Rounding
from decision import risk
from decision.arrays import Bools, Floats
from decision.errors import InfeasibleError, SolveError
from decision.solver import Solution

_WHOLE = 1e-6
_EXACT = 1e-7
"""A gap this small is rounding."""
_FEW_BINARIES = 100
_LARGE = 1_000
"""Plant-periods in all nodes past which linear programmes are slow: fewer are solved, and those
without a good basis by the interior-point method."""
_REGULATING = (0.7, 0.999, np.inf)
"""Thresholds at which to round regulation up, tried in turn."""
_REFINEMENTS = 25
_SLIDES = 6
_HEURISTIC_SHARE = 0.6
"""The rest of the time goes to the bound, unless the model is too large for that to pay."""
_SEARCH_SHARE = 0.97
"""HiGHS looks at the clock only now and then, and its last schedule is yet to be polished."""
_WORTH_A_TURN = 1e-4

# HiGHS options. A part is searched little beyond its root, where RENS finds most of the gain.
_PART: dict[str, float | str] = {
    "solver": "choose",
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}
_THOROUGH: dict[str, float | str] = {
    "solver": "choose",
    "mip_allow_restart": True,
    "mip_max_nodes": 2**31 - 1,
    "mip_pool_soft_limit": 10_000,
    "mip_pscost_minreliable": 8,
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
        self._problem, self._program = problem, Program(problem, self._while_building)
        self._rounding = Rounding(self._program)
        self._live, nodes = self._program.live, self._program.tree.nodes
        self._large = nodes > 2 and nodes * problem.inflow_m3s.size > _LARGE
        self._cells = (self._program.tree.branches, *self._program.shape)
        self._every = np.ones(len(self._program.binary), dtype=bool)

    def run(self, quick: bool) -> OfferPlan:
        with suppress(_Finished):
            if self._large:
                self._start_common()
            relaxed = self._relaxation()
            if self._best is None:
                self._round(relaxed)
            if self._best is None:
                self._relax_and_fix(relaxed)
            self._slide()
            if quick:
                self._sweep(neighbourhoods.by_plant(self._program), np.inf)
            elif self._program.undecided.sum() > _FEW_BINARIES:
                self._improve()
            if not quick or self._gap() is None:
                self._solve_whole(first_only=quick)
        return self._plan()

    def _while_building(self) -> None:
        self._pulse()
        if self._elapsed() >= self._limit:
            raise _out_of_time()

    def _start_common(self) -> None:
        """One schedule for all scenarios, and a bound: none pays more than the best prices."""

        def alone(merge: Callable[[Floats], Floats]) -> Search:
            prices = self._problem.prices.merged(merge)
            problem = replace(self._problem, prices=prices, aversion=0.0, cvar_floor=None)
            report = None if self._report is None else lambda *_: self._pulse()
            return Search(problem, self._limit - self._elapsed(), self._wanted, report)

        dearest = alone(lambda prices: prices.max(axis=0))
        dearest._relaxation()
        self._bound = dearest._bound
        mean = alone(lambda prices: self._problem.prices.weights @ prices)
        with suppress(_Finished):
            mean._round(mean._relaxation())
            mean._slide()
            mean._sweep(neighbourhoods.by_plant(mean._program), mean._limit / 4)
        if mean._best is not None:
            values = self._program.spread(mean._program, mean._best.values)
            self._keep(self._program.candidate(values))
            self._consider(values)

    def _relaxation(self) -> Floats:
        basis = self._basis
        solution = self._linear(~self._every, np.zeros(len(self._every)), afresh=True)
        if solution is None:
            raise self._failure(True) if self._live.infeasible else _Finished
        self._bound, self._basis = min(self._bound, solution.objective), basis or self._basis
        self._stop_if_proved()
        return solution.values

    def _round(self, values: Floats) -> None:
        """A first schedule from a few linear programmes: curves first, then regulation."""
        program = self._program
        for binaries in self._rounding.choices(values):
            if (curved := self._linear(~program.regulates, binaries, afresh=True)) is None:
                continue
            for least in _REGULATING:
                regulating = curved.values[program.binary] > least
                held = np.where(program.regulates, regulating, binaries)
                if solution := self._linear(self._every, held):
                    self._consider(solution.values)
                    return

    def _relax_and_fix(self, values: Floats) -> None:
        """Where rounding fails: settle one plant at a time, with those after it still relaxed."""
        held = ~self._every
        for cells in neighbourhoods.by_plant(self._program):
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

    def _slide(self) -> None:
        for turn in range(0 if self._large else _SLIDES):
            if (best := self._best) is not None:
                binaries = self._rounding.slide(best.values, upward=turn % 2 == 0)
                moved = (binaries.round() != best.values[self._program.binary].round()).any()
                if moved and (solution := self._linear(self._every, binaries)):
                    self._consider(solution.values)

    def _improve(self) -> None:
        """Re-optimise parts of the best schedule, until a turn of them gains next to nothing."""
        program = self._program
        until = self._limit * (_SEARCH_SHARE if self._large else _HEURISTIC_SHARE)
        for turn in count():
            if (before := self._best) is None:
                return
            for family in (
                neighbourhoods.by_plant,
                neighbourhoods.by_window,
                neighbourhoods.by_pair,
            ):
                self._sweep(family(program, turn), until, deep=turn > 0)
                self._slide()
            if (self._best or before).merit - before.merit <= _WORTH_A_TURN * abs(before.merit):
                return

    def _sweep(self, tiles: Iterator[Bools], until: float, deep: bool = False) -> None:
        for cells in tiles:
            if (best := self._best) is None or self._elapsed() > until:
                return
            part = self._part(cells, best.values, best, deep)
            if part is None or part.objective <= best.merit + _EXACT * abs(best.merit):
                continue
            if self._large:
                self._keep(self._program.candidate(part.values))
                self._stop_if_proved()
            else:
                self._consider(part.values)

    def _part(
        self, cells: Bools, values: Floats, start: Candidate | None = None, deep: bool = False
    ) -> Solution | None:
        """A short search of some cells, with all the others held at these values."""
        self._program.free(cells, values)
        self._live.restore(None)
        self._live.set_options(
            **_PART,
            mip_max_nodes=30 if deep else 1,
            mip_heuristic_run_rins=deep,
            mip_rel_gap=min(self._wanted, 1e-2) / (200 if deep else 50),
        )
        if start is not None:
            self._program.start_from(start)
        return self._attempt(_SEARCH_SHARE)

    def _solve_whole(self, first_only: bool) -> None:
        """Branch and bound. It starts again if only the tangents keep the exact gap open."""
        program, live = self._program, self._live
        program.enforce_floor()
        # Searches within the search are the parts' job. They are slow to interrupt, too.
        seek = self._gap() is None or program.undecided.sum() <= _FEW_BINARIES
        live.set_options(**_THOROUGH, mip_heuristic_run_rins=seek, mip_heuristic_run_rens=seek)
        for again in range(_REFINEMENTS):
            program.free(np.ones(self._cells, dtype=bool), np.empty(0))
            live.restore(None)
            if self._best is not None and not self._best.below_floor:
                program.start_from(self._best)
            live.set_options(mip_rel_gap=1e9 if first_only else self._wanted / 2 ** (again + 0.1))
            solution = self._attempt(_SEARCH_SHARE, whole=True)
            if not live.infeasible and live.bound is not None:
                self._bound = min(self._bound, live.bound)
            if solution is None:
                raise self._failure(live.infeasible) if self._gap() is None else _Finished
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
        self._stop_if_proved()

    def _stop_if_proved(self) -> None:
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

    def _linear(self, held: Bools, binaries: Floats, afresh: bool = False) -> Solution | None:
        """Solve with some binaries held. `afresh` says that the last basis is of little use."""
        interior = self._large and (afresh or self._basis is None)
        self._program.relax(held, binaries)
        self._live.restore(None if interior else self._basis)
        self._live.set_options(solver="ipm" if interior else "choose")
        if solution := self._attempt():
            self._basis = self._live.basis()
        return solution

    def _attempt(self, share: float = 1.0, whole: bool = False) -> Solution | None:
        """Solve by this share of the time limit. The bound of a part says nothing of the whole."""
        if (left := share * self._limit - self._elapsed()) <= 0:
            raise _Finished

        def pulse(bound: float) -> None:
            self._pulse(bound if whole else np.nan)

        self._pulse()
        return self._live.attempt(left, pulse if self._report else None)

    def _elapsed(self) -> float:
        return time.monotonic() - self._began

    def _gap(self, bound: float = np.nan) -> float | None:
        """None until a schedule keeps every rule."""
        if self._best is None or self._best.below_floor:
            return None
        merit = self._best.merit
        return max(float(np.fmin(self._bound, bound)) - merit, 0.0) / max(abs(merit), 1.0)

    def _pulse(self, bound: float = np.nan) -> None:
        if self._report is not None:
            merit = self._best.merit if self._best and not self._best.below_floor else None
            self._report(self._elapsed(), merit, self._gap(bound))

    def _failure(self, proved: bool) -> SolveError:
        floor, best = self._problem.cvar_floor, self._best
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
        return _out_of_time()

    def _plan(self) -> OfferPlan:
        best, gap, problem = self._best, self._gap(), self._problem
        if best is None or gap is None:
            raise self._failure(proved=False)
        weights, profits = problem.prices.weights, best.profits
        objective = risk.risk_adjusted(profits, problem.aversion, problem.confidence, weights)
        late = self._elapsed() >= _SEARCH_SHARE * self._limit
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


def _out_of_time() -> SolveError:
    return SolveError(
        "No schedule was found in time. Raise solver.time_limit_s, or use fewer scenarios."
    )


def plan_offers(
    problem: OfferProblem,
    *,
    time_limit_s: float = float("inf"),
    gap: float = 0.01,
    quick: bool = False,
    report: Callable[[float, float | None, float | None], None] | None = None,
) -> OfferPlan:
    """Search until the gap is proved or the time is up, and return the best schedule found.

    `quick` stops after the starting heuristics, whose work is counted in nodes and not in seconds:
    without a time limit it always gives the same plan. `report(seconds, objective, gap)` is called
    as the search goes on, with None until there is a schedule, and may raise to stop it.

    Raises an `InfeasibleError` if no schedule exists, and a `SolveError` if none was found in time.
    """

    began = time.monotonic()
    try:
        return Search(problem, time_limit_s, gap, report).run(quick)
    except InfeasibleError:
        start = problem.start
        stoppable = np.minimum(start.power_mw, problem.turbines.ramp_mw_per_h * problem.hours[0])
        if not problem.soft or (stoppable == start.power_mw).all():
            raise
    # A plant may lack the water to ramp down. The plan then starts from a power that it can drop.
    eased = replace(problem, start=replace(start, power_mw=stoppable))
    return Search(eased, time_limit_s - (time.monotonic() - began), gap, report).run(quick)
