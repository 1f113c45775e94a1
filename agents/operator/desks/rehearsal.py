"""What strategies and blocks will add to prices, before there is any auction to learn it from."""

import copy
from collections.abc import Mapping

import numpy as np

from agents.assets.conditions import Ensemble
from agents.companies.company import Company
from agents.companies.learning import RothErev
from agents.companies.price_making import PriceMaker
from agents.companies.strategies import Markup, Strategy
from agents.operator.desks.bidding import Bidding
from agents.operator.desks.day_ahead import DayAheadDesk
from agents.operator.desks.futures import FuturesDesk
from agents.operator.records import Records
from decision.arrays import Floats
from decision.random_streams import Streams
from market.auction import Auction
from market.blocks import Blocks
from market.products import Session
from market.settlement import mean_price

_PUBLIC = (Markup, PriceMaker, RothErev)
"""A user's own strategy may keep state or count its calls, so it is asked on real days only."""
_MOST_DAYS = 28


def rehearsed(
    ensemble: Ensemble,
    session: Session,
    records: Records,
    strategies: Mapping[Company, Strategy],
    blocks: Blocks | None,
    futures: FuturesDesk,
    streams: Streams,
) -> Ensemble:
    """The ensemble plus each zone's mean markup in its first days, each taken from another member.

    Price makers hold the positions that the session would give them at the ensemble's own prices.
    """
    copies = {c: copy.deepcopy(s) for c, s in strategies.items() if type(s) in _PUBLIC}
    if not copies and blocks is None:
        return ensemble
    if any(isinstance(strategy, PriceMaker) for strategy in copies.values()):
        futures = futures.trial(session, ensemble)
    bidding = Bidding(records, copies, streams, futures.sold_forward, "rehearsal")
    auction, zone = Auction(records.network, "rehearsal of the pool"), records.system.zone
    pool, span, markups = DayAheadDesk(records, bidding, blocks), ensemble.periods, []
    days = [day for day in records.timeline.days if span.start <= day.start < span.stop]
    for number, day in enumerate(days[:_MOST_DAYS]):
        conditions = ensemble.member(number % len(ensemble)).take(ensemble.within(day))
        orders = records.rules.floored(records.system.typical_orders(conditions))
        at_cost = auction.clear(orders.book(zone), records.timeline.label(day.start))
        cleared = at_cost if blocks is None else pool.clear(day, orders)[1]
        if bidding:
            cleared = pool.clear(day, bidding.orders(day, orders, cleared))[1]
        markups.append(mean_price(cleared.price - at_cost.price, conditions.hours))
    limits = records.rules.price_floor, records.rules.price_cap
    return ensemble.shifted(_usual(np.array(markups)), limits)


def _usual(markups: Floats) -> Floats:
    """The mean of [day, zone], winsorised: in so few days, one hour at the cap would swamp it."""
    extremes = np.quantile(np.nan_to_num(markups), [0.1, 0.9], axis=0, method="nearest")
    return np.nan_to_num(mean_price(np.clip(markups, *extremes), np.ones(len(markups))))
