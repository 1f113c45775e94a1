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
from market.commitment.self_schedule import Sheet, taking_prices
from market.commitment.terms import Terms
from market.commitment.window import Curves
from market.orders import PRICE_TOLERANCE, SELL, VOLUME_TOLERANCE, Book, sum_by

_SLIVER_MW = 20 * VOLUME_TOLERANCE
_TIE = PRICE_TOLERANCE / 8  # a unit that breaks even runs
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
    wanted, sheet = lowest.copy(), Sheet.of(terms)
    known = np.full((2, len(terms.zone), len(area)), np.inf)
    known[0] = -np.inf
    for t, areas in enumerate(area):
        for number in set(areas[terms.zone].tolist()):
            there, units = areas == number, np.flatnonzero(areas[terms.zone] == number)
            start, stop = (lowest[t] - forecast[t])[there].max(), cap - forecast[t, there].min()
            needed = dispatch.mw[t, units].sum() - VOLUME_TOLERANCE
            owners = terms, window.curves, forecast, known, sheet
            if (shift := _least_shift(*owners, t, units, needed, start, stop)) <= stop:
                wanted[t, there] = np.minimum(forecast[t, there] + shift, cap)
    # Where units only keep to their ramps and minimum times, they ask for no price of their own.
    wanted = np.where(unset & (wanted <= floor), forecast[day], wanted)
    wanted = wanted if least is None else np.fmax(wanted, least)
    wanted = np.where(dumping, lowest, np.fmax(wanted.round(6), lowest))
    raised = np.any(wanted > lowest + PRICE_TOLERANCE, axis=1, keepdims=True)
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
    return np.where(raised & ~dumping & ~np.isnan(price + lowest), price, lowest)


@compiled
def _least_shift(
    terms: Terms,
    curves: Curves,
    forecast: Floats,
    known: Floats,
    sheet: Sheet,
    t: int,
    units: Ints,
    needed: float,
    low: float,
    most: float,
) -> float:
    """Of the whole `forecast`, from `low` up, for some units to give the `needed` MW in `t`.

    `known` [2, unit, period] has the highest shift at which a unit has been found to rest, and the
    lowest at which it runs. It is asked again only between the two.
    """
    rests, runs = known[0], known[1]
    shift, high, rise = low, np.inf, _FIRST_RISE
    while high - low > PRICE_TOLERANCE / 4 and low < most:
        supply = 0.0
        for unit in units:
            zone = terms.zone[unit]
            if rests[unit, t] < shift < runs[unit, t]:
                for s in range(len(forecast)):
                    sheet.price[s] = forecast[s, zone] + shift + _TIE
                taking_prices(terms, curves, unit, sheet)
                for s in range(known.shape[2]):
                    if sheet.on[s]:
                        runs[unit, s] = min(runs[unit, s], shift)
                    else:
                        rests[unit, s] = max(rests[unit, s], shift)
            if shift >= runs[unit, t]:
                mw = 0.0
                for step in range(curves.price.shape[2]):
                    if curves.price[t, unit, step] <= forecast[t, zone] + shift + _TIE:
                        mw += curves.width[t, unit, step]
                supply += min(max(mw, terms.low[t, unit]), terms.high[t, unit])
        low, high = (low, shift) if supply >= needed else (shift, high)
        shift, rise = (low + high) / 2 if high < np.inf else low + rise, 2 * rise
    return high
