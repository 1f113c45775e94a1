"""The prices of an ensemble in a market where nothing links periods: each is a merit order."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from agents.assets.conditions import Conditions, Ensemble
from agents.outlook.dispatch.steps import ranked_groups
from agents.outlook.setting import Setting
from decision.arrays import Floats
from market.auction import Auction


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
        index = np.tile(np.arange(span.start, span.stop), count)
        stacked = {n: v[:, rows].reshape(len(index), v.shape[2]) for n, v in series.items()}
        price[:, rows] = _month(
            setting, auction, Conditions(index, setting.timeline.hours[index], stacked), count
        )
    return replace(members, price=price)


def _month(setting: Setting, auction: Auction, members: Conditions, count: int) -> Floats:
    system = setting.system
    spare = system.spare_mw(members).reshape(count, -1)
    group = ranked_groups(length := spare.shape[1], setting.cleared_periods)
    sizes, order = np.bincount(group), np.argsort(spare, axis=1, kind="stable")
    typical = order[:, sizes.cumsum() - (sizes + 1) // 2] + length * np.arange(count)[:, None]
    book = system.typical_orders(members.take(typical.ravel())).book(system.zone)
    cleared = auction.quote(book, setting.where(int(members.periods[0]))).reshape(
        *typical.shape, -1
    )
    return cleared[np.arange(count)[:, None], group[np.argsort(order, axis=1)]]
