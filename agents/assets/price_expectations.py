"""The prices that owners expect when they plan a day."""

from collections import deque
from dataclasses import replace

import numpy as np

from agents.assets.bulletin import Bulletin
from agents.assets.conditions import Conditions
from decision.arrays import Floats, Ints
from market.orders import clip

_BLOCK_H = 3
_MEMORY_DAYS = 14
_QUANTILES = np.linspace(0.05, 0.95, 19)


def planning_window(bulletin: Bulletin, day: Conditions, lookahead_h: float) -> Conditions:
    """The forecast for a day and the `lookahead_h` hours after it, as far as the horizon goes."""
    elapsed, stop = bulletin.timeline.elapsed, day.periods[-1] + 1
    end = min(int(np.searchsorted(elapsed, elapsed[stop] + lookahead_h)), len(elapsed) - 1)
    return bulletin.conditions(slice(int(day.periods[0]), end))


def blocks(hours: Floats, day: int) -> Ints:
    """The first period of each block of a window: one a period for the first `day`, and from
    there on as many as fit into `_BLOCK_H` hours."""
    size = max(int(_BLOCK_H / hours[0]), 1)
    return np.concatenate([np.arange(day), np.arange(day, len(hours), size)])


def in_blocks(window: Conditions, day: int) -> Conditions:
    """A window whose look-ahead is coarse. Each block has the conditions of its middle period."""
    first = blocks(window.hours, day)
    middle = (first + np.append(first[1:], len(window))) // 2
    return replace(window.take(middle), hours=np.add.reduceat(window.hours, first))


class PriceModel:
    """Prices at cost, corrected by how real prices have lately compared with them.

    Each quantile of the prices at cost of the last two weeks is matched with the same quantile of
    the real ones. So it learns of markups and of cheap nights, and a lone spike leaves it unmoved.
    """

    def __init__(self, bulletin: Bulletin) -> None:
        self._bulletin = bulletin
        self._seen: deque[Floats] = deque(maxlen=_MEMORY_DAYS)

    def at_cost(self, conditions: Conditions, sold: Floats) -> Floats:
        """Prices [case, period, zone] if `sold` [case, period, zone] more MW were sold."""
        # A period's cases stay together: their offers are the same, and are sorted only once.
        bulletin, count = self._bulletin, len(sold)
        cases = conditions.take(np.arange(len(conditions)).repeat(count))
        demand = np.maximum(cases["demand"] - sold.swapaxes(0, 1).reshape(len(cases), -1), 0.0)
        prices = bulletin.prices_at_cost(replace(cases, series={**cases.series, "demand": demand}))
        return (
            clip(prices, *bulletin.price_limits).reshape(len(conditions), count, -1).swapaxes(0, 1)
        )

    def learn(self, periods: Ints, at_cost: Floats) -> None:
        """Note the prices at cost [period, zone] of a day that has been cleared."""
        real = self._bulletin.past_prices[periods]
        self._seen.append(np.array([at_cost, np.where(np.isnan(real), at_cost, real)]))

    def expected(self, at_cost: Floats) -> Floats:
        """The forecast that goes with prices at cost [..., zone]."""
        if not self._seen:
            return at_cost
        seen = np.concatenate(self._seen, axis=1)
        ranks = np.round(_QUANTILES * (seen.shape[1] - 1)).astype(int)
        modelled, real = np.sort(seen, axis=1)[:, ranks]
        forecast = at_cost.copy()
        for zone in range(at_cost.shape[-1]):
            knots, knot = np.unique(modelled[:, zone], return_inverse=True)
            gap = np.bincount(knot, (real - modelled)[:, zone]) / np.bincount(knot)
            forecast[..., zone] += np.interp(at_cost[..., zone], knots, gap)
        return clip(forecast, *self._bulletin.price_limits)
