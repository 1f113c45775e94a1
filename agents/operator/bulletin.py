"""The operator's side of the bulletin that assets plan by."""

import numpy as np

from agents.assets.conditions import Conditions, Ensemble
from agents.operator.records import Records
from agents.outlook.prices import Outlook
from decision.arrays import Floats
from market.settlement import mean_price

_MEMORY_H = 30 * 24


class LiveBulletin:
    """A `Bulletin` at `now` hours from the start of the horizon.

    The first `foreseen` periods are forecast perfectly, as the coming day is when no floor trades
    its errors.
    """

    def __init__(self, records: Records, outlook: Outlook) -> None:
        self._records, self._outlook, self.timeline = records, outlook, records.timeline
        self.price_limits = records.rules.price_floor, records.rules.price_cap
        self.now, self.cleared, self.delivered, self.foreseen = -np.inf, 0, 0, 0
        self._surprise = np.zeros_like(records.price)

    @property
    def past_prices(self) -> Floats:
        return self._records.price[: self.cleared]

    def conditions(self, periods: slice) -> Conditions:
        return self._outlook.forecaster.expected(self.now, periods, self.foreseen)

    def prices_at_cost(self, conditions: Conditions) -> Floats:
        where = f"the forecast from {self.timeline.label(conditions.periods[0])}"
        return self._outlook.prices(conditions, where)

    def ensemble(self, periods: slice, most: int | None = None) -> Ensemble:
        """Its prices carry the last 30 days' mean surprise, which is how it learns of markups,
        start costs and whatever else the typical orders leave out."""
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
