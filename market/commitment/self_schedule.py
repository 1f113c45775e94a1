"""When one unit should run, given what it would earn in each period: a dynamic programme.

It maximises the earnings of the running periods, less starts and stops, within the minimum up and
down times. Of the ramps it knows only what a start or a stop makes the unit forgo.
"""

from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats
from decision.compiled import compiled
from market.commitment.terms import UNKNOWN, Terms
from market.commitment.window import Curves

EARNED, LOST_BY_START, LOST_BY_STOP, _IDLE, _RUNS, _STOPS, _STARTS, _REST = range(8)


class Sheet(NamedTuple):
    """Room to work out one unit's schedule: when it is `on`, and its `mw` and `price`, [period].

    The `table` has a column for each period and then the end. Its first three rows are given: what
    running earns in a period, and what a start or a stop in that period takes off.
    """

    table: Floats
    on: Bools
    mw: Floats
    price: Floats

    @staticmethod
    def of(terms: Terms) -> "Sheet":
        periods = len(terms.hours)
        table, on = np.zeros((8, periods + 1)), np.zeros(periods, dtype=bool)
        return Sheet(table, on, np.zeros(periods), np.zeros(periods))


@compiled
def best_schedule(terms: Terms, unit: int, sheet: Sheet) -> float:
    """Fill the sheet's `on`, and return its profit.

    From each period to the end: `_RUNS` is the value of running on, `_STOPS` of stopping, `_STARTS`
    of starting, and `_IDLE` that of a unit at rest and free to start. `_REST` sums the earnings.
    """
    table, on, periods = sheet.table, sheet.on, len(sheet.on)
    barred = needed = periods  # the next period in which it cannot run, and in which it must
    for t in range(periods - 1, -1, -1):
        barred = barred if terms.high[t, unit] > 0 or terms.must[t, unit] else t
        needed = t if terms.must[t, unit] else needed
        up, down = terms.up_end[t, unit], terms.down_end[t, unit]
        table[_REST, t] = table[_REST, t + 1] + table[EARNED, t]
        table[_RUNS, t] = table[_STOPS, t] = table[_STARTS, t] = -np.inf
        if barred > t:
            stopping = table[_STOPS, t + 1] - table[LOST_BY_STOP, t + 1]
            table[_RUNS, t] = table[EARNED, t] + max(table[_RUNS, t + 1], stopping)
        if needed >= down:
            table[_STOPS, t] = table[_IDLE, down] - terms.stop_cost[unit]
        if barred >= up:
            spell = table[_REST, t] - table[_REST, up] - table[LOST_BY_START, t]
            # A run of one period gives up its upper output once, not twice.
            twice = min(table[LOST_BY_START, t], table[LOST_BY_STOP, up]) if up == t + 1 else 0.0
            after = max(table[_RUNS, up], table[_STOPS, up] - table[LOST_BY_STOP, up] + twice)
            table[_STARTS, t] = spell - terms.start_cost[unit] + after
        table[_IDLE, t] = max(table[_STARTS, t], table[_IDLE, t + 1] if needed > t else -np.inf)

    if terms.was_on[unit] == UNKNOWN:
        resting = table[_IDLE, 1] if needed > 0 else -np.inf
        profit, running, t = max(table[_RUNS, 0], resting), table[_RUNS, 0] > resting, 1
        on[0] = running
    elif terms.was_on[unit]:
        profit, running, t = max(table[_RUNS, 0], table[_STOPS, 0]), True, 0
    else:
        profit, running, t = table[_IDLE, 0], False, 0
    twice = 0.0
    while t < periods:
        end = t + 1
        if running and table[_STOPS, t] - table[LOST_BY_STOP, t] + twice > table[_RUNS, t]:
            running, end, twice = False, terms.down_end[t, unit], 0.0
        elif not running and (terms.must[t, unit] or table[_STARTS, t] > table[_IDLE, t + 1]):
            running, end = True, terms.up_end[t, unit]
            twice = min(table[LOST_BY_START, t], table[LOST_BY_STOP, end]) if end == t + 1 else 0.0
        else:
            twice = 0.0
        while t < end:
            on[t] = running
            t += 1
    return profit


@compiled
def taking_prices(terms: Terms, curves: Curves, unit: int, sheet: Sheet) -> float:
    """The best schedule at the sheet's prices. It also fills the `mw` that running would give."""
    table, mw, price, periods = sheet.table, sheet.mw, sheet.price, len(sheet.on)
    for t in range(periods):
        low, high = terms.low[t, unit], terms.high[t, unit]
        start_mw = terms.start_mw[t, unit]
        stop_mw = terms.stop_mw[t + 1, unit] if t + 1 < periods else np.inf
        top = earned = lost_by_start = lost_by_stop = 0.0
        for step in range(curves.price.shape[2]):
            margin = (price[t] - curves.price[t, unit, step]) * terms.hours[t]
            bottom = top
            top = max(min(top + curves.width[t, unit, step], high if margin >= 0 else low), top)
            earned += margin * (top - bottom)
            lost_by_start += margin * max(top - max(bottom, start_mw, low), 0.0)
            lost_by_stop += margin * max(top - max(bottom, stop_mw, low), 0.0)
        mw[t], table[EARNED, t] = top, earned
        table[LOST_BY_START, t], table[LOST_BY_STOP, t + 1] = lost_by_start, lost_by_stop
    return best_schedule(terms, unit, sheet)


@compiled
def lower_to_ramps(terms: Terms, unit: int, on: Bools, mw: Floats) -> None:
    """Lower a unit's `mw` [period] to the highest path that it can keep, if it runs when `on`."""
    for t in range(len(on)):
        if not on[t]:
            mw[t] = 0.0
        elif t and on[t - 1]:
            mw[t] = min(mw[t], mw[t - 1] + terms.rise[t, unit])
        elif t or not terms.was_on[unit]:
            mw[t] = min(mw[t], terms.start_mw[t, unit])
    for t in range(len(on) - 1, 0, -1):
        most = mw[t] + terms.fall[t, unit] if on[t] else terms.stop_mw[t, unit]
        mw[t - 1] = min(mw[t - 1], most)


def within_ramps(terms: Terms, on: Bools, mw: Floats) -> Floats:
    """The highest paths [period, unit] that stay at or below `mw`."""
    kept = mw.T.copy()
    _lower_all(terms, on.T.copy(), kept)
    return kept.T.copy()


@compiled
def _lower_all(terms: Terms, on: Bools, mw: Floats) -> None:
    for unit in range(len(on)):
        lower_to_ramps(terms, unit, on[unit], mw[unit])
