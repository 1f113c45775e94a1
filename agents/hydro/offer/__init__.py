"""A hydro producer's offers in the day-ahead, regulation and adjustment markets.

    problem = OfferProblem(
        cascade, machines, hours, inflow_m3s, Prices(day_ahead),
        Start.at_rest(cascade.volume_start_hm3), target_hm3, soft=True,
    )
    prices, offered_mw = plan_offers(problem, quick=True).offer_curve(period=0)

Importing this package does not import a solver.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from agents.hydro.offer.curves import Band
from agents.hydro.offer.problem import Machines, OfferPlan, OfferProblem, Prices, Schedule, Start
from decision.errors import InfeasibleError

__all__ = [
    "Band",
    "Machines",
    "OfferPlan",
    "OfferProblem",
    "Prices",
    "Schedule",
    "Start",
    "plan_offers",
]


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
    from agents.hydro.offer.search import Search

    began = time.monotonic()
    try:
        return Search(problem, time_limit_s, gap, report).run(quick)
    except InfeasibleError:
        start = problem.start
        stoppable = np.minimum(start.power_mw, problem.machines.ramp_mw_per_h * problem.hours[0])
        if not problem.soft or (stoppable == start.power_mw).all():
            raise
    # A plant may lack the water to ramp down. The plan then starts from a power that it can drop.
    eased = replace(problem, start=replace(start, power_mw=stoppable))
    return Search(eased, time_limit_s - (time.monotonic() - began), gap, report).run(quick)
