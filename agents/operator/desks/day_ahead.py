"""The day-ahead pool."""

from dataclasses import replace

import numpy as np

from agents.assets.asset import Orders
from agents.assets.conditions import Conditions
from agents.assets.stocks import Stocked
from agents.operator.desks.bidding import Bidding
from agents.operator.desks.pool import LookAhead, Pool
from agents.operator.records import Records
from decision.arrays import Floats
from market.blocks import Blocks
from market.orders import SELL, sum_by
from market.settlement import pool_pay_as_bid, uniform_prices


class DayAheadDesk:
    """`price_at_cost` [period, zone] is what the price would have been at true costs. `gaps` has,
    for each auction, the share of its turnover that a better commitment might have saved."""

    def __init__(self, records: Records, bidding: Bidding, blocks: Blocks | None) -> None:
        self._records, self._bidding, self._pool = records, bidding, Pool(records, blocks)
        self.gaps: list[float] = []
        self.price_at_cost = np.full_like(records.price, np.nan)
        assets = records.system.assets
        self._stocked = np.concatenate([np.full(len(a), isinstance(a, Stocked)) for a in assets])

    def trade(self, day: slice, conditions: Conditions) -> tuple[Orders, Floats]:
        """Collect the orders for a day, clear them, and pay for the energy.

        It returns the orders without strategies, and the prices had no strategy touched a stock.
        """
        records, system, pool = self._records, self._records.system, self._pool
        usual, ahead = pool.orders(conditions)
        orders = usual
        offers = orders.side == SELL
        records.offered_mw[day] = sum_by(orders.volume * offers, orders.row, len(system))
        bid_mw = sum_by(orders.volume[:, ~offers], orders.row[~offers], len(system))
        result = pool.deliverable(day, orders, ahead)
        self.price_at_cost[day] = result.cleared.price
        if orders.markup is not None and orders.markup.any():
            at_cost = records.rules.floored(replace(orders, price=orders.true_cost))
            self.price_at_cost[day] = pool.clear(day, at_cost, ahead, result.on).cleared.price
        if self._bidding:
            orders = self._bidding.orders(day, orders, result.cleared)
            result = pool.deliverable(day, orders, ahead)
        book, cleared = result.book, result.cleared
        self.gaps.append(result.gap)
        sales = cleared.accepted * orders.side
        records.mw[day] = sum_by(sales, orders.row, len(system))
        records.unsold_mw[day] = records.offered_mw[day] - bid_mw - records.mw[day]
        records.price[day], records.flow[day] = cleared.price, cleared.flow
        if result.dumped_mw is not None and result.dumped_mw.any():
            # Balancing sees one period, and would undo a ramp that later demand depends on.
            records.dumped_mw[day] = result.dumped_mw
            records.keep(day, (result.dumped_mw[:, system.zone] > 0) & (pool.unit >= 0))
        if records.rules.pay_as_bid:
            paid = pool_pay_as_bid(book, cleared, records.network, orders.open, day)
        else:
            paid = uniform_prices(book, cleared)
        records.pay("pool", day, sales, paid, orders.row)
        self._bidding.tell(orders, cleared, paid)
        if records.order_books is not None:
            records.order_books.append((day, orders, cleared.accepted))
        return usual, self._without_stock_strategies(day, usual, orders, ahead)

    def _without_stock_strategies(
        self, day: slice, usual: Orders, orders: Orders, ahead: LookAhead | None
    ) -> Floats:
        """`orders` are the `usual` ones, and then those that strategies put in their place."""
        stocked, count = self._stocked[orders.row], len(usual.row)
        if not stocked[count:].any():
            return self._records.price[day]
        volume = orders.volume * ~stocked
        volume[:, :count] += usual.volume * stocked[:count]
        return self._pool.clear(day, replace(orders, volume=volume), ahead).cleared.price
