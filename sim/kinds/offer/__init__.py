"""A hydro cascade's offers in the day-ahead, regulation and adjustment markets."""

import time
from dataclasses import replace

from agents.hydro.offer import plan_offers
from sim.kinds.offer.checks import check
from sim.kinds.offer.inputs import problem_of
from sim.kinds.offer.report import OUTPUTS, report
from sim.kinds.offer.schema import CONTRACTS, INFLOWS, PLANTS, PRICES, Offer, OfferSettings
from sim.results.results import Results
from sim.study.machines import CURVES
from sim.study.probabilities import PROBABILITIES
from sim.study.study import Kind, RunOptions

# Part of the time limit is kept for reading the study and writing its results.
_KEPT_SHARE, _KEPT_MOST_S = 0.08, 10.0


def _run(study: Offer, options: RunOptions) -> Results:
    began, solver = time.monotonic(), study.settings.solver
    scenarios, problem = problem_of(study)
    kept = min(_KEPT_SHARE * solver.time_limit_s, _KEPT_MOST_S)
    allowed = solver.time_limit_s - kept - (time.monotonic() - began)

    def show(seconds: float, objective: float | None, gap: float | None) -> None:
        task = "Seeking a schedule" if gap is None else f"Best {objective:,.0f}, gap {gap:.2%}"
        options.progress(task, min(seconds, allowed), allowed)

    plan = plan_offers(problem, time_limit_s=allowed, gap=solver.gap, report=show)
    return report(study.settings, scenarios, plan)


KIND = Kind(
    "Plans a hydro cascade's day, and its offers in three short-term markets.",
    OfferSettings,
    (PLANTS, replace(CURVES, required=True), PRICES, INFLOWS, CONTRACTS, PROBABILITIES),
    check,
    _run,
    OUTPUTS,
)
