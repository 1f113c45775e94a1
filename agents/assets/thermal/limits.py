"""What a thermal unit can do next, given what it has just done."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats, Ints
from market.commitment.terms import UNKNOWN, Terms
from market.orders import VOLUME_TOLERANCE

TIME_TOLERANCE_H = 1e-9


class State(NamedTuple):
    """Each unit's last output, and the hours until it may start or stop.

    Before the horizon `mw` is NaN: a unit may open at any output, without a start.
    """

    mw: Floats
    wait_h: Floats


class Reach(NamedTuple):
    """A unit that `may_run` can give from `low` to `high` MW. One that `may_rest` can give 0."""

    low: Floats
    high: Floats
    may_run: Bools
    may_rest: Bools

    def nearest(self, mw: Floats) -> Floats:
        runs = self.may_run & ~(self.may_rest & (mw <= self.low / 2))
        return np.where(runs, np.minimum(np.maximum(mw, self.low), self.high), 0.0)


@dataclass(frozen=True, eq=False)
class Limits:
    """By unit. `ramp` is MW per hour, and infinite where there is no limit."""

    minimum: Floats
    ramp: Floats
    min_up_h: Floats
    min_down_h: Floats

    def opening(self) -> State:
        return State(np.full(len(self.minimum), np.nan), np.zeros(len(self.minimum)))

    def gate(self, hours: Floats | float) -> Floats:
        """The most MW in the period of a start, and in the last one before a stop."""
        return np.maximum(self.minimum, self.ramp * hours)

    def usable(self, available: Floats) -> Bools:
        return (available > 0) & (available >= self.minimum - VOLUME_TOLERANCE)

    def reach(self, state: State, available: Floats, hours: float) -> Reach:
        """A loss of availability overrides the ramp and the minimum up time."""
        step, gate, mw = self.ramp * hours, self.gate(hours), state.mw
        free, resting = state.wait_h <= TIME_TOLERANCE_H, mw == 0
        high = np.fmin(available, np.where(resting, gate, mw + step))
        low = np.minimum(np.fmax(self.minimum, mw - step), high)
        may_run = self.usable(available) & (free | ~resting)
        may_stop = free & ~(mw > gate + VOLUME_TOLERANCE)
        return Reach(low, high, may_run, resting | may_stop | ~may_run)

    def after(self, state: State, mw: Floats, hours: float) -> State:
        running = mw > 0
        switched = np.where(running, state.mw == 0, state.mw > 0)
        wait = np.where(switched, np.where(running, self.min_up_h, self.min_down_h), state.wait_h)
        return State(mw, wait - hours)

    def follow(
        self, state: State, schedule: Floats, available: Floats, hours: Floats
    ) -> tuple[Floats, State]:
        """The MW [period, unit] that keep closest to a schedule, and the state that they leave."""
        kept = np.empty_like(schedule)
        for t, length in enumerate(hours):
            kept[t] = self.reach(state, available[t], length).nearest(schedule[t])
            state = self.after(state, kept[t], length)
        return kept, state

    def terms(
        self,
        state: State,
        available: Floats,
        forced: Floats,
        hours: Floats,
        zone: Ints,
        start_cost: Floats,
        stop_cost: Floats,
    ) -> Terms:
        """These limits as the auction takes them, for units that must give the `forced` MW."""
        usable, lengths = self.usable(available), hours[:, None]
        step, gate = self.ramp * lengths, self.gate(lengths)
        least = self._least(state, available, forced, hours)
        low, begins = np.maximum(least, self.minimum), np.cumsum(hours) - hours
        resting = (state.mw == 0) & (begins[:, None] < state.wait_h - TIME_TOLERANCE_H)
        highest, before = available * usable * ~resting, state.mw
        for t, most in enumerate(highest):
            before = highest[t] = np.fmin(most, np.where(before == 0, gate[t], before + step[t]))
        # An outage ends a minimum up time.
        period = np.arange(len(hours))[:, None]
        outage = np.minimum.accumulate(np.where(usable, len(hours), period)[::-1])[::-1]
        up_end, down_end = (
            begins.searchsorted(begins[:, None] + least_h - TIME_TOLERANCE_H)
            for least_h in (self.min_up_h, self.min_down_h)
        )
        return Terms(
            np.ascontiguousarray(hours),
            low,
            np.maximum(highest, least),
            must=(least > 0) | (usable & (self.minimum == 0)),
            rise=step,
            fall=np.maximum(step, -np.diff(low, axis=0, prepend=low[:1])),
            start_mw=gate,
            stop_mw=np.where(usable, gate, np.inf),
            up_end=np.maximum(np.minimum(up_end, outage), period + 1),
            down_end=np.maximum(down_end, period + 1),
            zone=zone,
            was_on=np.where(np.isnan(state.mw), UNKNOWN, state.mw > 0),
            start_cost=start_cost,
            stop_cost=stop_cost,
        )

    def _least(self, state: State, available: Floats, forced: Floats, hours: Floats) -> Floats:
        """The MW [period, unit] that each unit cannot avoid: those that its state holds it to, its
        must-run output as far as it can be reached, and the ramps to and from that."""
        held, _ = self.follow(state, np.zeros(available.shape), available, hours)
        if not forced.any():
            return held
        most, _ = self.follow(state, available, available, hours)
        least = np.maximum(held, np.minimum(np.maximum(forced, self.minimum) * (forced > 0), most))

        def beside(mw: Floats, length: float) -> Floats:
            return np.maximum(mw - self.ramp * length, self.minimum) * (mw > self.gate(length))

        for t in range(len(hours) - 1, 0, -1):
            least[t - 1] = np.maximum(
                least[t - 1], np.minimum(beside(least[t], hours[t]), most[t - 1])
            )
        for t in range(1, len(hours)):
            least[t] = np.maximum(least[t], np.minimum(beside(least[t - 1], hours[t]), most[t]))
        return least

    def safe_range(
        self, before: Floats, path: Floats, available: Floats, hours: Floats
    ) -> tuple[Floats, Floats]:
        """A range around `path` in which each period may move, whatever the others do.

        Two running periods in a row share the ramp that the path leaves unused between them.
        """
        lengths = np.append(hours, hours[-1])[:, None]
        step, gate = self.ramp * lengths, self.gate(lengths)
        padded = np.vstack([before, path, np.full_like(before, np.nan)])
        low, high = np.broadcast_to(self.minimum, path.shape), available
        for side, other in ((slice(-1), padded[:-2]), (slice(1, None), padded[2:])):
            middle = (path + other) / 2
            high = np.fmin(high, np.where(other == 0, gate[side], middle + step[side] / 2))
            low = np.fmax(low, middle - step[side] / 2)
        return np.minimum(low, path), np.where(path > 0, np.maximum(high, path), 0.0)
