"""Prices that count starts and stops, as far as the other orders allow.

Once units are committed, their starts are sunk, and the dearest offer that could be lowered sets
the price. No owner would start for that. So the price rises to the lowest at which the units' own
best schedules would give the MW that are asked of them.
"""

import numpy as np

from decision.arrays import Floats, Ints
from decision.compiled import compiled
from market.commitment.areas import Areas
from market.commitment.dispatch import Dispatch, Dispatcher
from market.commitment.self_schedule import tables, taking_prices
from market.commitment.terms import Terms
from market.commitment.window import Curves
from market.orders import PRICE_TOLERANCE, SELL, VOLUME_TOLERANCE, Book, sum_by

_SLIVER_MW = 20 * VOLUME_TOLERANCE
_FIRST_RISE = 2.0  # per MWh


def prices(
    dispatcher: Dispatcher, dispatch: Dispatch, forecast: Floats, least: Floats | None
) -> Floats:
    """[period on sale, zone]. Owners expect the shape of the merit order's prices, `forecast`.

    Blocks may want at `least` some prices.
    """
    window, auction = dispatcher.window, dispatcher.auction
    terms, day, (floor, cap) = window.terms, slice(window.on_sale), window.price_limits
    marginal, zones = dispatch.price[day], dispatch.price.shape[1]
    unset, dumping = (
        np.abs(marginal - dispatcher.unset_price) <= PRICE_TOLERANCE,
        dispatch.dumped_mw[day] > 0,
    )
    lowest = np.where(unset | dumping, floor, marginal)
    area = Areas.around(dispatch, window).area[day]
    forecast = np.clip(forecast, floor, cap)
    wanted = _wanted(terms, window.curves, forecast, area, dispatch.mw, lowest, cap, tables(terms))
    # Where units only keep to their ramps and minimum times, they ask for no price of their own.
    wanted = np.where(unset & (wanted <= floor), forecast[day], wanted)
    wanted = wanted if least is None else np.fmax(wanted, least)
    wanted = np.where(dumping, lowest, np.fmax(wanted.round(6), lowest))
    raised = (wanted > lowest + PRICE_TOLERANCE).any(axis=1)
    if not raised.any():
        return lowest
    # A sliver of the units' output is offered at that price. A cheaper order that was left, or a
    # bid that would not pay it, then sets the price instead.
    given = sum_by(dispatch.mw[day], terms.zone, zones) - dispatch.dumped_mw[day]
    sliver = _SLIVER_MW * ~np.isnan(lowest)
    book = window.flexible
    books = [
        Book(book.price[day], book.volume[day], book.zone, book.side),
        Book(np.nan_to_num(wanted), (zones + 1) * sliver, np.arange(zones), np.full(zones, SELL)),
    ]
    cleared = auction.clear(Book.join(books), dispatcher.where, given - sliver, window.limits[day])
    price = cleared.price
    return np.where(raised[:, None] & ~dumping & ~np.isnan(price + lowest), price, lowest)


@compiled
def _wanted(
    terms: Terms,
    curves: Curves,
    forecast: Floats,
    area: Ints,
    mw: Floats,
    lowest: Floats,
    cap: float,
    table: Floats,
) -> Floats:
    """In each area, the forecast is shifted by the least that brings out the scheduled `mw`.

    The search halves an interval, and asks only the units that run at one end and not the other.
    """
    wanted, (periods, units) = lowest.copy(), mw.shape
    seen, output, runs = np.zeros(periods), np.zeros(periods), np.zeros(periods, np.bool_)
    at_low, at_high, now = (
        np.zeros(units, np.bool_),
        np.ones(units, np.bool_),
        np.ones(units, np.bool_),
    )
    for t in range(len(area)):
        done = np.zeros(area.shape[1], np.bool_)
        for leader in terms.zone:
            if done[leader] or np.isnan(lowest[t, leader]):
                continue
            needed = -VOLUME_TOLERANCE
            for unit in range(units):
                here = area[t, terms.zone[unit]] == area[t, leader]
                at_low[unit], at_high[unit] = False, here
                needed += mw[t, unit] if here else 0.0
            low = shift = lowest[t, leader] - forecast[t, leader]
            high, rise = np.inf, _FIRST_RISE
            while high - low > PRICE_TOLERANCE / 4 and forecast[t, leader] + low < cap:
                supply = 0.0
                for unit in range(units):
                    zone, now[unit] = terms.zone[unit], at_low[unit]
                    if at_high[unit] and not at_low[unit]:
                        for s in range(periods):
                            seen[s] = forecast[s, zone] + shift + PRICE_TOLERANCE / 8
                        taking_prices(terms, curves, unit, seen, table, runs, output)
                        now[unit] = runs[t]
                    if now[unit]:
                        supply += _offered(terms, curves, t, unit, forecast[t, zone] + shift)
                if supply >= needed:
                    high, at_high, now = shift, now, at_high
                else:
                    low, at_low, now = shift, now, at_low
                shift, rise = (low + high) / 2 if high < np.inf else low + rise, 2 * rise
            for zone in range(area.shape[1]):
                if area[t, zone] == area[t, leader]:
                    done[zone] = True
                    if high < np.inf:
                        wanted[t, zone] = min(forecast[t, zone] + high, cap)
    return wanted


@compiled
def _offered(terms: Terms, curves: Curves, t: int, unit: int, price: float) -> float:
    """The MW of a running unit."""
    mw = 0.0
    for step in range(curves.price.shape[2]):
        if curves.price[t, unit, step] <= price + PRICE_TOLERANCE / 8:
            mw += curves.width[t, unit, step]
    return min(max(mw, terms.low[t, unit]), terms.high[t, unit])
