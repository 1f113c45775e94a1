"""The operator, which forecasts, clears and settles."""

from collections.abc import Sequence

import mesa
import numpy as np

from agents.assets.load import Load
from agents.companies import Company
from agents.desks.day_ahead import DayAheadDesk
from agents.desks.futures import FuturesDesk
from agents.desks.records import Records
from agents.outlook import Outlook
from market.ledger import OPERATOR, SUPPLIERS
from market.orders import VOLUME_TOLERANCE, sum_by
from market.products import Session


class Operator(mesa.Agent):
    def __init__(
        self,
        model: mesa.Model,
        records: Records,
        outlook: Outlook,
        futures: FuturesDesk,
        companies: Sequence[Company],
    ) -> None:
        super().__init__(model)
        self.records, self.outlook, self.futures = records, outlook, futures
        self._forecaster = outlook.forecaster
        self._day_ahead = DayAheadDesk(
            records, companies, self._forecaster.streams, futures.sold_forward
        )

    def trade_futures(self, session: Session) -> None:
        now = self.records.timeline.since_start(session.time)
        self.futures.trade(session, self.outlook.ensemble(now, session.periods))

    def clear_day_ahead(self, day: slice) -> None:
        self._day_ahead.trade(day, self._forecaster.realised(day))

    def close_day(self, day: slice) -> None:
        """Book what the day's delivery cost and earned outside the markets."""
        records, realised = self.records, self._forecaster.realised(day)
        month = records.timeline.month_of[day.start]
        records.system.book_cash(realised, records.mw[day], records.ledger, month)
        if carriage := realised.hours @ records.flow[day] @ records.network.cost:
            records.ledger.post("links", month, [OPERATOR], [-carriage], SUPPLIERS)
        for asset, rows in records.system:
            if isinstance(asset, Load):
                short = asset.wanted(realised) + records.mw[day, rows]
                short[short <= 2 * VOLUME_TOLERANCE] = 0.0
                records.unserved_mw[day] += sum_by(short, asset.zone, len(records.network.zones))

    def close_month(self, month: int) -> None:
        records = self.records
        periods = records.timeline.months[month]
        price = records.price[periods]
        # A zone with demand and no supply at all has no price, but power there is not free.
        blackout = np.isnan(price) & (records.unserved_mw[periods] > 0)
        self.futures.settle(month, np.where(blackout, records.rules.price_cap, price))
