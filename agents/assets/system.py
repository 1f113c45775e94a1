"""All the assets of a study, with their rows numbered as one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from agents.assets.asset import Asset, Orders, Room
from agents.assets.conditions import Conditions
from agents.assets.demand import Load
from agents.assets.tax import Tax
from decision.arrays import Bools, Floats
from market.orders import VOLUME_TOLERANCE

_NONE: Mapping[object, Orders] = {}


class System:
    """The offers of the rows that are `price_takers`, if any are, are never open."""

    def __init__(self, assets: Sequence[Asset]) -> None:
        self.assets = [asset for asset in assets if len(asset)]
        edges = [0, *accumulate(map(len, self.assets))]
        self._first_rows = edges[:-1]
        self._rows = [slice(first, last) for first, last in pairwise(edges)]
        self.names = tuple(name for asset in self.assets for name in asset.names)
        self.technology = tuple(name for asset in self.assets for name in asset.technology)
        self.owner = np.concatenate([asset.owner for asset in self.assets])
        self.zone = np.concatenate([asset.zone for asset in self.assets])
        self.sequential = any(asset.sequential for asset in self.assets)
        self.tax: Tax | None = None
        self.price_takers: Bools | None = None

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[tuple[Asset, slice]]:
        """Each asset, and where its rows are."""
        return zip(self.assets, self._rows, strict=True)

    def levy(self, tax: Tax | None) -> None:
        """Make the rows pay a tax, and so allow for it."""
        self.tax = tax
        for asset, rows in self:
            asset.tax = None if tax is None else tax.of(rows)

    def orders(self, conditions: Conditions, given: Mapping[object, Orders] = _NONE) -> Orders:
        """The orders of some assets may be `given`."""
        parts = [given.get(asset) or asset.orders(conditions) for asset in self.assets]
        return self._joined(parts)

    def typical_orders(
        self, conditions: Conditions, given: Mapping[object, Orders] = _NONE
    ) -> Orders:
        parts = [given.get(asset) or asset.typical_orders(conditions) for asset in self.assets]
        return self._joined(parts)

    def _joined(self, parts: Sequence[Orders]) -> Orders:
        orders = Orders.join(parts, self._first_rows)
        if self.price_takers is None:
            return orders
        return replace(orders, open=orders.open & ~self.price_takers[orders.row])

    def room(self, conditions: Conditions, price: Floats) -> Room:
        """`price` is the day-ahead price [period, zone]."""
        parts = [asset.room(conditions, price[:, asset.zone]) for asset in self.assets]
        return Room.join(parts, self._first_rows)

    def on_schedule(self, conditions: Conditions, price: Floats, shedding: bool) -> Floats | None:
        """The MW that the rows drift to in the next periods, or None if any leaves its schedule.

        With `shedding`, demand that the auction left unserved stays so.
        """
        parts = []
        for asset in self.assets:
            mw = asset.drift(conditions, price.take(asset.zone, axis=1))
            if shedding and isinstance(asset, Load):
                mw = mw - asset.unsold[conditions.periods]
            if np.abs(mw - asset.mw[conditions.periods]).max() > VOLUME_TOLERANCE:
                return None
            parts.append(mw)
        return np.concatenate(parts, axis=1)

    def deliver(self, conditions: Conditions) -> None:
        for asset in self.assets:
            asset.deliver(conditions)

    def spare_mw(self, conditions: Conditions) -> Floats:
        return np.sum([asset.spare_mw(conditions) for asset in self.assets], axis=0)
