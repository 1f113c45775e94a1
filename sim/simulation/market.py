"""An optional part of a simulation, such as storage or a hydro cascade."""

from collections.abc import Generator, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from sim.errors import Problem
from sim.results.results import Results
from sim.tables.spec import TableSpec

if TYPE_CHECKING:
    from agents.assets.asset import Asset
    from agents.outlook.forecasts import Source
    from sim.simulation.model import Market
    from sim.simulation.schema.numbering import Roster, Simulation

Process = Generator[Any, None, None]
"""A SimPy process: it yields `market.until(hour)`."""


class Part:
    """What a part adds to a study and to its run. A study that does not use it gets nothing.

    A part keeps no state: that belongs to its assets, which `market.assets_of` finds again.
    """

    tables: tuple[TableSpec, ...] = ()
    outputs: Mapping[str, str] = {}

    def check(self, study: "Simulation", roster: "Roster") -> Iterable[Problem]:
        return ()

    def sources(self, study: "Simulation", roster: "Roster") -> Mapping[str, "Source"]:
        """Uncertain series that its assets read from their conditions."""
        return {}

    def assets(self, study: "Simulation", roster: "Roster") -> Iterable["Asset"]:
        return ()

    def processes(self, market: "Market") -> Iterable[Process]:
        return ()

    def report(self, market: "Market") -> Results:
        """Tables and summary figures to add to the run's."""
        return Results({}, {})
