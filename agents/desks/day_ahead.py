"""The day-ahead pool."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.assets.base import Orders
from agents.companies import Company
from agents.conditions import Conditions
from agents.desks.records import Records
from agents.strategies import Offers, Situation
from agents.streams import Streams
from decision.arrays import Floats, Ints
from decision.errors import WattfolioError
from market.auction import Auction
from market.orders import SELL, VOLUME_TOLERANCE, sum_by


class StrategyError(WattfolioError):
    """A strategy made offers that the pool cannot take."""


class _Bid(NamedTuple):
    """A company's offers, which stand in for the `replaced` orders at cost."""

    company: Company
    situation: Situation
    replaced: Ints
    unit: Ints
    orders: Orders


class DayAheadDesk:
    def __init__(
        self,
        records: Records,
        companies: Sequence[Company],
        streams: Streams,
        sold_forward: Callable[[int, slice], Floats],
        later_floors: bool,
    ) -> None:
        self._later_floors = later_floors
        self._records, self._sold_forward = records, sold_forward
        self._auction = Auction(records.network, "day-ahead auction")
        self._strategic = {c: streams.of("strategy", c.name) for c in companies if c.strategy}

    def trade(self, day: slice, conditions: Conditions) -> None:
        """Collect the orders for a day, clear them, and pay for the energy."""
        records, system = self._records, self._records.system
        at_cost = system.orders(conditions)
        bids = [bid for c in self._strategic if (bid := self._bid(c, day, at_cost))]
        orders = _with_bids(at_cost, bids)
        orders = replace(orders, price=np.maximum(orders.price, records.rules.price_floor))
        cleared = self._auction.clear(orders.book(system.zone), records.timeline.label(day.start))
        records.mw[day] = sum_by(cleared.accepted * orders.side, orders.row, len(system))
        records.price[day], records.flow[day] = cleared.price, cleared.flow
        records.pay("pool", day, records.mw[day], cleared.price[:, system.zone])
        if self._later_floors:
            offered = sum_by(at_cost.volume * (at_cost.side == SELL), at_cost.row, len(system))
            records.unsold_mw[day] = offered - records.mw[day]
        if records.books is not None:
            records.books.append((day, orders, cleared.accepted))
        first = len(at_cost.row)
        for company, situation, replaced, unit, _ in bids:
            sold = sum_by(cleared.accepted[:, first : first + len(unit)], unit, len(replaced))
            price = cleared.price[:, system.zone[at_cost.row[replaced]]]
            assert company.strategy is not None
            company.strategy.learn(situation, price, sold)
            first += len(unit)

    def _bid(self, company: Company, day: slice, at_cost: Orders) -> _Bid | None:
        records, system = self._records, self._records.system
        own = np.flatnonzero(at_cost.open & (system.owner[at_cost.row] == company.account))
        if not len(own) or company.strategy is None:
            return None
        rows = at_cost.row[own]
        situation = Situation(
            company=company.name,
            time=records.timeline.starts[day],
            hours=records.timeline.hours[day].copy(),
            units=tuple(system.names[row] for row in rows),
            zones=tuple(records.network.zones[zone] for zone in system.zone[rows]),
            cost=at_cost.price[:, own],
            available_mw=at_cost.volume[:, own],
            sold_forward_mw=self._sold_forward(company.account, day)[:, system.zone[rows]],
            price_floor=records.rules.price_floor,
            price_cap=records.rules.price_cap,
            rng=self._strategic[company],
        )
        offers = company.strategy.offers(situation)
        price, volume, unit = _checked(offers, situation, at_cost.volume[:, own])
        return _Bid(company, situation, own, unit, Orders.of(price, volume, rows[unit], SELL))


def _with_bids(at_cost: Orders, bids: Sequence[_Bid]) -> Orders:
    if not bids:
        return at_cost
    orders = Orders.join([at_cost, *(bid.orders for bid in bids)])
    orders.volume[:, np.concatenate([bid.replaced for bid in bids])] = 0.0
    return orders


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
