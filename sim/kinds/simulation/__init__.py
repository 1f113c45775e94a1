"""Companies and an operator trading over time, in the pool and in futures."""

from collections.abc import Iterator

from sim.errors import Problem
from sim.kinds.simulation.checks import check as check_market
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
        "prices": "Day-ahead price, a column a zone. Empty where nothing traded.",
        "dispatch": "Final MW, a column a unit.",
        "demand": "MW served, a column a zone.",
        "unserved": "MW of demand not served, a column a zone.",
        "flows": "MW on each link. A line's flow is negative when it runs from `to` to `from`.",
        "futures": "Each product in each session: its price and volume, the ensemble's mean spot "
        "price, and the spot price that it settled against.",
        "options": "The same for options, with premiums as `price`.",
        "trades": "The MW that each company sold, net, of each product in each session.",
        "ledger": "Cash received by agent, month and item. It sums to zero.",
        "companies": "Profit, the part of it that came from contracts, net output, net forward "
        "sales, and their share of the output or load.",
        "zones": "Each zone's prices and energy over the horizon.",
        "units": "Each unit's energy and emissions.",
        **{name: meaning for part in PARTS for name, meaning in part.outputs.items()},
        **OUTPUTS,
    },
)
