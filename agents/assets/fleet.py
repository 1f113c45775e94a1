"""Generating units whose periods are independent: thermal, wind, solar and run of river."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from agents.assets.asset import Asset, Cash, Orders, Prospect, Room, with_ones
from agents.assets.conditions import Conditions, Ensemble, Varying
from agents.assets.support import Support, peer_groups
from decision.arrays import Bools, Floats, Ints
from market.ledger import SUPPLIERS
from market.orders import PRICE_TOLERANCE, SELL, clip
from market.payoffs import CAPTURE, peers_mw

_ALL = slice(None)
_ABOVE_MUST_RUN = 0.01  # per MWh, so that a unit which can stop does so before one that cannot


@dataclass(eq=False)
class Fleet(Asset):
    """`capacity` is MW, derated by any constant availability. `profile` is each unit's column of
    the availability series, or -1 for none. `fuel_use` [fuel, unit] is MWh of each fuel, or tonnes
    of CO2, per MWh generated. `emission_rate` is tonnes per MWh. `outage` is each unit's column
    of the outages series, or -1 for none.

    `offer_price` (NaN for a unit without one), `offer_adder` and `curtailment_cost` move offers,
    and are never booked. What no unit has is None.
    """

    capacity: Floats
    profile: Ints
    outage: Ints
    must_run: Floats
    variable_cost: Floats
    fuel_use: Floats
    emission_rate: Floats
    price_floor: float
    price_cap: float = field(default=np.inf, kw_only=True)
    must_run_share: Varying | None = field(default=None, kw_only=True)
    offer_price: Varying | None = field(default=None, kw_only=True)
    offer_adder: Varying | None = field(default=None, kw_only=True)
    curtailment_cost: Floats | None = field(default=None, kw_only=True)
    support: Support | None = field(default=None, kw_only=True)

    def marginal_cost(self, conditions: Conditions, rows: Ints | slice = _ALL) -> Floats:
        """variable_cost + (fuel + co2 x co2_t_per_mwh_fuel) / efficiency, [period, unit]."""
        return self.variable_cost[rows] + conditions["fuels"] @ self.fuel_use[:, rows]

    def break_even(
        self,
        conditions: Conditions,
        rows: Ints | slice = _ALL,
        adder: Floats | float = 0.0,
        spot: Floats | None = None,
    ) -> Floats:
        """The price [period, unit] from which running pays, counting tax and support, if the cost
        were higher by `adder`. `spot` is the day-ahead price, if that is known."""
        cost = self.marginal_cost(conditions, rows)
        if self.tax is not None:
            cost /= 1 - self.tax.rate(conditions.periods, rows)
        cost += adder if self.curtailment_cost is None else adder - self.curtailment_cost[rows]
        if self.support is None:
            return cost
        price = self.support.break_even(cost, conditions.periods, rows, spot)
        least = np.minimum(cost, self.price_floor + _ABOVE_MUST_RUN)
        return clip(price, least, np.maximum(cost, self.price_cap))

    def asking(
        self, conditions: Conditions, rows: Ints | slice = _ALL, spot: Floats | None = None
    ) -> Floats:
        """The price [period, unit] from which each unit is willing to sell: in the day-ahead
        auction, or after one whose prices were `spot` [period, unit]."""
        adder = 0.0 if self.offer_adder is None else self.offer_adder.at(conditions, rows)
        price = self.break_even(conditions, rows, adder, spot)
        if self.offer_price is None:
            return price
        fixed = self.offer_price.at(conditions, rows)
        return np.where(np.isnan(fixed), price, fixed + adder)

    def forced(self, conditions: Conditions, rows: Ints | slice = _ALL) -> Floats:
        """The MW [period, unit] that must run, whatever the price."""
        available, mw = self.available(conditions, rows), self.must_run[rows]
        if self.must_run_share is not None:
            mw = np.maximum(mw, self.must_run_share.at(conditions, rows) * available)
        return np.minimum(mw, available)

    @property
    def offers_apart(self) -> bool:
        """Whether a unit that sets the price may gain or lose by it, so that its volume matters."""
        return any(part is not None for part in (self.support, self.offer_price, self.offer_adder))

    def output_in(self, ensemble: Ensemble, scenario: int, rows: Ints | slice = _ALL) -> Floats:
        """The MW [period, unit] of price takers in a member."""
        member, zone = ensemble.member(scenario), self.zone[rows]
        margin = ensemble.price[scenario][:, zone] - self.asking(member, rows)
        available = self.available(member, rows)
        forced = self.forced(member, rows) if len(self.must_run_rows) else 0.0
        output = np.where(margin >= 0, available, forced)
        if ensemble.marginal_share is None or not self.offers_apart:
            return output
        part = forced + (available - forced) * ensemble.marginal_share[self.owner[rows], zone]
        return np.where(np.abs(margin) < PRICE_TOLERANCE / 2, part, output)

    def available(self, conditions: Conditions, rows: Ints | slice = _ALL) -> Floats:
        """MW [period, unit]."""
        mw = with_ones(conditions["availability"]).take(self.profile[rows], axis=1)
        mw *= self.capacity[rows]
        if self._may_fail:
            mw *= with_ones(conditions["outages"])[:, self.outage[rows]]
        return mw

    def orders(self, conditions: Conditions) -> Orders:
        available, rows = self.available(conditions), self.must_run_rows
        asking, every = self.asking(conditions), np.arange(len(self))
        forced = self.forced(conditions) if len(rows) else np.zeros(available.shape)
        free = Orders.of(asking, available - forced, every, SELL, open=True)
        if self.offer_price is not None or self.offer_adder is not None:
            free = replace(free, markup=asking - self.break_even(conditions))
        if not len(rows):
            return free
        return Orders.join([free, Orders.of(self.price_floor, forced[:, rows], rows, SELL)])

    def spare_mw(self, conditions: Conditions) -> Floats:
        if self._may_fail:
            return self.available(conditions).sum(axis=1)
        shares = with_ones(conditions["availability"])
        columns = shares.shape[1]
        return shares @ np.bincount(self.profile % columns, self.capacity, columns)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        profit = np.empty(ensemble.price.shape[:2])
        total = np.zeros((len(ensemble.hours), len(rows)))
        for scenario in range(len(ensemble)):
            member = ensemble.member(scenario)
            output, earned = (
                self.output_in(ensemble, scenario, rows),
                self._earned(ensemble, scenario, rows),
            )
            margin = self.after_tax(earned, ensemble.periods, rows)
            margin -= self.marginal_cost(member, rows)
            profit[scenario] = np.einsum("tu,tu->t", margin, output) * ensemble.hours
            total += output
        return Prospect(profit, total / len(ensemble), self.capacity[rows])

    def room(self, conditions: Conditions, price: Floats) -> Room:
        available, drift = self.available(conditions), self.drift(conditions, price)
        asking, nothing = self.asking(conditions, spot=price), np.zeros(drift.shape)
        if not len(rows := self.must_run_rows):
            return Room.between(drift, nothing, available, asking)
        forced = self.forced(conditions)
        steps = [
            Orders.of(self.price_floor, forced[:, rows], rows, SELL),
            Orders.of(asking, available - forced, np.arange(len(self)), SELL),
        ]
        return Room(drift, nothing, Orders.join(steps), nothing)

    def drift(self, conditions: Conditions, price: Floats) -> Floats:
        """A unit that follows a profile, and is in the money, gives whatever the weather brings."""
        available = self.available(conditions)
        follows = (self.profile >= 0) & (self.asking(conditions) < price - PRICE_TOLERANCE)
        # What its owner chose to keep out of the auction stays out.
        weather = available - self.unsold[conditions.periods]
        return clip(np.where(follows, weather, self.mw[conditions.periods]), 0.0, available)

    def flexible(self) -> Bools:
        return self.profile < 0

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        cost = conditions.hours @ (mw * self.marginal_cost(conditions))
        yield Cash("production", SUPPLIERS, -cost)

    def _earned(self, ensemble: Ensemble, scenario: int, rows: Ints) -> Floats:
        """Per MWh [period, unit] before tax, with support, in a member."""
        spot = ensemble.price[scenario][:, self.zone[rows]]
        if self.support is None:
            return spot
        peers = np.zeros_like(spot)
        if (self.support.terms.reference[rows] == CAPTURE).any():
            groups = peer_groups(self.technology, self.zone)
            peers = peers_mw(self.output_in(ensemble, scenario), groups)[:, rows]
        return spot + self.support.payment(spot, ensemble.member(scenario).periods, rows, peers)

    @cached_property
    def _may_fail(self) -> bool:
        return bool((self.outage >= 0).any())

    @cached_property
    def must_run_rows(self) -> Ints:
        if (share := self.must_run_share) is None:
            return np.flatnonzero(self.must_run)
        return np.flatnonzero((self.must_run > 0) | (share.constant > 0) | (share.column >= 0))
