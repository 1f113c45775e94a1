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
from market.commitment.self_schedule import tables, taking_prices
from market.commitment.terms import Terms
from market.commitment.window import Curves, Window
from market.network import Network

_ROUNDS = 12
_FIRST_STEP = 0.05  # of the mean price of what is sold
_FASTER, _SLOWER = 1.25, 0.6
_MEMORY = 0.5


class Relaxed(NamedTuple):
    bound: float
    on: Bools


def relaxed(window: Window, merit_order: Dispatch, areas: Areas) -> Relaxed:
    terms, book, cap = window.terms, window.flexible, window.price_limits[1]
    sold = terms.hours @ (merit_order.mw.sum(axis=1) + merit_order.flexible @ ~window.bids)
    step = _FIRST_STEP * max(merit_order.turnover / max(sold, 1.0), cap / 1000)
    beyond = np.where(areas.price >= cap, window.shed_price, areas.price)
    beyond = np.where(merit_order.dumped_mw > 0, window.dump_price, beyond) - areas.price
    shift, least = np.zeros(len(areas.demand)), np.full(len(areas.demand), -np.inf)
    shift[areas.area] = beyond
    np.maximum.at(least, areas.area, window.dump_price - areas.price)
    orders = window.weighed, book.volume, book.zone
    on, profit = _ascend(
        terms, window.curves, *orders, areas, shift, least, step, _ROUNDS, tables(terms)
    )
    price = areas.price + shift[areas.area]
    there = price[:, book.zone]
    paid = (np.minimum(window.weighed, there) - there * ~window.bids) * book.volume
    rent = _greatest_rent(window.network, window.limits, merit_order.flow, areas.price, price)
    return Relaxed(float(terms.hours @ (paid.sum(axis=1) - rent)) - profit, on)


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
def _ascend(
    terms: Terms,
    curves: Curves,
    price: Floats,
    volume: Floats,
    zone: Ints,
    areas: Areas,
    best_shift: Floats,
    least_shift: Floats,
    first_step: float,
    rounds: int,
    table: Floats,
) -> tuple[Bools, float]:
    """Move each area's price towards balance, by a step that grows until it overshoots.

    It leaves the best shifts of the prices in `best_shift`, and returns the units' schedules and
    profit at them. A bid among the flexible orders counts as an offer to do without.
    """
    periods, units = terms.low.shape
    shift, step = best_shift.copy(), np.full(len(best_shift), first_step)
    short, trend = np.zeros(len(shift)), np.zeros(len(shift))
    on, best_on = np.zeros((units, periods), np.bool_), np.zeros((units, periods), np.bool_)
    seen, mw = np.zeros(periods), np.zeros(periods)
    best = best_profit = -np.inf
    for _ in range(rounds):
        bound = profit = 0.0
        for a in range(len(shift)):
            short[a] = np.nan
        for t in range(periods):
            for a in areas.area[t]:
                if np.isnan(short[a]):
                    short[a] = areas.demand[a]
                    bound += shift[a] * areas.demand[a] * terms.hours[t]
            for order in range(len(zone)):
                a = areas.area[t, zone[order]]
                margin = areas.price[t, zone[order]] + shift[a] - price[t, order]
                if margin > 0:
                    short[a] -= volume[t, order]
                    bound -= margin * volume[t, order] * terms.hours[t]
        for unit in range(units):
            here, runs = terms.zone[unit], on[unit]
            for t in range(periods):
                seen[t] = areas.price[t, here] + shift[areas.area[t, here]]
            profit += taking_prices(terms, curves, unit, seen, table, runs, mw)
            for t in range(periods):
                if runs[t]:
                    if not runs[t - 1] if t else not terms.was_on[unit]:
                        mw[t] = min(mw[t], terms.start_mw[t, unit])
                    if t + 1 < periods and not runs[t + 1]:
                        mw[t] = min(mw[t], terms.stop_mw[t + 1, unit])
                    short[areas.area[t, here]] -= mw[t]
        if bound - profit > best:
            best, best_profit, best_on, on = bound - profit, profit, on, best_on
            for a in range(len(shift)):
                best_shift[a] = shift[a]
        for a in range(len(shift)):
            before, trend[a] = trend[a], _MEMORY * trend[a] + short[a]
            step[a] *= _SLOWER if before * trend[a] < 0 else _FASTER
            shift[a] = max(shift[a] + step[a] * np.sign(trend[a]), least_shift[a])
    return best_on.T.copy(), best_profit
