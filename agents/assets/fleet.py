"""Generating units whose periods are independent: thermal, wind, solar and run of river."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from agents.assets.asset import Asset, Cash, Orders, Prospect, Room, with_ones
from agents.assets.conditions import Conditions, Ensemble
from decision.arrays import Bools, Floats, Ints
from market.ledger import SUPPLIERS
from market.orders import PRICE_TOLERANCE, SELL, clip

_ALL = slice(None)


@dataclass(eq=False)
class Fleet(Asset):
    """`capacity` is MW, derated by any constant availability. `profile` is each unit's column of
    the availability series, or -1 for none. `fuel_use` [fuel, unit] is MWh of each fuel, or tonnes
    of CO2, per MWh generated. `emission_rate` is tonnes per MWh. `outage` is each unit's column
    of the outages series, or -1 for none."""

    capacity: Floats
    profile: Ints
    outage: Ints
    must_run: Floats
    variable_cost: Floats
    fuel_use: Floats
    emission_rate: Floats
    price_floor: float
    curtailment_cost: Floats | float = field(default=0.0, kw_only=True)
    """How far below its marginal cost each unit offers, per MWh. It is never booked."""

    def marginal_cost(self, conditions: Conditions, rows: Ints | slice = _ALL) -> Floats:
        """variable_cost + (fuel + co2 x co2_t_per_mwh_fuel) / efficiency, [period, unit]."""
        return self.variable_cost[rows] + conditions["fuels"] @ self.fuel_use[:, rows]

    def asking(self, conditions: Conditions) -> Floats:
        """The price [period, unit] from which each unit is willing to sell."""
        return self.marginal_cost(conditions) - self.curtailment_cost

    def forced(self, conditions: Conditions) -> Floats:
        """The MW [period, unit] that must run, whatever the price."""
        return np.minimum(self.must_run, self.available(conditions))

    def available(self, conditions: Conditions, rows: Ints | slice = _ALL) -> Floats:
        """MW [period, unit]."""
        mw = with_ones(conditions["availability"]).take(self.profile[rows], axis=1)
        mw *= self.capacity[rows]
        if self._may_fail:
            mw *= with_ones(conditions["outages"])[:, self.outage[rows]]
        return mw

    def orders(self, conditions: Conditions) -> Orders:
        available, rows = self.available(conditions), self._must_run_rows
        cost, every = self.marginal_cost(conditions) - self.curtailment_cost, np.arange(len(self))
        if not len(rows):
            return Orders.of(cost, available, every, SELL, open=True)
        forced = np.minimum(self.must_run, available)
        free = Orders.of(cost, available - forced, every, SELL, open=True)
        return Orders.join([free, Orders.of(self.price_floor, forced[:, rows], rows, SELL)])

    def spare_mw(self, conditions: Conditions) -> Floats:
        if self._may_fail:
            return self.available(conditions).sum(axis=1)
        shares = with_ones(conditions["availability"])
        columns = shares.shape[1]
        return shares @ np.bincount(self.profile % columns, self.capacity, columns)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        profit, total = (
            np.empty(ensemble.price.shape[:2]),
            np.zeros((len(ensemble.hours), len(rows))),
        )
        for scenario, price in enumerate(ensemble.price):
            member = ensemble.member(scenario)
            margin = price[:, self.zone[rows]] - self.marginal_cost(member, rows)
            available = self.available(member, rows)
            output = np.where(margin >= 0, available, np.minimum(self.must_run[rows], available))
            profit[scenario] = np.einsum("tu,tu->t", margin, output) * ensemble.hours
            total += output
        return Prospect(profit, total / len(ensemble), self.capacity[rows])

    def room(self, conditions: Conditions, price: Floats) -> Room:
        available, drift = self.available(conditions), self.drift(conditions, price)
        cost, nothing = (
            self.marginal_cost(conditions) - self.curtailment_cost,
            np.zeros(drift.shape),
        )
        if not len(rows := self._must_run_rows):
            return Room.between(drift, nothing, available, cost)
        forced = np.minimum(self.must_run, available)
        steps = [
            Orders.of(self.price_floor, forced[:, rows], rows, SELL),
            Orders.of(cost, available - forced, np.arange(len(self)), SELL),
        ]
        return Room(drift, nothing, Orders.join(steps), nothing)

    def drift(self, conditions: Conditions, price: Floats) -> Floats:
        """A unit that follows a profile, and is in the money, gives whatever the weather brings."""
        available = self.available(conditions)
        cost = self.marginal_cost(conditions) - self.curtailment_cost
        follows = (self.profile >= 0) & (cost < price - PRICE_TOLERANCE)
        # What its owner chose to keep out of the auction stays out.
        weather = available - self.unsold[conditions.periods]
        return clip(np.where(follows, weather, self.mw[conditions.periods]), 0.0, available)

    def flexible(self) -> Bools:
        return self.profile < 0

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        cost = conditions.hours @ (mw * self.marginal_cost(conditions))
        yield Cash("production", SUPPLIERS, -cost)

    @cached_property
    def _may_fail(self) -> bool:
        return bool((self.outage >= 0).any())

    @cached_property
    def _must_run_rows(self) -> Ints:
        return np.flatnonzero(self.must_run)
