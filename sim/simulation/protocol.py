"""What the parts of a simulation may know of the running market. `model.py` provides it."""

from collections.abc import Generator
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from agents.assets.asset import Asset
from decision.random_streams import Streams
from market.timeline import Timeline
from sim.simulation.schema.numbering import Numbering, SimulationStudy

if TYPE_CHECKING:  # they import Mesa, which checking a study does not need
    from agents.companies.company import Company
    from agents.operator.operator import Operator

A = TypeVar("A", bound=Asset)

Process = Generator[Any, None, None]
"""A SimPy process: it yields `market.until(hour)`."""


class Market(Protocol):
    study: SimulationStudy
    numbering: Numbering
    timeline: Timeline
    streams: Streams
    companies: list["Company"]
    operator: "Operator"

    def until(self, hour: float) -> Any:
        """The event of the clock reaching so many hours from the start of the horizon."""

    def assets_of(self, kind: type[A]) -> list[A]:
        """None or one: an asset holds all of the study's units of its kind."""
