"""The order of the outlook's variables.

The programme often has several optimal plans, or several sets of values that support one. Which a
solver finds depends on the order of its variables. So they are laid out by what they stand for,
and no price depends on the names that a study's things are sorted by.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from agents.assets.stocks import Stocks
from decision.arrays import Floats, Ints
from market.network import Network
from market.orders import BUY, SELL, Book


@dataclass(frozen=True, eq=False)
class Layout:
    """The model's `network` and `stocks`, and the `place` in it of each zone, arc and stock."""

    network: Network
    stocks: Stocks
    zone_place: Ints
    arc_place: Ints
    stock_place: Ints

    @classmethod
    def of(cls, network: Network, stocks: Stocks, usual: Book, traits: Floats) -> "Layout":
        """Zones are told apart by their `usual` orders, and like stocks by `traits` [., stock]."""
        zones, links = len(network.zones), network.incidence * network.capacity
        mw = [usual.volume * (usual.side == side) for side in (BUY, SELL)]
        amounts = [*mw, mw[1] * usual.price, mw[0] * np.arange(len(usual.price))[:, None]]
        zone_place = places(
            [
                *(usual.by_zone(amount, zones).sum(axis=0) for amount in amounts),
                np.bincount(stocks.zone, stocks.high, zones),
                links.clip(min=0).sum(axis=1),
                links.clip(max=0).sum(axis=1),
            ]
        )
        moved = replace(stocks, zone=zone_place[stocks.zone])
        own = {f.name: getattr(moved, f.name) for f in fields(Stocks)}
        numbers = [values for name, values in own.items() if name not in ("owner", "below")]
        stock_place = places([*numbers, stocks.to_sea(), *traits])
        own["below"] = np.where(stocks.below < 0, -1, stock_place[stocks.below])
        ordered = Stocks(**{name: values[stock_place.argsort()] for name, values in own.items()})
        reordered, arcs = network.reordered(zone_place)
        return cls(reordered, ordered, zone_place, arcs.argsort(), stock_place)


def places(keys: Sequence[Floats | Ints]) -> Ints:
    """Each thing's rank by the first key, then the next. Single precision hides rounding."""
    return np.lexsort(np.array(keys, dtype=np.float32)[::-1]).argsort()
