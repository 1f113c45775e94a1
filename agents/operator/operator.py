"""The operator, which forecasts, clears and settles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import mesa
import numpy as np

from agents.assets.asset import Orders
from agents.assets.conditions import Ensemble
from agents.assets.demand import Load
from agents.companies.company import Company
from agents.operator.bulletin import LiveBulletin
from agents.operator.desks.adjustment import AdjustmentDesk
from agents.operator.desks.balancing import BalancingDesk
from agents.operator.desks.bidding import Bidding
from agents.operator.desks.capacity import CapacityDesk, RegulationDesk, Requirement, ReserveDesk
from agents.operator.desks.day_ahead import DayAheadDesk
from agents.operator.desks.futures import FuturesDesk
from agents.operator.desks.rehearsal import rehearsed
from agents.operator.desks.support import SupportDesk
from agents.operator.records import Records
from agents.outlook.outlook import Outlook
from decision.arrays import Floats
from market.blocks import Blocks
from market.orders import VOLUME_TOLERANCE, sum_by
from market.products import Session
from market.settlement import pay_for_links

if TYPE_CHECKING:
    from agents.operator.desks.security import SecurityDesk


@dataclass(frozen=True)
class Floors:
    """The floors after the day-ahead auction. With none, the coming day is forecast perfectly."""

    reserve: Requirement | None = None
    regulation: Requirement | None = None
    adjustment_hours: tuple[int, ...] = ()
    forecast_errors: bool = False
    dual_imbalance_price: bool = False


class Operator(mesa.Agent):
    def __init__(
        self,
        model: mesa.Model,
        records: Records,
        outlook: Outlook,
        futures: FuturesDesk,
        companies: Sequence[Company],
        floors: Floors,
        blocks: Blocks | None = None,
        security: "SecurityDesk | None" = None,
    ) -> None:
        super().__init__(model)
        self.records, self.futures, self.floors = records, futures, floors
        self.bulletin = LiveBulletin(records, outlook, futures.sold_forward)
        self._forecaster, system = outlook.setting.forecaster, records.system
        self.gates = self._forecaster.gates
        for asset, rows in system:
            asset.mw, asset.unsold = records.mw[:, rows], records.unsold_mw[:, rows]
            asset.bulletin = self.bulletin
        real_time = floors.forecast_errors or system.sequential
        self.balancing: BalancingDesk | None = None
        if real_time:
            foreseen = not floors.forecast_errors
            self.balancing = BalancingDesk(records, floors.dual_imbalance_price, foreseen)
        self.outlook, self._blocks = outlook, blocks
        self._strategies = {c: c.strategy for c in companies if c.strategy is not None}
        self._fixed_hedges = any(c.mandate and c.mandate.hedge_share for c in companies)
        bidding = Bidding(records, self._strategies, self._forecaster.streams, futures.sold_forward)
        self.day_ahead = DayAheadDesk(records, bidding, blocks)
        self.reserve: CapacityDesk | None = None
        self.regulation: CapacityDesk | None = None
        if floors.reserve is not None:
            self.reserve = ReserveDesk(records, floors.reserve, records.reserve_mw)
        if floors.regulation is not None:
            self.regulation = RegulationDesk(records, floors.regulation, records.band_mw)
        self.adjustment = AdjustmentDesk(records) if floors.adjustment_hours else None
        self.security = security
        self.support = SupportDesk(records, self.bulletin)
        self._off_merit_order = bool(bidding) or blocks is not None

    def trade_futures(self, session: Session) -> None:
        self.support.expect()
        cuts = [edge for p in session.products for edge in (p.periods.start, p.periods.stop)]
        ensemble = self._with_shares(self.bulletin.ensemble(session.periods, cuts=cuts))
        if not self.bulletin.cleared:
            forward, setting = self.futures.sold_forward, self.outlook.setting
            if setting.price_makers:
                # They will hold the positions that the session would give them at these prices.
                forward = self.futures.trial(session, ensemble).sold_forward
            if any(np.isin(asset.owner, setting.price_makers).any() for asset in setting.stocked):
                again = self.bulletin.ensemble(session.periods, cuts=cuts, forward=forward)
                ensemble = self._with_shares(again)
            ensemble = rehearsed(
                ensemble, self.outlook, self.records, self._strategies, self._blocks, forward
            )
        self.futures.trade(session, ensemble)

    def clear_day_ahead(self, day: slice) -> None:
        bulletin = self.bulletin
        if not self.floors.forecast_errors:
            bulletin.foreseen = day.stop
        self.support.expect()
        bulletin.publish_day(day)
        conditions = bulletin.conditions(day)
        orders, plain = self.day_ahead.trade(day, conditions)
        bulletin.cleared = day.stop
        if self._off_merit_order or self.outlook.setting.strays:
            self.outlook.learn(
                conditions.periods, self._expected(day, orders), plain, self.records.price[day]
            )
        if self.security is not None:
            self.security.trade(day, conditions)

    def buy_reserve(self, day: slice) -> None:
        if self.reserve is not None:
            self.reserve.trade(day, self.bulletin.conditions(day))

    def buy_regulation(self, day: slice) -> None:
        if self.regulation is not None:
            self.regulation.trade(day, self.bulletin.conditions(day))

    def adjust(self, session: int, periods: slice) -> None:
        if self.adjustment is not None:
            self.adjustment.trade(session, periods, self.bulletin.conditions(periods))

    def stretches(self, day: slice) -> list[slice]:
        """A day's periods, cut wherever somebody acts on what has been delivered."""
        if self.floors.forecast_errors:
            return [slice(t, t + 1) for t in range(day.start, day.stop)]
        if self.balancing is None or day.stop == len(self.gates):
            return [day]
        cut = int(self.records.timeline.elapsed.searchsorted(self.gates[day.stop])) - 1
        return [slice(day.start, cut), slice(cut, day.stop)] if cut > day.start else [day]

    def deliver(self, periods: slice) -> None:
        realised = self._forecaster.realised(periods)
        if self.balancing is not None and not self.balancing.keeps_schedule(periods, realised):
            if len(realised) > 1:
                for period in range(periods.start, periods.stop):
                    self.deliver(slice(period, period + 1))
                return
            self.balancing.balance(periods, realised)
        self.records.system.deliver(realised)
        self.bulletin.delivered = periods.stop

    def close_day(self, day: slice) -> None:
        """Book what the day's delivery cost and earned outside the markets."""
        records, realised = self.records, self._forecaster.realised(day)
        month = records.timeline.month_of[day.start]
        pay_for_links(records.ledger, month, records.network, realised.hours, records.flow[day])
        for asset, rows in records.system:
            asset.book_cash(realised, records.mw[day, rows], records.ledger, month)
            if isinstance(asset, Load):
                short = asset.wanted(realised) + records.mw[day, rows]
                short[short <= 2 * VOLUME_TOLERANCE] = 0.0
                records.unserved_mw[day] += sum_by(short, asset.zone, len(records.network.zones))

    def close_month(self, month: int) -> None:
        self.support.settle(month)
        self.futures.settle(month, self.records.price[self.records.timeline.months[month]])

    def _with_shares(self, ensemble: Ensemble) -> Ensemble:
        if not self._fixed_hedges:
            return ensemble
        share = self.outlook.marginal_share(ensemble, len(self.records.ledger.accounts))
        return replace(ensemble, marginal_share=share)

    def _expected(self, day: slice, orders: Orders) -> Floats:
        """The outlook's prices for a day whose orders, without strategies, were these."""
        if self.outlook.setting.planned_daily:
            return self.bulletin.ahead.price[: day.stop - day.start]
        if self._blocks is None and orders.markup is None:
            return self.day_ahead.price_at_cost[day]
        book = orders.book(self.records.system.zone)
        where, limits = self.records.timeline.label(day.start), self.records.network.limits(day)
        return self.outlook.auction.clear(book, where, limits=limits).price
