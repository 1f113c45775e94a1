"""Demand, split between the retailers that serve it and the consumers who buy for themselves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agents.assets.base import Asset, Cash, Orders, Prospect, Room
from agents.conditions import Conditions, Ensemble
from decision.arrays import Floats, Ints
from market.ledger import CONSUMERS
from market.orders import BUY


@dataclass(eq=False)
class Load(Asset):
    """Each row is a `share` of its zone's demand, sold on at `tariff`. It bids at the price cap."""

    share: Floats
    tariff: Floats
    price_cap: float

    def wanted(self, conditions: Conditions) -> Floats:
        """MW [period, row]."""
        return conditions["demand"][:, self.zone] * self.share

    def orders(self, conditions: Conditions) -> Orders:
        return Orders.of(self.price_cap, self.wanted(conditions), np.arange(len(self)), BUY)

    def spare_mw(self, conditions: Conditions) -> Floats:
        return -self.wanted(conditions).sum(axis=1)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        zones = self.zone[rows]
        mw = ensemble.series["demand"][..., zones] * self.share[rows]
        margin = self.tariff[rows] - ensemble.price[..., zones]
        mean = mw.mean(axis=0)
        return Prospect((margin * mw).sum(axis=2) * ensemble.hours, -mean, -mean.max(axis=0))

    def room(self, conditions: Conditions, price: Floats) -> Room:
        wanted = self.wanted(conditions)
        return Room.between(-wanted, -wanted, np.zeros_like(wanted), self.price_cap)

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        yield Cash("tariff", CONSUMERS, -(conditions.hours @ mw) * self.tariff)
