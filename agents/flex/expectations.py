"""The prices that owners expect when they plan a day."""

from dataclasses import replace

import numpy as np

from agents.bulletin import Bulletin
from agents.conditions import Conditions
from decision.arrays import Floats


def planning_window(bulletin: Bulletin, day: Conditions, lookahead_h: float) -> Conditions:
    """The forecast for a day and the `lookahead_h` hours after it, as far as the horizon goes."""
    elapsed, stop = bulletin.timeline.elapsed, day.periods[-1] + 1
    end = min(int(np.searchsorted(elapsed, elapsed[stop] + lookahead_h)), len(elapsed) - 1)
    return bulletin.conditions(slice(int(day.periods[0]), end))


def prices_with(bulletin: Bulletin, conditions: Conditions, sold: Floats) -> Floats:
    """Prices at cost [case, period, zone] if `sold` [case, period, zone] more MW were sold."""
    cases = conditions.take(np.tile(np.arange(len(conditions)), len(sold)))
    demand = np.maximum(cases["demand"] - sold.reshape(len(cases), -1), 0.0)
    prices = bulletin.prices_at_cost(replace(cases, series={**cases.series, "demand": demand}))
    return np.clip(prices, *bulletin.price_limits).reshape(sold.shape)
