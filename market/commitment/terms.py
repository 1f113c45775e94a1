"""The conditions on which committed units offer, and the output that a commitment allows them."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats, Ints
from market.orders import VOLUME_TOLERANCE

UNKNOWN = -1
"""The state of a unit before the horizon: it may open running or at rest, at no cost."""


class Terms(NamedTuple):
    """The arrays are [period, unit], but for `hours` [period] and the last four, which are [unit].

    A running unit gives from `low` to `high` MW. It cannot run where `high` is 0, and has to where
    it `must`. Into a period its output may `rise` and `fall` by so many MW. If it starts in a
    period, it gives at most `start_mw` there and runs until `up_end`. If it stops in one, it gave
    at most `stop_mw` in the one before, and rests until `down_end`. `was_on` is 1, 0 or `UNKNOWN`.

    Running at `low` just where it must is always within these terms.
    """

    hours: Floats
    low: Floats
    high: Floats
    must: Bools
    rise: Floats
    fall: Floats
    start_mw: Floats
    stop_mw: Floats
    up_end: Ints
    down_end: Ints
    zone: Ints
    was_on: Ints
    start_cost: Floats
    stop_cost: Floats

    def offering(self, mw: Floats) -> "Terms":
        """With no more than these MW on offer. A unit that offers under its minimum cannot run."""
        high = np.minimum(self.high, mw)
        runs = self.must | ((high > 0) & (high >= self.low - VOLUME_TOLERANCE))
        return self._replace(high=np.maximum(high, self.low) * runs)

    def switches(self, on: Bools) -> tuple[Bools, Bools]:
        """The periods in which each unit starts, and those in which it stops."""
        before = np.vstack([np.where(self.was_on == UNKNOWN, on[0], self.was_on == 1), on[:-1]])
        return on & ~before, before & ~on

    def switching_cost(self, on: Bools) -> float:
        starts, stops = self.switches(on)
        return float(starts.sum(axis=0) @ self.start_cost + stops.sum(axis=0) @ self.stop_cost)

    def too_steep(self, on: Bools, mw: Floats) -> Bools:
        """[unit]: whether `mw` breaks a ramp between two running periods."""
        change = np.diff(mw, axis=0) * (on[1:] & on[:-1])
        beyond = np.maximum(change - self.rise[1:], -change - self.fall[1:])
        return beyond.max(axis=0, initial=0.0) > VOLUME_TOLERANCE / 2

    def corridor(self, on: Bools, path: Floats) -> tuple[Floats, Floats]:
        """Bounds around a `path` within which each period may move, whatever the others do.

        Two running periods in a row share the ramp that the path leaves unused between them.
        """
        change, linked = np.diff(path, axis=0), on[1:] & on[:-1]
        steeper_up, steeper_down = (
            np.where(linked, np.maximum(unused, 0.0) / 2, np.inf)
            for unused in (self.rise[1:] - change, self.fall[1:] + change)
        )
        free = np.full((1, path.shape[1]), np.inf)
        above = np.minimum(np.vstack([free, steeper_up]), np.vstack([steeper_down, free]))
        below = np.minimum(np.vstack([free, steeper_down]), np.vstack([steeper_up, free]))
        return path - below, path + above
