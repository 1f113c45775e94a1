"""Price makers: each chooses the output that earns it most against its residual demand curve.

Each takes the other price makers' quantities, and everyone else's orders, as given. They answer
each other until none would change, which is a Cournot equilibrium. Zones that the competitive
outcome leaves uncongested count as one market, and flows between markets as fixed.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.companies.strategies import Offers, Situation, Strategy
from decision.arrays import Floats, Ints
from market.network import Network
from market.orders import BUY, PRICE_TOLERANCE, Book, Clearing

_EDGE_MW = 1e-4  # how far a firm stays from the quantity at which the price would drop
_UNDERCUT = 0.01
_DAMPED_ROUNDS, _MOST_ROUNDS = 12, 30


class Plan(NamedTuple):
    """MW to sell from each offer, and the price expected for it, [period, offer]."""

    mw: Floats
    price: Floats


class PriceMaker(Strategy):
    """Offers its `plan` so that it is sure to sell, and the rest only at the price cap.

    If it is `paid_as_bid`, it asks just under the price that it expects.
    """

    plan: Plan
    paid_as_bid = False

    def offers(self, situation: Situation) -> Offers:
        kept, held_back = self.plan.mw, np.maximum(situation.available_mw - self.plan.mw, 0.0)
        sure = self.plan.price - _UNDERCUT
        if not self.paid_as_bid:
            sure = np.minimum(situation.cost, sure)
        last_resort = np.maximum(situation.cost, situation.price_cap)
        units = np.tile(np.arange(kept.shape[1]), 2)
        return Offers(np.hstack([sure, last_resort]), np.hstack([kept, held_back]), units)


class Firm(NamedTuple):
    """Its `offers` in the book, and its net MW [period, zone] that gain nothing from the price."""

    offers: Ints
    covered_mw: Floats


def cournot(
    book: Book,
    competitive: Clearing,
    network: Network,
    periods: slice,
    firms: Sequence[Firm],
    price_cap: float,
) -> list[Plan]:
    """Each firm's plan, from a book that has their offers at cost, and its clearing."""
    market_of = _markets(competitive, network, network.limits(periods))
    # Links' costs set prices apart within a market, so each is taken to the market's first zone.
    carriage = competitive.price - np.take_along_axis(competitive.price, market_of, 1)
    carriage = np.nan_to_num(carriage)[:, book.zone]
    book = replace(book, price=book.price - carriage)
    theirs = np.concatenate([firm.offers for firm in firms])
    plans = [Plan(*np.zeros((2, len(book.price), len(firm.offers)))) for firm in firms]
    for market in np.unique(market_of):
        zones = market_of == market
        inside = zones[:, book.zone]
        volume = book.volume * inside
        supplies = [_Supply(book.price[:, f.offers], volume[:, f.offers]) for f in firms]
        volume[:, theirs] = 0.0
        exports = (competitive.accepted * book.side * inside).sum(axis=1)
        demand = _ResidualDemand(book, volume, exports, price_cap)
        covered = [(firm.covered_mw * zones).sum(axis=1) for firm in firms]
        quantities = _equilibrium(demand, supplies, covered)
        price = demand.price_at(quantities.sum(axis=0))
        for firm, plan, supply, quantity in zip(firms, plans, supplies, quantities, strict=True):
            plan.mw[:] += supply.cheapest(quantity)
            local = np.minimum(price[:, None] + carriage[:, firm.offers], price_cap)
            plan.price[:] += local * inside[:, firm.offers]
    return plans


def _markets(competitive: Clearing, network: Network, limits: Floats) -> Ints:
    """[period, zone]: the first zone of each one's market.

    An arc joins two zones if their prices differ by no more than its cost, and power can shift both
    ways: back along other arcs, or by carrying less.
    """
    price, zones = competitive.price, len(network.zones)
    tail, head = network.tail, network.head
    joins = np.abs(price[:, head] - price[:, tail]) <= network.cost + PRICE_TOLERANCE
    joins &= (limits > 0) & (network.returns(limits) | (competitive.flow > 0))
    market = np.tile(np.arange(zones), (len(price), 1))
    for arc in range(network.arcs):
        ends = market[:, [tail[arc], head[arc]]]
        merged = joins[:, [arc]] & (market == ends.max(axis=1, keepdims=True))
        market = np.where(merged, ends.min(axis=1, keepdims=True), market)
    return market


class _Supply:
    """A firm's cost curve in each period."""

    def __init__(self, price: Floats, volume: Floats) -> None:
        self._order = np.argsort(price, axis=1, kind="stable")
        self._price, self._volume = (np.take_along_axis(a, self._order, 1) for a in (price, volume))
        self._mw = np.pad(self._volume.cumsum(axis=1), ((0, 0), (1, 0)))
        self._cost = np.pad((self._price * self._volume).cumsum(axis=1), ((0, 0), (1, 0)))
        self.capacity = self._mw[:, -1:]
        # Periods laid end to end, so that one interpolation serves them all.
        self._shift = np.arange(len(price))[:, None] * (self.capacity.max() + 1)

    def cost_of(self, mw: Floats) -> Floats:
        return np.interp(mw + self._shift, (self._mw + self._shift).ravel(), self._cost.ravel())

    def worth_running(self, price: Floats) -> Floats:
        """The MW that cost no more than each price."""
        steps = [
            np.searchsorted(own, p, side="right") for own, p in zip(self._price, price, strict=True)
        ]
        return np.take_along_axis(self._mw, np.array(steps), 1)

    def cheapest(self, mw: Floats) -> Floats:
        """The offers that make up each period's MW at least cost."""
        taken = np.empty_like(self._volume)
        np.put_along_axis(
            taken, self._order, np.clip(mw[:, None] - self._mw[:, :-1], 0, self._volume), 1
        )
        return taken


class _ResidualDemand:
    """The price is `price[t, k]` while the price makers together sell from `least` up to `most`."""

    def __init__(self, book: Book, volume: Floats, exports: Floats, price_cap: float) -> None:
        wanted = volume[:, book.side == BUY].sum(axis=1) + exports
        order = np.argsort(book.price, axis=1, kind="stable")
        price, volume = (np.take_along_axis(a, order, 1) for a in (book.price, volume))
        # What is held back comes in at the cap, so the last step has no end.
        self.price = np.pad(
            np.minimum(price, price_cap), ((0, 0), (0, 1)), constant_values=price_cap
        )
        self.most = wanted[:, None] - np.pad(volume.cumsum(axis=1), ((0, 0), (1, 0)))
        self.least = np.pad(self.most[:, 1:], ((0, 0), (0, 1)), constant_values=-np.inf)

    def price_at(self, mw: Floats) -> Floats:
        step = ((self.least <= mw[:, None]) & (self.least < self.most)).argmax(axis=1)
        return self.price[np.arange(len(mw)), step]


def _equilibrium(
    demand: _ResidualDemand, supplies: Sequence[_Supply], covered: Sequence[Floats]
) -> Floats:
    """MW [firm, period]. Damped answers in unison keep equal firms equal; turns then settle it."""
    wishes = [supply.worth_running(demand.price) for supply in supplies]
    mw = np.zeros((len(supplies), len(demand.price)))

    def answer(firm: int) -> Floats:
        rivals = mw.sum(axis=0) - mw[firm]
        return _best_response(demand, supplies[firm], wishes[firm], rivals, covered[firm])

    for _ in range(_DAMPED_ROUNDS if len(mw) > 1 else 0):
        mw += (np.array([answer(firm) for firm in range(len(mw))]) - mw) * 2 / (len(mw) + 1)
    for _ in range(_MOST_ROUNDS):
        before = mw.copy()
        for firm in range(len(mw)):
            mw[firm] = answer(firm)
        if np.abs(mw - before).max() < _EDGE_MW:
            break
    return mw


def _best_response(
    demand: _ResidualDemand, supply: _Supply, wish: Floats, rivals: Floats, covered: Floats
) -> Floats:
    """Maximise price x (MW - covered) - cost, by taking the best point of each step."""
    least = np.maximum(demand.least - rivals[:, None], 0.0)
    most = np.minimum(demand.most - rivals[:, None] - _EDGE_MW, supply.capacity)
    mw = np.clip(np.clip(wish, least, most), 0.0, supply.capacity)
    profit = demand.price * (mw - covered[:, None]) - supply.cost_of(mw)
    possible = least <= most
    best = np.where(possible, profit, -np.inf).argmax(axis=1)
    return np.where(possible.any(axis=1), mw[np.arange(len(mw)), best], 0.0)
