"""What a price maker's sales from its stocks take off the price of its other sales.

With a slope b of the others' supply and a net position X, its marginal revenue is the price less a
*wedge* of b X. Charging the outlook that wedge makes it level marginal revenue over time, and not
the price. With several price makers that is their Cournot equilibrium.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agents.assets.stocks import Stocks
from agents.outlook.dispatch.model import WEDGES
from agents.outlook.dispatch.problem import Curve, Solved
from decision.arrays import Floats, Ints
from market.network import Network
from market.orders import BUY, SELL, Book, clip

_EDGES = np.linspace(-1, 1, WEDGES + 1)[:, None] ** 3  # finest at the last solution
_HALVINGS = 24


class Rivalry(NamedTuple):
    """Every order but those of stocks, its `owner`, and MW sold `forward` [step, maker]."""

    book: Book
    owner: Ints
    forward: Floats


def wedges(
    rivalry: Rivalry,
    last: Solved,
    stocks: Stocks,
    network: Network,
    islands: Ints,
    makers: Sequence[int],
) -> Curve:
    """Around the `last` solution, for each maker's net MW from its stocks."""
    curves = [
        _wedge(rivalry, last, stocks, network, islands, *maker) for maker in enumerate(makers)
    ]
    return Curve(*(np.stack(part, axis=-1) for part in zip(*curves, strict=True)))


def _wedge(
    rivalry: Rivalry,
    last: Solved,
    stocks: Stocks,
    network: Network,
    islands: Ints,
    number: int,
    account: int,
) -> Curve:
    book, own = rivalry.book, stocks.owner == account
    sizes = stocks.release_max * stocks.power * own
    home = int(np.bincount(stocks.zone, sizes).argmax())
    least, most, price = -stocks.charge_max[own].sum(), sizes.sum(), last.price[:, [home]]
    # Its market is the zones that are not cut off from its own by a full link.
    near = np.abs(last.price - price) <= network.cost.max(initial=0.0) + 1e-3
    market = near & (islands == islands[:, [home]])
    volume, mine = book.volume * market[:, book.zone], rivalry.owner == account
    offers, bids = mine & (book.side == SELL), book.side == BUY
    load = (volume * (book.price >= price))[:, mine & bids].sum(axis=1) + rivalry.forward[:, number]

    def rest(wedge: Floats) -> Floats:
        """Its other plants' MW at that wedge [..., step]."""
        return (volume[:, offers] * (book.price[:, offers] < price - wedge[..., None])).sum(axis=-1)

    met = (last.mw * market[:, stocks.zone]).sum(axis=1) + (last.imports * market).sum(axis=1)
    left = volume[:, bids].sum(axis=1) - met - rest(last.wedge[:, own.argmax()])
    slope = _slope(book.price[:, ~offers], volume[:, ~offers], left, max(most, 1e-3) / 4)
    edges = clip(last.mw[:, own].sum(axis=1) + (most - least) * _EDGES, least, most)
    position = (edges[1:] + edges[:-1]) / 2 - load
    # The wedge holds back its other plants too, which narrows the wedge.
    low, high = slope * position, slope * (position + volume[:, offers].sum(axis=1))
    for _ in range(_HALVINGS * offers.any()):
        middle = (low + high) / 2
        short = middle < slope * (position + rest(middle))
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return Curve(edges[0], np.diff(edges, axis=0), low)


def _slope(price: Floats, volume: Floats, mw: Floats, reach: float) -> Floats:
    """Of the supply curve at `mw` [step]: its mean price over `reach` MW above, less that below."""
    order = price.argsort(axis=1)
    price, volume = (np.take_along_axis(a, order, axis=1) for a in (price, volume))
    top = volume.cumsum(axis=1)
    mw = clip(mw, 0.0, top[:, -1])[:, None]
    means, centres = [], []
    for low, high in ((mw - reach, mw), (mw, mw + reach)):
        upper, lower = clip(top, low, high), clip(top - volume, low, high)
        total = np.maximum((upper - lower).sum(axis=1), 1e-9)
        means.append(((upper - lower) * price).sum(axis=1) / total)
        centres.append(total)
    both = np.minimum(*centres) > 1e-6
    return both * np.maximum(means[1] - means[0], 0.0) * 2 / (centres[0] + centres[1])
