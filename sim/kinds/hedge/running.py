"""Solving a hedge study."""

import math

import numpy as np

from agents.hydro.hedge.solving import Hedger, method_for
from decision.arrays import Floats
from decision.frontier import Point
from sim.kinds.hedge.inputs import inputs_of
from sim.kinds.hedge.report import Outcome, report
from sim.kinds.hedge.schema import FrontierSettings, Hedge, HedgeRisk
from sim.results.results import Results
from sim.study.study import RunOptions


def run(study: Hedge, options: RunOptions) -> Results:
    settings, inputs = study.settings, inputs_of(study)
    problem, solver, task = inputs.problem, settings.solver, "Choosing positions"

    def show(passes: int, gap: float, done: int) -> None:
        state = f", pass {passes}, gap {gap:.4%}" if math.isfinite(gap) else ""
        options.progress(f"{task}{state}", done, len(problem))

    method = method_for(problem) if solver.method == "auto" else solver.method
    hedger = Hedger(problem, settings.risk.confidence, method, solver.gap, options.jobs, show)
    chosen = _choose(hedger, settings.risk)
    task = "Planning the reservoirs"
    plan, unhedged = hedger.plan(chosen.decision), hedger.unhedged_profits()
    task = "Tracing the frontier"
    frontier = _trace(hedger, settings.frontier) if settings.frontier else []
    return report(study, inputs, Outcome(plan, unhedged, frontier, method, hedger.passes))


def _choose(hedger: Hedger, risk: HedgeRisk) -> Point[Floats]:
    point = hedger.frontier.at_aversion(risk.aversion)
    if risk.cvar_floor is None or point.cvar >= risk.cvar_floor:
        return point
    if any(map(hedger.problem.futures.crossed, range(len(hedger.problem.futures)))):
        # With binaries the frontier has gaps, so the best point need not lie on the floor.
        reachable = hedger.frontier.at_floor(risk.cvar_floor)
        if reachable.cvar < risk.cvar_floor or not risk.aversion:
            return reachable
        return hedger.solve(risk.aversion, risk.cvar_floor)
    # The floor binds, which fixes the CVaR and leaves expected profit to maximise.
    return hedger.frontier.at_floor(risk.cvar_floor)


def _trace(hedger: Hedger, frontier: FrontierSettings) -> list[Point[Floats]]:
    if frontier.by == "floors":
        return hedger.frontier.by_floors(frontier.points)
    return hedger.frontier.by_weights(np.linspace(0, 1, frontier.points).tolist())
