"""Demand: the firm load that bids at the price cap, and consumers who respond to the price."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.assets.asset import Asset, Cash, Orders, Prospect, Room, with_ones
from agents.assets.conditions import Conditions, Ensemble
from decision.arrays import Floats, Ints
from market.ledger import CONSUMERS, SUPPLIERS
from market.orders import BUY, SELL, sum_by


@dataclass(eq=False)
class Load(Asset):
    """Each row is a `share` of its zone's demand, sold on at `tariff`. It bids at the price cap."""

    share: Floats
    tariff: Floats
    price_cap: float

    def wanted(self, conditions: Conditions) -> Floats:
        """MW [period, row]."""
        return self.shares_of(conditions["demand"])

    def shares_of(self, demand: Floats) -> Floats:
        """From MW [..., zone] to MW [..., row]."""
        return demand[..., self.zone] * self.share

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


@dataclass(eq=False)
class Consumers(Asset):
    """A row can take `size_mw` x its `profile`, plus a `share` of its zone's demand.

    It values the first MW at `first_value` and the last at `last_value`, and bids that line in
    equal `steps`, each at its midpoint.
    """

    size_mw: Floats
    profile: Ints
    share: Floats
    first_value: Floats
    last_value: Floats
    steps: Ints

    def most(self, conditions: Conditions) -> Floats:
        """MW [period, row]."""
        own = with_ones(conditions["availability"])[:, self.profile] * self.size_mw
        return own + conditions["demand"][:, self.zone] * self.share

    def orders(self, conditions: Conditions) -> Orders:
        row, _, value = self._ladder
        return Orders.of(value, (self.most(conditions) / self.steps)[:, row], row, BUY)

    def spare_mw(self, conditions: Conditions) -> Floats:
        return -self.most(conditions).sum(axis=1)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        profit = np.empty(ensemble.price.shape[:2])
        taken, most = np.zeros((2, len(ensemble.hours), len(self)))
        for scenario, price in enumerate(ensemble.price):
            member = ensemble.member(scenario)
            bids = self.orders(member)
            margin = bids.price - price[:, self.zone[bids.row]]
            mw = bids.volume * (margin >= 0) * np.isin(bids.row, rows)
            profit[scenario] = (margin * mw).sum(axis=1) * ensemble.hours
            taken += sum_by(mw, bids.row, len(self)) / len(ensemble)
            most += self.most(member) / len(ensemble)
        return Prospect(profit, -taken[:, rows], -most[:, rows].max(axis=0))

    def room(self, conditions: Conditions, price: Floats) -> Room:
        """A row takes the part of its need that it chose to buy, and can give up the least
        valued."""
        most, bids = self.most(conditions), self.orders(conditions)
        drift = -np.clip(most + self.unsold[conditions.periods], 0.0, most)
        cuts = Orders.of(bids.price[:, ::-1], bids.volume[:, ::-1], bids.row[::-1], SELL)
        return Room(drift, -most, cuts, np.zeros_like(most))

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        row, rank, value = self._ladder
        step = (self.most(conditions) / self.steps)[:, row]
        used = np.clip(-mw[:, row] - rank * step, 0.0, step)
        worth = np.bincount(row, conditions.hours @ used * value, len(self)).astype(float)
        yield Cash("consumption_value", SUPPLIERS, worth)

    @cached_property
    def _ladder(self) -> tuple[Ints, Ints, Floats]:
        """Each step's row, its rank from the most valued, and its value."""
        row = np.repeat(np.arange(len(self)), self.steps)
        rank = np.concatenate([np.arange(count) for count in self.steps])
        fall = (self.first_value - self.last_value) / self.steps
        return row, rank, self.first_value[row] - fall[row] * (rank + 0.5)
