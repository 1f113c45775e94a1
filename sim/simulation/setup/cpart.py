"""Equivalent reservoirs, and their central dispatch."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from agents.assets.reservoirs.bidding import Reservoirs
from sim.errors import Problem
from sim.results.results import Results
from sim.simulation.market import Part, Process
from sim.simulation.schema.numbering import Roster, Simulation
from sim.simulation.schema.reservoir_checks import check, check_case
from sim.simulation.schema.reservoirs import DEFICIT, INFLOW_HISTORY, OUTPUTS, POLICY, RESERVOIRS
from sim.simulation.setup import auction

if TYPE_CHECKING:
    from agents.assets.asset import Asset
    from sim.simulation.model import Market


class CentralPart(Part):
    tables = (RESERVOIRS, INFLOW_HISTORY, DEFICIT, POLICY)
    outputs = OUTPUTS

    def check(self, study: Simulation, roster: Roster) -> Iterator[Problem]:
        problems = list(check(study, roster))
        yield from problems
        if study.settings.pool.dispatch == "central" and _sound(study, roster, problems):
            yield from check_case(study)

    def assets(self, study: Simulation, roster: Roster) -> Iterator["Asset"]:
        return auction.assets(study, roster)

    def processes(self, market: "Market") -> list[Process]:
        return [auction.announce_inflows(market, lakes) for lakes in market.assets_of(Reservoirs)]

    def report(self, market: "Market") -> Results:
        used = any(len(market.study.inputs.get(spec.name, ())) for spec in (RESERVOIRS, DEFICIT))
        return auction.report(market) if used else Results({}, {})


def _sound(study: Simulation, roster: Roster, own: list[Problem]) -> bool:
    """Whether the tables that the system is built from have no faults. The core reports them."""
    from sim.simulation.schema import checks as core

    found = (
        *own,
        *core.check_assets(study, roster),
        *core.check_units(study),
        *core.check_series(study),
        *core.check_agents(study, roster),
        *core.check_bilaterals(study, roster),
    )
    return all(problem.warning for problem in found)
