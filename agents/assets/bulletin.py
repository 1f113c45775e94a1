"""What the operator has published so far. It is all that an asset's planner may look at."""

from typing import Protocol

from agents.assets.conditions import Conditions, Ensemble
from decision.arrays import Floats
from market.timeline import Timeline


class Bulletin(Protocol):
    timeline: Timeline
    price_limits: tuple[float, float]
    cleared: int
    """The number of periods that have day-ahead prices."""
    delivered: int
    """The number of periods that are past."""

    @property
    def past_prices(self) -> Floats:
        """Day-ahead prices [period, zone] of the periods already cleared."""

    def conditions(self, periods: slice) -> Conditions:
        """The best forecast of demand, weather and fuel for the coming hours or days."""

    def prices_at_cost(self, conditions: Conditions) -> Floats:
        """The prices [period, zone] that the assets' typical orders would give."""

    def ensemble(self, periods: slice, most: int | None = None) -> Ensemble:
        """What may happen in `periods`, in at `most` that many members."""
