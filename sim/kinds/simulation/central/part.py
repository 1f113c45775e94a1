"""Equivalent reservoirs, and their central dispatch."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from agents.assets.reservoirs.bidding import Reservoirs
from sim.errors import Problem
from sim.kinds.simulation.central import auction
from sim.kinds.simulation.central.checks import check, check_case
from sim.kinds.simulation.central.schema import DEFICIT, INFLOW_HISTORY, OUTPUTS, POLICY, RESERVOIRS
from sim.kinds.simulation.part import Part, Process
from sim.kinds.simulation.roster import Roster, Simulation
from sim.results.results import Results

if TYPE_CHECKING:
    from agents.assets.asset import Asset
    from sim.kinds.simulation.model import Market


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
    from sim.kinds.simulation import checks as core

    found = (
        *own,
        *core.check_assets(study, roster),
        *core.check_units(study),
        *core.check_series(study),
        *core.check_agents(study, roster),
        *core.check_bilaterals(study, roster),
    )
    return all(problem.warning for problem in found)
