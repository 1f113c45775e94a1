"""Companies and an operator trading over time, in the pool and in futures."""

from collections.abc import Iterator

from sim.errors import Problem
from sim.kinds.simulation.checks import check as check_market
from sim.kinds.simulation.figures import FIGURES
from sim.kinds.simulation.outputs import MARKET_OUTPUTS
from sim.kinds.simulation.parts import PARTS
from sim.kinds.simulation.roster import Simulation
from sim.kinds.simulation.runs import OUTPUTS, check_runs, run
from sim.kinds.simulation.schema import AGENTS, BILATERALS, FORECASTS, SERIES, UNITS
from sim.kinds.simulation.settings import SimulationSettings
from sim.study.links import LINKS
from sim.study.study import Kind


def check(study: Simulation) -> Iterator[Problem]:
    problems = list(check_market(study))
    yield from problems
    if all(problem.warning for problem in problems):
        yield from check_runs(study)


KIND = Kind(
    meaning="Companies and an operator trade over time, in a pool and a futures market.",
    settings=SimulationSettings,
    tables=(
        UNITS,
        *SERIES,
        AGENTS,
        LINKS,
        BILATERALS,
        *FORECASTS,
        *(t for p in PARTS for t in p.tables),
    ),
    check=check,
    run=run,
    outputs={
        **MARKET_OUTPUTS,
        **{name: meaning for part in PARTS for name, meaning in part.outputs.items()},
        **OUTPUTS,
    },
    figures=FIGURES,
)
