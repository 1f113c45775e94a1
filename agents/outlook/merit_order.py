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

_SETS_OF_LIMITS = 6


def priced(setting: Setting, auction: Auction, members: Ensemble, cuts: Iterable[int]) -> Ensemble:
    """A month's periods are ranked by their margin of capacity and cut into groups. A group takes
    the prices of its middle period. Fuel prices are then averaged over the month, so that the
    margin alone orders the prices of one zone. With no bid to bound it, a price is -inf."""
    series, count = members.series, len(members.series["demand"])
    price = np.empty((count, len(members.hours), len(setting.network.zones)))
    for span in setting.timeline.spans(members.periods, cuts):
        rows = members.within(span)
        if span.stop - span.start > setting.cleared_periods:
            fuels = series["fuels"][:, rows]
            fuels[:] = np.average(fuels, axis=1, weights=members.hours[rows], keepdims=True)
        for periods in _by_limits(setting.network, span):
            index, at = np.tile(periods, count), periods - members.periods.start
            stacked = {n: v[:, at].reshape(len(index), v.shape[2]) for n, v in series.items()}
            price[:, at] = _month(
                setting, auction, Conditions(index, setting.timeline.hours[index], stacked), count
            )
    return replace(members, price=price)


def _by_limits(network: Network, span: slice) -> list[Ints]:
    """The periods in sets with the same limits on links or, if those are many, with like limits.

    No period may stand for one in which the links are very different.
    """
    periods = np.arange(span.start, span.stop)
    if network.by_period is None:
        return [periods]
    limits, sets = network.by_period[span], [np.arange(len(periods))]
    while len(sets) < _SETS_OF_LIMITS:
        spread = np.array([limits[rows].var(axis=0).round(9) * len(rows) for rows in sets])
        if not spread.any():
            break
        widest, arc = np.unravel_index(spread.argmax(), spread.shape)
        rows = sets.pop(widest)
        above = limits[rows, arc] > limits[rows, arc].mean()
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
