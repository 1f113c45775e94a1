"""The operator's side of the bulletin that assets plan by."""

from collections.abc import Iterable

import numpy as np

from agents.assets.bulletin import DaysAhead
from agents.assets.conditions import Conditions, Ensemble
from agents.operator.records import Records
from agents.outlook.outlook import Outlook
from agents.outlook.setting import SoldForward
from decision.arrays import Floats


class LiveBulletin:
    """A `Bulletin` at `now` hours from the start of the horizon.

    The first `foreseen` periods are forecast perfectly, as the coming day is when no floor trades
    its errors.
    """

    ahead: DaysAhead

    def __init__(self, records: Records, outlook: Outlook, sold_forward: SoldForward) -> None:
        self._records, self._outlook, self.timeline = records, outlook, records.timeline
        self.price_limits = records.rules.price_floor, records.rules.price_cap
        self.now, self.cleared, self.delivered, self.foreseen = -np.inf, 0, 0, 0
        self._sold_forward = sold_forward
        self._usual_sales: dict[int, Floats] = {}

    @property
    def past_prices(self) -> Floats:
        return self._records.price[: self.cleared]

    @property
    def last_news(self) -> float:
        return self._outlook.setting.forecaster.last_news(self.now)

    def conditions(self, periods: slice) -> Conditions:
        return self._outlook.setting.forecaster.expected(self.now, periods, self.foreseen)

    def publish_day(self, day: slice) -> None:
        """The outlook for a day whose gate is about to close."""
        outlook = self._outlook
        for account in outlook.setting.price_makers:
            self._usual_sales[account] = self._sold_forward(account, day).mean(axis=0)
        if outlook.setting.planned_daily:
            outlook.prepare(self.now, day.start, self._likely_sales)
            stop = self.timeline.after(day.stop, outlook.setting.window_h)
            window = self._window(day, stop)
            self.ahead = outlook.days_ahead(
                self.now, window, day.stop - day.start, self._likely_sales
            )

    def ensemble(
        self,
        periods: slice,
        most: int | None = None,
        cuts: Iterable[int] = (),
        forward: SoldForward | None = None,
    ) -> Ensemble:
        """`forward` gives positions to suppose in place of those held."""
        self.prepare()
        forward = forward or self._likely_sales
        return self._outlook.ensemble(self.now, self.cleared, periods, forward, most, cuts)

    def prepare(self) -> None:
        """Bring the outlook up to date for the periods that are still to be sold."""
        first = min(self.cleared, len(self.timeline) - 1)
        self._outlook.prepare(self.now, first, self._likely_sales)

    def _window(self, day: slice, stop: int) -> Conditions:
        """With no floor to trade forecast errors, none may leave a unit wrongly placed at midnight.
        So the periods after the day have the central forecast of demand and weather."""
        window, setting = self.conditions(slice(day.start, stop)), self._outlook.setting
        if setting.committed is None or self.foreseen < day.stop or stop == day.stop:
            return window
        later = setting.forecaster.central(self.now, slice(day.stop, stop))
        sold = day.stop - day.start
        names = "demand", "availability"
        return window.with_series(**{n: np.vstack([window[n][:sold], later[n]]) for n in names})

    def _likely_sales(self, account: int, periods: slice) -> Floats:
        """Where a price maker has sold less ahead than it has for today, it will sell the rest."""
        sold = self._sold_forward(account, periods)
        if (usual := self._usual_sales.get(account)) is None:
            return sold
        later = np.arange(periods.start, periods.stop) >= self.timeline.after(self.cleared, 24)
        return np.where((later & (sold.sum(axis=1) < usual.sum()))[:, None], usual, sold)
