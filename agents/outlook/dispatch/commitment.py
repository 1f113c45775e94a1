"""Committed units as the outlook sees them: like units pooled, and any share of a pool running."""

from typing import NamedTuple

import numpy as np

from agents.assets.asset import Orders
from agents.assets.conditions import Conditions
from agents.assets.thermal.fleet import CommittedFleet
from decision.arrays import Floats, Ints
from market.orders import SELL, sum_by

_START_SPREAD_H = 8.0  # the run over which a start weighs like a cost per MWh
_SLOWEST_H = 12.0


class Readiness(NamedTuple):
    """The MW `available` and their `cost`, [step, group]. Before the first step, so many MW were
    `running` and gave so many `above` their minimum, or NaN if that is not known."""

    available: Floats
    cost: Floats
    running: Floats
    above: Floats


class Groups:
    """A fleet in at `most` so many groups a zone.

    By group, `minimum` is the share of running MW that must be given, `start_cost` is per MW, and
    `ramp` is MW an hour. What a unit must give whatever the price is no part of its group.
    Without `starts`, starting is free, and so a minimum binds nothing.
    """

    def __init__(self, fleet: CommittedFleet, usual: Conditions, most: int, starts: bool) -> None:
        self.fleet, limits, always = fleet, fleet.limits, fleet.must_run > 0
        self._forced = np.where(always, np.maximum(fleet.must_run, limits.minimum), 0.0)
        self._size = size = np.maximum(fleet.capacity - self._forced, 1e-6)
        start_cost, ramp = fleet.start_cost * ~always * starts, limits.ramp
        self._minimum = np.minimum(limits.minimum, size) * (start_cost > 0)
        cost = fleet.marginal_cost(usual).mean(axis=0)
        scale = max(float(np.abs(cost) @ size / size.sum()), 1.0)
        traits = [
            cost / scale,
            start_cost / size / _START_SPREAD_H / scale,
            self._minimum / size / 2,
            np.minimum(size / ramp, _SLOWEST_H) / _SLOWEST_H / 2,
        ]
        self.group = _clusters(np.column_stack(traits), size, fleet.zone, most)
        self.zone = fleet.zone[np.unique(self.group, return_index=True)[1]]
        total = self._sum(size)
        self.minimum = self._sum(self._minimum) / total
        self.start_cost = self._sum(start_cost) / total
        step_h = fleet.bulletin.timeline.hours.min()
        span = size - self._minimum
        slow = self._sum(1.0 * (ramp * step_h < size - limits.minimum * ~always)) > 0
        self.ramp = np.where(slow, self._sum(np.minimum(ramp, span / step_h)), np.inf)

    def __len__(self) -> int:
        return len(self.zone)

    def forced(self, conditions: Conditions) -> Orders:
        rows = np.flatnonzero(self._forced)
        mw = np.minimum(self._forced[rows], self.fleet.available(conditions, rows))
        return Orders.of(self.fleet.price_floor, mw, rows, SELL)

    def free(self, conditions: Conditions) -> Orders:
        """The rest of each unit, at its marginal cost."""
        mw = np.maximum(self.fleet.available(conditions) - self._forced, 0.0)
        return Orders.of(self.fleet.marginal_cost(conditions), mw, np.arange(len(self.fleet)), SELL)

    def readiness(self, conditions: Conditions, before: Floats | None = None) -> Readiness:
        """`before` is each unit's MW in the period before these."""
        free = self.free(conditions)
        weight = free.volume + 1e-9
        available, money, total = (
            sum_by(values, self.group, len(self))
            for values in (free.volume, weight * free.price, weight)
        )
        if before is None or np.isnan(before).any():
            return Readiness(available, money / total, *np.full((2, len(self)), np.nan))
        on = (before > 0) | (self._minimum == 0)
        above = np.maximum(before - self._forced - self._minimum, 0.0)
        return Readiness(available, money / total, self._sum(self._size * on), self._sum(above))

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self.group, values).astype(float)


def _clusters(traits: Floats, size: Floats, zone: Ints, most: int) -> Ints:
    """In each zone, the group whose MW differ most in some trait is cut at its mean, in turn."""
    group, count = np.zeros(len(zone), dtype=np.int64), 0
    for here in np.unique(zone):
        parts = [np.flatnonzero(zone == here)]
        while len(parts) < most:
            gaps = [traits[p] - np.average(traits[p], axis=0, weights=size[p]) for p in parts]
            losses = np.array([size[p] @ gap**2 for p, gap in zip(parts, gaps, strict=True)])
            part, trait = np.unravel_index(losses.argmax(), losses.shape)
            if losses[part, trait] < 1e-12:
                break
            units, lower = parts.pop(part), gaps[part][:, trait] < 0
            parts += [units[lower], units[~lower]]
        for units in parts:
            group[units], count = count, count + 1
    return group
