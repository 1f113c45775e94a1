"""Committed units as the outlook sees them: like units pooled, with their costs and ramps.

Starts and minimum outputs are the auction's business. The corrections learn what they add.
"""

from typing import NamedTuple

import numpy as np

from agents.assets.asset import Orders
from agents.assets.conditions import Conditions
from agents.assets.thermal.fleet import CommittedFleet
from decision.arrays import Floats, Ints
from market.orders import SELL, sum_by

_SLOWEST_H = 12.0


class Readiness(NamedTuple):
    """The MW `available` and their `cost`, [step, group], and the MW given `before` the first
    step, which are NaN if not known. Each group is in a `zone`."""

    zone: Ints
    available: Floats
    cost: Floats
    before: Floats


class Groups:
    """A fleet in at `most` so many groups a zone. Each group's `ramp` is MW an hour.

    What a unit must give whatever the price is no part of its group.
    """

    def __init__(self, fleet: CommittedFleet, usual: Conditions, most: int) -> None:
        self.fleet, limits = fleet, fleet.limits
        self._forced = self._held(usual).mean(axis=0)
        size = np.maximum(fleet.capacity - self._forced, 1e-6)
        step_h = fleet.bulletin.timeline.hours.min()
        # A unit reaches its minimum at once, so it is slow only over the rest.
        rest = np.maximum(fleet.capacity - np.maximum(self._forced, limits.minimum), 1e-6)
        climb_h = np.maximum(rest / limits.ramp, step_h)
        cost = fleet.asking(usual).mean(axis=0)
        scale = max(float(np.abs(cost) @ size / size.sum()), 1.0)
        traits = [cost / scale, np.minimum(climb_h, _SLOWEST_H) / _SLOWEST_H / 2]
        self.group = _clusters(np.column_stack(traits), size, fleet.zone, most)
        self.zone = fleet.zone[np.unique(self.group, return_index=True)[1]]
        slow = self._sum(1.0 * (climb_h > step_h)) > 0
        self.ramp = np.where(slow, self._sum(size / climb_h), np.inf)

    def __len__(self) -> int:
        return len(self.zone)

    def forced(self, conditions: Conditions) -> Orders:
        rows = self.fleet.must_run_rows
        return Orders.of(self.fleet.price_floor, self._held(conditions)[:, rows], rows, SELL)

    def free(self, conditions: Conditions) -> Orders:
        """The rest of each unit, at its asking price."""
        mw = np.maximum(self.fleet.available(conditions) - self._held(conditions), 0.0)
        return Orders.of(self.fleet.asking(conditions), mw, np.arange(len(self.fleet)), SELL)

    def readiness(self, conditions: Conditions, before: Floats | None = None) -> Readiness:
        """`before` is each unit's MW in the period before these."""
        free = self.free(conditions)
        weight = free.volume + 1e-9
        available, money, total = (
            sum_by(values, self.group, len(self))
            for values in (free.volume, weight * free.price, weight)
        )
        last = np.full(len(self.fleet), np.nan) if before is None else before
        given = self._sum(np.maximum(last - self._held(conditions.take(slice(1)))[0], 0.0))
        return Readiness(self.zone, available, money / total, given)

    def _held(self, conditions: Conditions) -> Floats:
        """MW [period, unit]. A unit that must run gives its minimum at least."""
        forced = self.fleet.forced(conditions)
        return np.maximum(forced, self.fleet.limits.minimum) * (forced > 0)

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
