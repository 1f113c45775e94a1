"""What the operator has published so far. It is all that an asset's planner may look at."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from agents.conditions import Conditions, Ensemble
from decision.arrays import Floats
from market.settlement import mean_price
from market.timeline import Timeline

if TYPE_CHECKING:
    from agents.desks.records import Records
    from agents.outlook import Outlook

_MEMORY_H = 30 * 24


@dataclass(eq=False)
class Bulletin:
    """`now` is hours from the start of the horizon. The first `cleared` periods have day-ahead
    prices, and the first `delivered` ones are past. The first `foreseen` are forecast perfectly,
    as the coming day is when no floor trades its errors."""

    _records: "Records"
    _outlook: "Outlook"
    now: float = -np.inf
    cleared: int = 0
    delivered: int = 0
    foreseen: int = 0

    def __post_init__(self) -> None:
        self._surprise = np.zeros_like(self._records.price)

    @property
    def timeline(self) -> Timeline:
        return self._records.timeline

    @property
    def price_limits(self) -> tuple[float, float]:
        return self._records.rules.price_floor, self._records.rules.price_cap

    @property
    def past_prices(self) -> Floats:
        """Day-ahead prices [period, zone] of the periods already cleared."""
        return self._records.price[: self.cleared]

    def conditions(self, periods: slice) -> Conditions:
        """The best forecast of demand, weather and fuel for the coming hours or days."""
        return self._outlook.forecaster.expected(self.now, periods, self.foreseen)

    def prices_at_cost(self, conditions: Conditions) -> Floats:
        """The prices [period, zone] that the assets' typical orders would give."""
        where = f"the forecast from {self.timeline.label(conditions.periods[0])}"
        return self._outlook.prices(conditions, where)

    def ensemble(self, periods: slice, most: int | None = None) -> Ensemble:
        """What may happen in `periods`, in at `most` that many members.

        Its prices carry the last 30 days' mean surprise, which is
        how it learns of markups, start costs and whatever else the typical orders leave out."""
        ensemble = self._outlook.ensemble(self.now, periods, most)
        if self.cleared:
            elapsed = self.timeline.elapsed
            first = min(
                np.searchsorted(elapsed, elapsed[self.cleared] - _MEMORY_H), self.cleared - 1
            )
            recent = slice(first, self.cleared)
            surprise = mean_price(self._surprise[recent], self.timeline.hours[recent])
            return ensemble.shifted(np.nan_to_num(surprise), self.price_limits)
        return ensemble

    def note_surprise(self, day: slice, conditions: Conditions) -> None:
        """Remember how far a day's prices were from those at cost."""
        self._surprise[day] = self._records.price[day] - self.prices_at_cost(conditions)
