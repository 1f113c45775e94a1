"""Asking the companies' strategies for their offers, and telling them the outcome."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.assets.asset import Orders
from agents.assets.fleet import Fleet
from agents.companies.company import Company
from agents.companies.price_making import Firm, PriceMaker, cournot
from agents.companies.strategies import Offers, Situation, Strategy
from agents.operator.records import Records
from decision.arrays import Bools, Floats, Ints
from decision.errors import WattfolioError
from decision.random_streams import Streams
from market.orders import SELL, VOLUME_TOLERANCE, Clearing, sum_by


class StrategyError(WattfolioError):
    """A strategy made offers that the pool cannot take."""


class _Bid(NamedTuple):
    """A strategy's offers, which stand in for the `replaced` orders at cost."""

    strategy: Strategy
    situation: Situation
    replaced: Ints
    unit: Ints
    orders: Orders


class Bidding:
    def __init__(
        self,
        records: Records,
        strategies: Mapping[Company, Strategy],
        streams: Streams,
        sold_forward: Callable[[int, slice], Floats],
        purpose: str = "strategy",
    ) -> None:
        self._records, self._sold_forward = records, sold_forward
        self._strategies = strategies
        self._rngs = {c: streams.of(purpose, c.stream_key) for c in self._strategies}
        self._bids: list[_Bid] = []

    def __bool__(self) -> bool:
        """Whether anyone offers other than at cost."""
        return bool(self._strategies)

    def orders(self, day: slice, at_cost: Orders, competitive: Clearing) -> Orders:
        """The orders at cost, with each strategy's offers in place of its company's open ones."""
        owner = self._records.system.owner[at_cost.row]
        own = {c: np.flatnonzero(at_cost.open & (owner == c.account)) for c in self._strategies}
        own = {company: offers for company, offers in own.items() if len(offers)}
        self._plan_price_makers(day, at_cost, competitive, own)
        self._bids = [self._bid(company, day, at_cost, offers) for company, offers in own.items()]
        orders = Orders.join([at_cost, *(bid.orders for bid in self._bids)])
        for bid in self._bids:
            orders.volume[:, bid.replaced] = 0.0
        return orders

    def tell(self, orders: Orders, cleared: Clearing, paid: Floats) -> None:
        """`paid` is per MWh, [period, order]. A unit that sold nothing hears its zone's price."""
        first = len(orders.row) - sum(len(bid.unit) for bid in self._bids)
        for strategy, situation, replaced, unit, _ in self._bids:
            columns = slice(first, first := first + len(unit))
            accepted = cleared.accepted[:, columns]
            sold = sum_by(accepted, unit, len(replaced))
            income = sum_by(accepted * np.nan_to_num(paid[:, columns]), unit, len(replaced))
            price = cleared.price[:, self._records.system.zone[orders.row[replaced]]]
            strategy.learn(situation, np.divide(income, sold, out=price, where=sold > 0), sold)

    def _plan_price_makers(
        self, day: slice, at_cost: Orders, competitive: Clearing, own: dict[Company, Ints]
    ) -> None:
        records, system = self._records, self._records.system
        makers = {c: s for c in own if isinstance(s := self._strategies[c], PriceMaker)}
        if not makers:
            return
        # A price maker weighs its true costs against what the others ask.
        theirs = np.isin(np.arange(len(at_cost.row)), np.concatenate([own[c] for c in makers]))
        price = np.where(theirs, at_cost.true_cost, at_cost.price)
        book, firms = replace(at_cost, price=price).book(system.zone), []
        offset, zones = self._offset(day, competitive.price), len(records.network.zones)
        for company in makers:
            # Its must-run output gains from a higher price, and its own customers' load loses.
            # So does the support that makes up for a low price.
            mine = system.owner[at_cost.row] == company.account
            gains = (1.0 * ~at_cost.open - offset[:, at_cost.row]) * mine
            sales = book.by_zone(competitive.accepted * book.side * gains, zones)
            # Its sales are taxed and its contracts are not, so those weigh more.
            kept = 1.0
            if system.tax is not None:
                kept -= system.tax.rate(day, at_cost.row[own[company]]).mean()
            firms.append(
                Firm(own[company], self._sold_forward(company.account, day) / kept - sales)
            )
        plans = cournot(book, competitive, records.network, day, firms, records.rules.price_cap)
        for maker, plan in zip(makers.values(), plans, strict=True):
            maker.plan, maker.paid_as_bid = plan, records.rules.pay_as_bid

    def _offset(self, day: slice, price: Floats) -> Bools:
        """[period, row]: where support would take back a rise in the `price` [period, zone]."""
        offset = np.zeros((len(price), len(self._records.system)), dtype=bool)
        for asset, rows in self._records.system:
            if isinstance(asset, Fleet) and asset.support is not None:
                offset[:, rows] = asset.support.offsets(price[:, asset.zone], day)
        return offset

    def _bid(self, company: Company, day: slice, at_cost: Orders, own: Ints) -> _Bid:
        records, system = self._records, self._records.system
        rows, strategy = at_cost.row[own], self._strategies[company]
        situation = Situation(
            company=company.name,
            time=records.timeline.starts[day],
            hours=records.timeline.hours[day].copy(),
            units=tuple(system.names[row] for row in rows),
            zones=tuple(records.network.zones[zone] for zone in system.zone[rows]),
            cost=(at_cost.true_cost if isinstance(strategy, PriceMaker) else at_cost.price)[:, own],
            available_mw=at_cost.volume[:, own],
            sold_forward_mw=self._sold_forward(company.account, day)[:, system.zone[rows]],
            price_floor=records.rules.price_floor,
            price_cap=records.rules.price_cap,
            rng=self._rngs[company],
        )
        price, volume, unit = _checked(
            strategy.offers(situation), situation, at_cost.volume[:, own]
        )
        orders = Orders.of(
            np.maximum(price, records.rules.price_floor), volume, rows[unit], SELL, open=True
        )
        return _Bid(strategy, situation, own, unit, orders)


def _checked(
    offers: Offers, situation: Situation, available: Floats
) -> tuple[Floats, Floats, Ints]:
    def refuse(reason: str) -> StrategyError:
        day = f"{situation.time[0]:%Y-%m-%d}"
        return StrategyError(f"The strategy of {situation.company} {reason}, for {day}.")

    if not isinstance(offers, Offers):
        raise refuse(f"returned {type(offers).__name__} instead of Offers")
    periods, units = available.shape
    unit = np.arange(units) if offers.unit is None else np.asarray(offers.unit)
    if unit.ndim != 1 or not np.isin(unit, np.arange(units)).all():
        raise refuse(f"named a unit other than 0 to {units - 1}")
    unit = unit.astype(np.int64)
    try:
        price, volume = (
            np.broadcast_to(np.asarray(values, dtype=float), (periods, len(unit)))
            for values in (offers.price, offers.volume_mw)
        )
    except ValueError:
        raise refuse(f"gave offers that are not {periods} periods by {len(unit)} offers") from None
    if not (np.isfinite(price).all() and (volume >= -VOLUME_TOLERANCE).all()):
        raise refuse("gave a price that is not a number, or a volume that is not 0 or more")
    if (excess := sum_by(volume, unit, units) > available + VOLUME_TOLERANCE).any():
        raise refuse(
            f"offered more than {situation.units[excess.any(axis=0).argmax()]} has available"
        )
    return price, volume, unit
