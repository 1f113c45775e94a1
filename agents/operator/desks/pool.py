"""The day-ahead auction itself, which gives schedules that can be delivered. It records nothing."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agents.assets.asset import Orders
from agents.assets.bulletin import DaysAhead
from agents.assets.conditions import Conditions
from agents.assets.stocks import Stocked
from agents.assets.thermal.fleet import CommittedFleet, Tender
from agents.operator.records import Records
from decision.arrays import Bools, Floats, Ints
from market.auction import Auction
from market.blocks import Blocks
from market.commitment.terms import Terms
from market.commitment.window import Committed, Tagged, Tenders
from market.orders import VOLUME_TOLERANCE, Book, Clearing, sum_by

if TYPE_CHECKING:
    from market.auction.block_auction import BlockAuction
    from market.commitment.auction import CommitmentAuction

_NAME = "day-ahead auction"
_TRIMS = 6


class LookAhead(NamedTuple):
    """The committed units' `terms` from the day on sale, and all orders expected `later`."""

    terms: Terms
    later: Orders


class Result(NamedTuple):
    """The last three are as in `Committed`, if there are committed units."""

    book: Book
    cleared: Clearing
    dumped_mw: Floats | None = None
    on: Bools | None = None
    gap: float = 0.0


class Pool:
    """`blocks`, if any, has a member for each row, which binds the open offers of the row."""

    def __init__(self, records: Records, blocks: Blocks | None) -> None:
        self._records, self._blocks = records, blocks
        self._auction = Auction(records.network, _NAME)
        self.fleet: CommittedFleet | None = None
        self.unit: Ints = np.full(len(records.system), -1)
        for asset, rows in records.system:
            if isinstance(asset, CommittedFleet):
                self.fleet, self.unit[rows] = asset, np.arange(len(asset))

    def orders(self, conditions: Conditions) -> tuple[Orders, LookAhead | None]:
        """A day's orders without strategies, and what commitment needs to know besides."""
        system, rules, fleet = self._records.system, self._records.rules, self.fleet
        if fleet is None:
            return rules.floored(system.orders(conditions)), None
        ahead, count = fleet.bulletin.ahead, len(conditions)
        tender = fleet.tender(ahead)
        orders = system.orders(conditions, {fleet: tender.orders.during(slice(count))})
        return rules.floored(orders), self._look_ahead(ahead, tender, slice(count, None))

    def deliverable(self, day: slice, orders: Orders, ahead: LookAhead | None) -> Result:
        """A store may sell what it then fails to buy, or buy what it fails to make room for. Those
        orders are cut to what it can deliver, and the auction is run again."""
        system = self._records.system
        matched = self._matched(day, orders, ahead, None)
        for _ in range(_TRIMS if system.sequential else 0):
            mw = sum_by(matched.accepted * orders.side, orders.row, len(system))
            kept = np.hstack([asset.keepable(day, mw[:, rows]) for asset, rows in system])
            if not (cut := np.abs(mw) - np.abs(kept) > VOLUME_TOLERANCE / 2).any():
                break
            share = np.divide(kept, mw, out=np.ones_like(mw), where=cut)[:, orders.row]
            trimmed = cut[:, orders.row] & (np.sign(mw)[:, orders.row] == orders.side)
            volume = np.where(trimmed, matched.accepted * share, orders.volume)
            orders = replace(orders, volume=volume)
            matched = self._matched(day, orders, ahead, None)
        return self._result(day, orders, matched)

    def clear(
        self, day: slice, orders: Orders, ahead: LookAhead | None, on: Bools | None = None
    ) -> Result:
        """With nothing cut. If it is given which units are `on`, they are only dispatched."""
        return self._result(day, orders, self._matched(day, orders, ahead, on))

    def _result(self, day: slice, orders: Orders, matched: Clearing | Committed) -> Result:
        book = orders.book(self._records.system.zone)
        if isinstance(matched, Clearing):
            return Result(book, self._records.with_scarcity(day, book, matched))
        cleared = Clearing(matched.price(), matched.accepted, matched.flow)
        cleared = self._records.with_scarcity(day, book, cleared)
        return Result(book, cleared, matched.dumped_mw, matched.on, matched.gap)

    def _matched(
        self, day: slice, orders: Orders, ahead: LookAhead | None, on: Bools | None
    ) -> Clearing | Committed:
        records, hours = self._records, self._records.timeline.hours[day]
        book, where = orders.book(records.system.zone), records.timeline.label(day.start)
        limits, blocks = records.network.limits(day), None
        if self._blocks is not None:
            member = np.where(orders.open, self._blocks.member[orders.row], -1)
            days = max(round(hours.sum() / 24), 1)  # a monthly step is one auction
            blocks = self._blocks.for_days(days, member)
        if ahead is not None:
            tenders = Tenders(
                Tagged(book, self.unit[orders.row]),
                Tagged(ahead.later.book(records.system.zone), self.unit[ahead.later.row]),
                ahead.terms,
                day.start,
                (records.rules.price_floor, records.rules.price_cap),
            )
            return self._commitment.clear(tenders, blocks, where, on)
        if blocks is not None:
            return self._block_auction.clear(book, blocks, hours, where, limits)
        return self._auction.clear(book, where, limits=limits)

    def _look_ahead(self, ahead: DaysAhead, tender: Tender, later: slice) -> LookAhead:
        given: dict[object, Orders] = {self.fleet: tender.orders.during(later)}
        for asset, plan in ahead.plans.items():
            if isinstance(asset, Stocked):
                given[asset] = asset.orders_around(
                    plan.mw[later], plan.price[later], plan.strategic
                )
        orders = self._records.system.typical_orders(ahead.window.take(later), given)
        return LookAhead(tender.terms, self._records.rules.floored(orders))

    @cached_property
    def _block_auction(self) -> "BlockAuction":
        from market.auction.block_auction import BlockAuction

        return BlockAuction(self._records.network, _NAME)

    @cached_property
    def _commitment(self) -> "CommitmentAuction":
        from market.commitment.auction import CommitmentAuction

        return CommitmentAuction(self._records.network, _NAME)
