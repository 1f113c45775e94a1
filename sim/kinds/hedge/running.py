"""Solving a hedge study."""

import math

import numpy as np

from agents.assets.hydro.hedge.solving import Hedger, method_for
from decision.arrays import Floats
from decision.frontier import Point
from sim.kinds.hedge.inputs import inputs_of
from sim.kinds.hedge.report import Outcome, report
from sim.kinds.hedge.schema import FrontierSettings, Hedge
from sim.results.results import Results
from sim.study.kind import RunOptions


def run(study: Hedge, options: RunOptions) -> Results:
    settings, inputs = study.settings, inputs_of(study)
    problem, solver, task = inputs.problem, settings.solver, "Choosing positions"

    def show(passes: int, gap: float, done: int) -> None:
        state = f", pass {passes}, gap {gap:.4%}" if math.isfinite(gap) else ""
        options.progress(f"{task}{state}", done, len(problem))

    method = method_for(problem) if solver.method == "auto" else solver.method
    hedger = Hedger(problem, settings.risk.confidence, method, solver.gap, options.jobs, show)
    chosen = settings.risk.best(hedger.frontier)
    task = "Planning the reservoirs"
    plan, unhedged = hedger.plan(chosen.decision), hedger.unhedged_profits()
    task = "Tracing the frontier"
    frontier = _trace(hedger, settings.frontier) if settings.frontier else []
    return report(study, inputs, Outcome(plan, unhedged, frontier, method, hedger.passes))


def _trace(hedger: Hedger, frontier: FrontierSettings) -> list[Point[Floats]]:
    if frontier.by == "floors":
        return hedger.frontier.by_floors(frontier.points)
    return hedger.frontier.by_weights(np.linspace(0, 1, frontier.points).tolist())
