"""What stocks must keep so that later demand is met.

A stock's value is that of its last unit. The units that will cover a shortage are worth far more,
so they are not for sale when a day's prices merely turn out a little higher than was planned.
"""

import numpy as np

from agents.assets.stocks import Stocks
from agents.outlook.dispatch.problem import Problem, Solved
from decision.arrays import Floats
from market.network import Network
from market.orders import BUY, SELL, sum_by


def reserves(
    problem: Problem, solved: Solved, stocks: Stocks, network: Network, cap: float, last: Floats
) -> Floats:
    """The least level [step, stock] at each step's end, if `last` is needed after them all.

    Where the other plants cannot meet firm demand, each stock covers its share of planned sales.
    """
    book, zones = problem.book, len(network.zones)
    firm = book.by_zone(book.volume * (book.side == BUY) * (book.price >= cap), zones)
    lacking = firm - book.by_zone(book.volume * (book.side == SELL), zones)
    if (ready := problem.readiness) is not None:
        lacking -= sum_by(ready.available, ready.zone, zones)
    sold = np.maximum(solved.mw, 0.0)
    by_zone = sum_by(sold, stocks.zone, zones)
    locally = lacking - network.inward(problem.limits)
    lacking, in_all = network.over_connected(np.array([lacking, by_zone]), problem.limits)
    share = np.maximum(
        locally / np.maximum(by_zone, 1e-9),
        lacking / np.maximum(in_all, 1e-9),
    ).clip(0.0, 1.0)[:, stocks.zone]
    least = np.tile(stocks.low, (len(sold), 1))
    if not share.any() and (last <= stocks.low).all():
        return least
    released = sold / np.where(stocks.power > 0, stocks.power, np.inf)
    # Water that the plants below need must be let out too.
    for _ in range(len(stocks)):
        share = np.maximum(share, stocks.under(share))
    outflow = np.maximum((released + solved.spill) * share, stocks.outflow_min)
    gained = problem.inflow + (sold - solved.mw) * stocks.charge_gain
    from_above = outflow @ (stocks.below[:, None] == np.arange(len(stocks)))
    drain = (outflow - gained - from_above) * (problem.lengths * problem.repeats)[:, None]
    for step in reversed(range(len(sold))):
        least[step] = last = np.clip(last, stocks.low, stocks.high)
        last = last + drain[step]
    return least
