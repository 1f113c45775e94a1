"""Equivalent reservoirs, and their central dispatch."""

from collections.abc import Iterator

from sim.errors import Problem
from sim.kinds.simulation.central.checks import check, check_case
from sim.kinds.simulation.central.schema import DEFICIT, INFLOW_HISTORY, OUTPUTS, POLICY, RESERVOIRS
from sim.kinds.simulation.part import Part
from sim.kinds.simulation.roster import Roster, Simulation


class CentralPart(Part):
    tables = (RESERVOIRS, INFLOW_HISTORY, DEFICIT, POLICY)
    outputs = OUTPUTS

    def check(self, study: Simulation, roster: Roster) -> Iterator[Problem]:
        problems = list(check(study, roster))
        yield from problems
        if study.settings.pool.dispatch == "central" and _sound(study, roster, problems):
            yield from check_case(study)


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
