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
from agents.operator.records import Records
from agents.outlook.outlook import Outlook, corrected
from agents.outlook.setting import SoldForward
from market.blocks import Blocks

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
    if not copies and blocks is None:
        return ensemble
    bidding = Bidding(records, copies, outlook.setting.forecaster.streams, forward, "rehearsal")
    pool, span, learnt = (
        DayAheadDesk(records, bidding, blocks),
        ensemble.periods,
        outlook.corrections(),
    )
    days = [day for day in records.timeline.days if span.start <= day.start < span.stop]
    for number in range(min(_DAYS, len(days) * len(ensemble))):
        day, member = days[number % len(days)], number % len(ensemble)
        orders = records.rules.floored(
            outlook.typical_orders(ensemble, member, ensemble.within(day))
        )
        book = orders.book(records.system.zone)
        at_cost = outlook.auction.clear(book, records.timeline.label(day.start))
        cleared = at_cost if blocks is None else pool.clear(day, orders)[1]
        if bidding:
            cleared = pool.clear(day, bidding.orders(day, orders, cleared))[1]
        learnt.learn(np.arange(day.start, day.stop), at_cost.price, cleared.price)
    return corrected(ensemble, learnt)
