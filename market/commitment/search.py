"""A better commitment, one unit at a time.

A unit is taken out of the merit orders, and put back with the schedule that saves the most, until
no unit can save any more. Each area of each period has its own merit order.
"""

from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats, Ints
from decision.compiled import compiled
from market.commitment.areas import Areas
from market.commitment.self_schedule import (
    EARNED,
    LOST_BY_START,
    LOST_BY_STOP,
    Sheet,
    best_schedule,
    lower_to_ramps,
)
from market.commitment.terms import UNKNOWN, Terms
from market.commitment.window import Curves, Window

_SWEEPS = 12
_WORTHWHILE = 1e-3  # money


class _Stacks(NamedTuple):
    """Offers by area and then by `price`, which is counted from the zone's.

    An area's first offer stands for `dumping`, and its last for shortage. Those before its `margin`
    are taken whole, and so many MW of that one are `filled`. A committed unit's steps have their
    `place` [period, unit, step] among them, or -1, and a `size` only while it runs.
    """

    price: Floats
    size: Floats
    dumping: Ints
    margin: Ints
    filled: Floats
    place: Ints
    area: Ints
    """[period, unit]."""


def improved(window: Window, areas: Areas, on: Bools) -> Bools:
    terms, book, curves = window.terms, window.flexible, window.curves
    count, offered, stepped = len(areas.demand), book.volume > 0, curves.width > 0
    area, level = areas.area[:, terms.zone], np.zeros(count)
    level[areas.area] = areas.price
    own = curves.price - areas.price[:, terms.zone, None]
    kinds = [  # the area, price and size of each
        (np.arange(count), window.dump_price - level, np.zeros(count)),
        (np.arange(count), 2 * window.shed_price - level, np.full(count, np.inf)),
        (
            areas.area[:, book.zone][offered],
            (window.weighed - areas.price[:, book.zone])[offered],
            book.volume[offered],
        ),
        (np.repeat(area, stepped.sum(axis=2).ravel()), own[stepped], np.zeros(stepped.sum())),
    ]
    where, price, size = map(np.concatenate, zip(*kinds, strict=True))
    order = np.lexsort((price, where))
    position, place = np.empty_like(order), np.full(own.shape, -1)
    position[order] = np.arange(len(order))
    place[stepped], first = position[len(order) - stepped.sum() :], position[:count]
    filled = areas.demand.copy()
    stacks = _Stacks(price[order], size[order], first, first.copy(), filled, place, area)
    # The dearest units are asked first whether they are needed.
    mean = (own * curves.width).sum(axis=(0, 2)) / np.maximum(curves.width.sum(axis=(0, 2)), 1e-9)
    turns, on = np.argsort(-mean, kind="stable"), on.T.copy()
    _improve(
        terms, Curves(own, curves.width), stacks, turns, on, np.zeros(on.shape), Sheet.of(terms)
    )
    return on.T.copy()


@compiled
def _improve(
    terms: Terms,
    curves: Curves,
    stacks: _Stacks,
    turns: Ints,
    on: Bools,
    most: Floats,
    sheet: Sheet,
) -> None:
    """`on`, and the `most` MW that it allows, are [unit, period]."""
    units, periods = on.shape
    trial, other = sheet.mw, sheet.on
    for area, dumping in enumerate(stacks.dumping):
        _settle(area, stacks.size, stacks.margin, stacks.filled, dumping)
    for unit in turns:
        _ceiling(terms, unit, on[unit], most[unit])
        _enter(terms, curves, stacks, unit, on[unit], most[unit], 1.0)
    unchanged = 0
    for turn in range(_SWEEPS * units):
        unit, unchanged = turns[turn % units], unchanged + 1
        runs, mw = on[unit], most[unit]
        _enter(terms, curves, stacks, unit, runs, mw, -1.0)
        _tabulate(terms, curves, stacks, unit, sheet.table)
        best_schedule(terms, unit, sheet)
        differs = False
        for t in range(periods):
            differs |= other[t] != runs[t]
        if differs:
            _ceiling(terms, unit, other, trial)
            now = _worth(terms, curves, stacks, unit, runs, mw)
            if _worth(terms, curves, stacks, unit, other, trial) > now + _WORTHWHILE:
                unchanged = 1
                for t in range(periods):
                    runs[t], mw[t] = other[t], trial[t]
        _enter(terms, curves, stacks, unit, runs, mw, 1.0)
        if unchanged == units:
            return


@compiled
def _ceiling(terms: Terms, unit: int, on: Bools, most: Floats) -> None:
    for t in range(len(on)):
        most[t] = terms.high[t, unit]
    lower_to_ramps(terms, unit, on, most)


@compiled
def _enter(
    terms: Terms, curves: Curves, stacks: _Stacks, unit: int, on: Bools, most: Floats, sign: float
) -> None:
    """Put a unit into the merit orders of the periods in which it runs, or with -1 take it out."""
    size, margin, filled = stacks.size, stacks.margin, stacks.filled
    for t in range(len(on)):
        if not on[t]:
            continue
        area, low, top = stacks.area[t, unit], terms.low[t, unit], 0.0
        filled[area] -= sign * low
        for step in range(curves.width.shape[2]):
            bottom, top = top, top + curves.width[t, unit, step]
            place, mw = stacks.place[t, unit, step], min(top, most[t]) - max(bottom, low)
            if place >= 0 and mw > 0:
                size[place] += sign * mw
                if place < margin[area]:
                    filled[area] -= sign * mw
        _settle(area, size, margin, filled, stacks.dumping[area])


@compiled
def _settle(area: int, size: Floats, margin: Ints, filled: Floats, dumping: int) -> None:
    """Move an area's margin to the offer that its demand reaches."""
    while filled[area] > size[margin[area]]:
        filled[area] -= size[margin[area]]
        margin[area] += 1
    while filled[area] < 0 and margin[area] > dumping:
        margin[area] -= 1
        filled[area] += size[margin[area]]


@compiled
def _saving(terms: Terms, curves: Curves, stacks: _Stacks, unit: int, t: int, most: float) -> float:
    """What a unit saves by running at up to `most` MW, in place of the dearest offers taken."""
    area, low = stacks.area[t, unit], terms.low[t, unit]
    offer, first = stacks.margin[area], stacks.dumping[area]
    left, mw, top, saved = stacks.filled[area] if offer > first else np.inf, 0.0, 0.0, 0.0
    for step in range(curves.width.shape[2]):
        top = min(top + curves.width[t, unit, step], max(most, low))
        while mw < top:
            margin = stacks.price[offer] - curves.price[t, unit, step]
            reach = top if margin > 0 else min(top, low)
            if reach <= mw:
                return saved * terms.hours[t]
            if left > reach - mw:
                saved, left, mw = saved + margin * (reach - mw), left - (reach - mw), reach
            else:
                saved, mw, offer = saved + margin * left, mw + left, offer - 1
                left = stacks.size[offer] if offer > first else np.inf
    return saved * terms.hours[t]


@compiled
def _tabulate(terms: Terms, curves: Curves, stacks: _Stacks, unit: int, table: Floats) -> None:
    """A start or a stop holds a slow unit back for as many periods as its ramp takes."""
    periods = len(terms.hours)
    for t in range(periods):
        table[EARNED, t] = _saving(terms, curves, stacks, unit, t, terms.high[t, unit])
    for switch in range(periods):
        lost, t, most = 0.0, switch, terms.start_mw[switch, unit]
        while t < periods and most < terms.high[t, unit]:
            lost += table[EARNED, t] - _saving(terms, curves, stacks, unit, t, most)
            t, most = t + 1, most + terms.rise[t, unit]
        table[LOST_BY_START, switch] = lost
        lost, t, most = 0.0, switch - 1, terms.stop_mw[switch, unit]
        while t >= 0 and most < terms.high[t, unit]:
            lost += table[EARNED, t] - _saving(terms, curves, stacks, unit, t, most)
            t, most = t - 1, most + terms.fall[t, unit]
        table[LOST_BY_STOP, switch] = lost


@compiled
def _worth(
    terms: Terms, curves: Curves, stacks: _Stacks, unit: int, on: Bools, most: Floats
) -> float:
    before = on[0] if terms.was_on[unit] == UNKNOWN else terms.was_on[unit] == 1
    worth = 0.0
    for t in range(len(on)):
        if on[t]:
            worth += _saving(terms, curves, stacks, unit, t, most[t])
        if on[t] != before:
            worth -= terms.start_cost[unit] if on[t] else terms.stop_cost[unit]
        before = on[t]
    return worth
