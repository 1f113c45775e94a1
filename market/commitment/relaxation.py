"""Prices at which the units' own best schedules come near to meeting demand.

Whatever the prices, the cost of demand at them, less the profit that every order and link could
make at them, is a lower bound on the least cost. This is Lagrangian relaxation. The prices that
give the highest bound also give a commitment to start a search from.
"""

from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats, Ints
from decision.compiled import compiled
from market.commitment.areas import Areas
from market.commitment.dispatch import Dispatch
from market.commitment.self_schedule import Sheet, lower_to_ramps, taking_prices
from market.commitment.terms import Terms
from market.commitment.window import Curves, Window
from market.network import Network

_FIRST_STEP = 0.05  # of the mean price of what is sold
_FASTER, _SLOWER = 1.25, 0.6
_MEMORY = 0.5


class Relaxed(NamedTuple):
    bound: float
    on: Bools


def relaxed(window: Window, merit_order: Dispatch, areas: Areas, rounds: int) -> Relaxed:
    terms, book, cap = window.terms, window.flexible, window.price_limits[1]
    sold = terms.hours @ (merit_order.mw.sum(axis=1) + merit_order.flexible @ ~window.bids)
    step = _FIRST_STEP * max(merit_order.turnover / max(sold, 1.0), cap / 1000)
    beyond = np.where(areas.price >= cap, window.shed_price, areas.price)
    beyond = np.where(merit_order.dumped_mw > 0, window.dump_price, beyond) - areas.price
    shift, least = np.zeros(len(areas.demand)), np.full(len(areas.demand), -np.inf)
    shift[areas.area] = beyond
    np.maximum.at(least, areas.area, window.dump_price - areas.price)
    orders, sheet = (window.weighed, book.volume, book.zone), Sheet.of(terms)
    steps, trend = np.full(len(shift), step), np.zeros(len(shift))
    demand = book.by_zone(book.volume * window.bids, areas.price.shape[1])
    best = Relaxed(-np.inf, terms.must)
    for _ in range(rounds):
        price, short = areas.price + shift[areas.area], areas.demand.copy()
        on = np.empty(terms.must.shape, dtype=bool)
        surplus = _take_orders(*orders, terms.hours, price, areas.area, short)
        profit = _schedule_units(terms, window.curves, price, areas.area, short, on, sheet)
        rent = _greatest_rent(window.network, window.limits, merit_order.flow, areas.price, price)
        bound = float(terms.hours @ ((price * demand).sum(axis=1) - rent)) - surplus - profit
        best = max(best, Relaxed(bound, on), key=lambda found: found.bound)
        # Each area's price moves towards balance, by a step that grows until it overshoots.
        before, trend = trend, _MEMORY * trend + short
        steps *= np.where(before * trend < 0, _SLOWER, _FASTER)
        shift = np.maximum(shift + steps * np.sign(trend), least)
    return best


def _greatest_rent(
    network: Network, limits: Floats, flow: Floats, before: Floats, price: Floats
) -> Floats:
    """[period]: the most that the network could earn an hour. `flow` is its best at the prices
    `before`. For lines, which cannot each carry what they like, this is an upper estimate."""
    gain, gained = (p @ network.incidence - network.cost for p in (price, before))
    on_links = limits * np.maximum(gain, 0.0)
    on_lines = flow * gained + limits * np.maximum(gain - gained, 0.0)
    return np.where(np.abs(network.loops).any(axis=0), on_lines, on_links).sum(axis=1)


@compiled
def _take_orders(
    limit: Floats,
    volume: Floats,
    zone: Ints,
    hours: Floats,
    price: Floats,
    area: Ints,
    short: Floats,
) -> float:
    """The flexible orders' surplus. What they give is taken off the MW that each area is `short`.

    A bid counts as an offer to do without.
    """
    surplus = 0.0
    for t in range(len(hours)):
        for order in range(len(zone)):
            margin = price[t, zone[order]] - limit[t, order]
            if margin > 0:
                short[area[t, zone[order]]] -= volume[t, order]
                surplus += margin * volume[t, order] * hours[t]
    return surplus


@compiled
def _schedule_units(
    terms: Terms, curves: Curves, price: Floats, area: Ints, short: Floats, on: Bools, sheet: Sheet
) -> float:
    """The same for the committed units, whose schedules it writes to `on`."""
    profit, (periods, units) = 0.0, on.shape
    for unit in range(units):
        for t in range(periods):
            sheet.price[t] = price[t, terms.zone[unit]]
        profit += taking_prices(terms, curves, unit, sheet)
        lower_to_ramps(terms, unit, sheet.on, sheet.mw)
        for t in range(periods):
            on[t, unit] = sheet.on[t]
            short[area[t, terms.zone[unit]]] -= sheet.mw[t]
    return profit
