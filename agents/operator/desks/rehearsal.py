"""What strategies, blocks and whole units will add to prices, before any auction has shown it."""

import copy
from collections.abc import Mapping

import numpy as np

from agents.assets.asset import Orders
from agents.assets.bulletin import DaysAhead
from agents.assets.conditions import Ensemble
from agents.assets.storage.fleet import Storage
from agents.assets.system import System
from agents.assets.thermal.fleet import CommittedFleet
from agents.companies.company import Company
from agents.companies.learning import RothErev
from agents.companies.price_making import PriceMaker
from agents.companies.strategies import Markup, Strategy
from agents.operator.desks.bidding import Bidding
from agents.operator.desks.pool import LookAhead, Pool
from agents.operator.records import Records
from agents.outlook.outlook import Outlook, corrected
from agents.outlook.setting import SoldForward
from decision.arrays import Floats
from market.blocks import Blocks
from market.commitment.terms import Terms
from market.orders import Clearing, sum_by

_PUBLIC = (Markup, PriceMaker, RothErev)
"""A user's own strategy may keep state or count its calls, so it is asked on real days only."""
_DAYS = 28


def rehearsed(
    ensemble: Ensemble,
    outlook: Outlook,
    records: Records,
    strategies: Mapping[Company, Strategy],
    blocks: Blocks | None,
    forward: SoldForward,
) -> Ensemble:
    """The ensemble, corrected as it would be after some of its days, each from another member."""
    copies = {c: copy.deepcopy(s) for c, s in strategies.items() if type(s) in _PUBLIC}
    if not copies and blocks is None and outlook.setting.committed is None:
        return ensemble
    bidding = Bidding(records, copies, outlook.setting.forecaster.streams, forward, "rehearsal")
    pool, span = Pool(records, blocks), ensemble.periods
    learnt, fleet = outlook.corrections(), outlook.setting.committed
    owners = None if fleet is None else _Owners(fleet, outlook, ensemble)
    days = [day for day in records.timeline.days if span.start <= day.start < span.stop]
    for number in range(min(_DAYS, len(days) * len(ensemble))):
        day, member = days[number % len(days)], number % len(ensemble)
        rows, where = ensemble.within(day), records.timeline.label(day.start)
        orders = records.rules.floored(outlook.typical_orders(ensemble, member, rows))
        book, limits = orders.book(records.system.zone), records.network.limits(day)
        cleared = modelled = outlook.auction.clear(book, where, limits=limits)
        ahead = None
        if owners is not None:
            offers, terms = owners.offers(member, day)
            offers, count = records.rules.floored(offers), day.stop - day.start
            orders = offers.during(slice(count))
            ahead = LookAhead(terms, offers.during(slice(count, None)))
        if owners is not None or blocks is not None:
            cleared = pool.clear(day, orders, ahead).cleared
        if bidding:
            orders = bidding.orders(day, orders, cleared)
            cleared = pool.clear(day, orders, ahead).cleared
        if owners is not None:
            owners.run(member, day, _sales(orders, cleared, records.system))
        learnt.learn(np.arange(day.start, day.stop), modelled.price, cleared.price)
    return corrected(ensemble, learnt)


class _Owners:
    """Those of committed units, who carry their state from one rehearsed day to the next."""

    def __init__(self, fleet: CommittedFleet, outlook: Outlook, ensemble: Ensemble) -> None:
        self._fleet, self._outlook, self._ensemble = fleet, outlook, ensemble
        self._state, self._loading = fleet.state, fleet.new_loading()
        system = outlook.setting.system
        self._rows = next(rows for asset, rows in system if asset is fleet)
        self._share_load = np.concatenate(
            [np.full(len(a), a is fleet or isinstance(a, Storage)) for a in system.assets]
        )

    def offers(self, member: int, day: slice) -> tuple[Orders, Terms]:
        """Everybody's orders for a day and its look-ahead, and the committed units' terms."""
        outlook, ensemble, setting = self._outlook, self._ensemble, self._outlook.setting
        stop = min(setting.timeline.after(day.stop, setting.window_h), ensemble.periods.stop)
        rows, system = ensemble.within(slice(day.start, stop)), setting.system
        window, zones = ensemble.member(member).take(rows), len(setting.network.zones)
        orders = outlook.typical_orders(ensemble, member, rows)
        book, limits = orders.book(system.zone), setting.network.limits(window.periods)
        cleared = outlook.auction.clear(book, setting.where(day.start), limits=limits)
        load = sum_by(_sales(orders, cleared, system) * self._share_load, system.zone, zones)
        ahead = DaysAhead(window, ensemble.price[member, rows], load, {})
        tender = self._fleet.tender_from(ahead, self._state, self._loading)
        return outlook.typical_orders(ensemble, member, rows, tender.orders), tender.terms

    def run(self, member: int, day: slice, sales: Floats) -> None:
        """Follow a day's `sales` [period, row of the system] as far as the units can."""
        fleet, real = self._fleet, self._ensemble.member(member).take(self._ensemble.within(day))
        _, self._state = fleet.limits.follow(
            self._state, sales[:, self._rows], fleet.available(real), real.hours
        )


def _sales(orders: Orders, cleared: Clearing, system: System) -> Floats:
    return sum_by(cleared.accepted * orders.side, orders.row, len(system))
