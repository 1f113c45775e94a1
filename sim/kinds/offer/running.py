"""Solving an offer study within its time limit."""

import time
from collections.abc import Callable
from dataclasses import replace

from agents.assets.hydro.offer.problem import OfferPlan, OfferProblem
from agents.assets.hydro.offer.search import plan_offers
from decision.errors import SolveError
from sim.kinds.offer.inputs import problem_of
from sim.kinds.offer.report import report
from sim.kinds.offer.schema import Offer
from sim.results.results import Results
from sim.study.kind import RunOptions

# Part of the time limit is kept for reading the study and writing its results.
_KEPT_SHARE, _KEPT_MOST_S = 0.08, 10.0


def run(study: Offer, options: RunOptions) -> Results:
    began, solver = time.monotonic(), study.settings.solver
    allowed = solver.time_limit_s - min(_KEPT_SHARE * solver.time_limit_s, _KEPT_MOST_S)

    def show(_: float, objective: float | None, gap: float | None) -> None:
        task = "Seeking a schedule" if gap is None else f"Best {objective:,.0f}, gap {gap:.2%}"
        options.progress(task, min(time.monotonic() - began, allowed), allowed)

    def search(problem: OfferProblem) -> OfferPlan:
        left = allowed - (time.monotonic() - began)
        return plan_offers(problem, time_limit_s=left, gap=solver.gap, report=show)

    scenarios, problem = problem_of(study)
    plan, settled = search(problem), True
    if problem.aversion == 1 and problem.confidence and len(scenarios) > 1:
        plan, settled = _richest_as_safe(plan, search)
    return report(study.settings, scenarios, plan, settled)


def _richest_as_safe(
    safest: OfferPlan, search: Callable[[OfferProblem], OfferPlan]
) -> tuple[OfferPlan, bool]:
    """The greatest expected profit with the same CVaR, and whether that search was finished.

    CVaR alone gives no weight to the scenarios outside its tail, and so runs them carelessly.
    """
    if safest.stopped_by == "time":
        return safest, False
    try:
        found = search(replace(safest.problem, aversion=0.0, cvar_floor=safest.cvar))
    except SolveError:
        return safest, False
    settled = found.stopped_by != "time"
    if found.expected_profit <= safest.expected_profit:
        return safest, settled
    bound = max(safest.bound, found.cvar)
    richest = replace(
        found,
        problem=safest.problem,
        objective=found.cvar,
        bound=bound,
        gap=(bound - found.cvar) / max(abs(found.cvar), 1.0),
        stopped_by=safest.stopped_by,
    )
    return richest, settled
