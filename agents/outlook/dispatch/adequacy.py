"""What stocks must keep so that later demand is met, and so that they can end at their end level.

A stock's value is that of its last unit. The units that will cover a shortage are worth far more,
so they are not for sale when a day's prices merely turn out a little higher than was planned.
Those that the end level depends on are for sale, but only once every other plant runs.
"""

from typing import NamedTuple

import numpy as np

from agents.assets.stocks import Stocks
from agents.outlook.dispatch.problem import Problem, Solved
from decision.arrays import Floats
from market.network import Network
from market.orders import BUY, SELL, sum_by


class Needs(NamedTuple):
    """Below its `reserve` a stock leaves later demand unmet, and below its `floor` it ends low."""

    reserve: Floats
    floor: Floats


def needs(
    problem: Problem, solved: Solved, stocks: Stocks, network: Network, cap: float, last: Needs
) -> Needs:
    """The least levels [step, stock] at each step's end, if `last` are needed after them all.

    A reserve counts on what the plan charges, and on the water that must come from above. A floor
    counts on charging at full power, and on all that the plan sends from above.
    """
    share = _indispensable(problem, solved, stocks, network, cap)
    if not share.any() and (np.array(last) <= stocks.low).all():
        return Needs(*np.tile(stocks.low, (2, len(share), 1)))
    sold = np.maximum(solved.mw, 0.0)
    planned = sold / np.where(stocks.power > 0, stocks.power, np.inf) + solved.spill
    # Water that the plants below need must be let out too.
    for _ in range(len(stocks)):
        share = np.maximum(share, stocks.under(share))
    outflow = np.maximum(planned * share, stocks.outflow_min)
    feeds = stocks.below[:, None] == np.arange(len(stocks))

    def least(level: Floats, charged_mw: Floats, sent: Floats) -> Floats:
        gained = problem.inflow + charged_mw * stocks.charge_gain + sent @ feeds
        drain = (outflow - gained) * (problem.lengths * problem.repeats)[:, None]
        levels = np.empty(drain.shape)
        for step in reversed(range(len(drain))):
            levels[step] = level = np.clip(level, stocks.low, stocks.high)
            level = level + drain[step]
        return levels

    floor = least(last.floor, stocks.charge_max * problem.service * (share == 0), planned)
    # A stock that need not end with anything has only its reserve to keep.
    floor = np.where(last.floor > stocks.low, floor, stocks.low)
    return Needs(least(last.reserve, sold - solved.mw, outflow), floor)


def _indispensable(
    problem: Problem, solved: Solved, stocks: Stocks, network: Network, cap: float
) -> Floats:
    """The share [step, stock] of planned sales that meets firm demand which no other plant can."""
    book, zones = problem.book, len(network.zones)
    firm = book.by_zone(book.volume * (book.side == BUY) * (book.price >= cap), zones)
    lacking = firm - book.by_zone(book.volume * (book.side == SELL), zones)
    if (ready := problem.readiness) is not None:
        lacking -= sum_by(ready.available, ready.zone, zones)
    by_zone = sum_by(np.maximum(solved.mw, 0.0), stocks.zone, zones)
    locally = lacking - network.inward(problem.limits)
    lacking, in_all = network.over_connected(np.array([lacking, by_zone]), problem.limits)
    return np.maximum(
        locally / np.maximum(by_zone, 1e-9),
        lacking / np.maximum(in_all, 1e-9),
    ).clip(0.0, 1.0)[:, stocks.zone]
