"""Companies and an operator trading over time, in the pool and in futures."""

from collections.abc import Iterator

from sim.errors import Problem
from sim.simulation.parts import PARTS
from sim.simulation.running import OUTPUTS, check_runs, run
from sim.simulation.schema.checks import check as check_market
from sim.simulation.schema.numbering import Simulation
from sim.simulation.schema.outputs import FIGURES, MARKET_OUTPUTS
from sim.simulation.schema.settings import SimulationSettings
from sim.simulation.schema.tables import AGENTS, BILATERALS, FORECASTS, SERIES, UNITS
from sim.study.shared_tables.links import LINKS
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
