"""The prices of an ensemble in a market where nothing links periods: each is a merit order."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from agents.assets.conditions import Conditions, Ensemble
from agents.outlook.dispatch.steps import ranked_groups
from agents.outlook.setting import Setting
from decision.arrays import Floats, Ints
from market.auction import Auction
from market.network import Network
from market.orders import PRICE_TOLERANCE

_MOST_SETS = 6


def priced(setting: Setting, auction: Auction, members: Ensemble, cuts: Iterable[int]) -> Ensemble:
    """A month's periods are ranked by their margin of capacity and cut into groups. A group takes
    the prices of its middle period. Fuel prices are then averaged over the month, so that the
    margin alone orders the prices of one zone. With no bid to bound it, a price is -inf."""
    series, count = members.series, len(members.series["demand"])
    price = np.empty((count, len(members.hours), len(setting.network.zones)))
    for span in setting.timeline.spans(members.periods, cuts):
        for alike in _by_prices(setting, members, span):
            at = alike - members.periods.start
            if span.stop - span.start > setting.cleared_periods:
                fuels = series["fuels"]
                fuels[:, at] = np.average(fuels[:, at], 1, members.hours[at], keepdims=True)
            for periods in _by_limits(setting.network, alike):
                index, at = np.tile(periods, count), periods - members.periods.start
                stacked = {n: v[:, at].reshape(len(index), v.shape[2]) for n, v in series.items()}
                conditions = Conditions(index, setting.timeline.hours[index], stacked)
                price[:, at] = _month(setting, auction, conditions, count)
    return replace(members, price=price)


def _by_prices(setting: Setting, members: Ensemble, span: slice) -> list[Ints]:
    """A price that changes within the day, such as a neighbour's, keeps its shape: it is averaged
    only over periods in which it is alike."""
    periods, prices = (
        np.arange(span.start, span.stop),
        members.series["fuels"][:, members.within(span)],
    )
    usual, same_day = prices.mean(axis=0), np.diff(setting.forecaster.day_of[span]) == 0
    shaped = (np.abs(np.diff(usual, axis=0)[same_day]) > PRICE_TOLERANCE).any(axis=0)
    return _alike(periods, usual[:, shaped]) if shaped.any() else [periods]


def _by_limits(network: Network, periods: Ints) -> list[Ints]:
    """No period may stand for one in which the links are very different."""
    return [periods] if network.by_period is None else _alike(periods, network.by_period[periods])


def _alike(periods: Ints, values: Floats) -> list[Ints]:
    """The periods in sets with equal `values` [period, column] or, failing that, like ones."""
    sets = [np.arange(len(periods))]
    while len(sets) < _MOST_SETS:
        spread = np.array([values[rows].var(axis=0).round(9) * len(rows) for rows in sets])
        if not spread.any():
            break
        widest, column = np.unravel_index(spread.argmax(), spread.shape)
        rows = sets.pop(widest)
        above = values[rows, column] > values[rows, column].mean()
        sets += [rows[above], rows[~above]]
    return [periods[rows] for rows in sets]


def _month(setting: Setting, auction: Auction, members: Conditions, count: int) -> Floats:
    system = setting.system
    spare = system.spare_mw(members).reshape(count, -1)
    group = ranked_groups(length := spare.shape[1], setting.cleared_periods)
    sizes, order = np.bincount(group), np.argsort(spare, axis=1, kind="stable")
    typical = order[:, sizes.cumsum() - (sizes + 1) // 2] + length * np.arange(count)[:, None]
    chosen, where = members.take(typical.ravel()), setting.where(int(members.periods[0]))
    book, limits = (
        system.typical_orders(chosen).book(system.zone),
        setting.network.limits(chosen.periods),
    )
    cleared = auction.quote(book, where, limits).reshape(*typical.shape, -1)
    return cleared[np.arange(count)[:, None], group[np.argsort(order, axis=1)]]
