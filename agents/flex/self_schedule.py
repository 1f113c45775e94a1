"""When a thermal unit should run, if it takes prices as given: a dynamic programme.

It maximises  sum_t h_t (price_t - cost_t) mw_t - start_cost x starts - stop_cost x stops,  within
the minimum output, the minimum up and down times, and the most that can be given next to a start
or a stop. Ramps between two running periods are left to the offers.
"""

from dataclasses import dataclass

import numpy as np

from agents.flex.limits import TIME_TOLERANCE_H, Limits, State
from decision.arrays import Bools, Floats, Ints
from market.orders import VOLUME_TOLERANCE

_FORBIDDEN = 1e11
"""The loss that stands for running while unavailable."""


@dataclass(frozen=True, eq=False)
class SelfSchedule:
    """The units' problem over some periods, from a `state`. `available` is MW [period, unit]."""

    limits: Limits
    start_cost: Floats
    stop_cost: Floats
    state: State
    available: Floats
    hours: Floats

    def running(self, margin: Floats) -> Bools:
        """The best commitment [period, unit, case] for each case of price less cost."""
        up_end, down_end = self._ends(self.limits.min_up_h), self._ends(self.limits.min_down_h)
        starts, stops, opens = self._decisions(margin, up_end, down_end)
        on = np.where(np.isnan(self.state.mw)[:, None], opens, (self.state.mw > 0)[:, None])
        free_at = np.broadcast_to(self.first_free()[:, None], on.shape)
        running = np.empty(margin.shape, dtype=bool)
        for t in range(len(margin)):
            switch = (free_at <= t) & ((on & stops[t]) | (~on & starts[t]))
            on = running[t] = on ^ switch
            ends = np.where(on, up_end[t, :, None], down_end[t, :, None])
            free_at = np.where(switch, ends, free_at)
        return running

    def first_free(self) -> Ints:
        """The first period in which each unit may start or stop."""
        limits, (mw, wait_h) = self.limits, self.state
        begins = np.cumsum(self.hours) - self.hours
        served = np.searchsorted(begins, wait_h - TIME_TOLERANCE_H)
        last = np.vstack([mw, self.falling()[:-1]])
        held = (last > limits.gate(self.hours[:, None]) + VOLUME_TOLERANCE).sum(axis=0)
        usable = np.logical_and.accumulate(limits.usable(self.available), axis=0).sum(axis=0)
        free = np.where(mw > 0, np.minimum(np.maximum(served, held), usable), served)
        return np.where(np.isnan(mw), 1, free)

    def falling(self) -> Floats:
        """MW [period, unit] if each unit ramps down as fast as it can."""
        return self.state.mw - self.limits.ramp * np.cumsum(self.hours)[:, None]

    def _ends(self, least_h: Floats) -> Ints:
        """[period, unit]: the first period after a spell of `least_h` that begins in each."""
        begins = np.cumsum(self.hours) - self.hours
        ends = np.searchsorted(begins, begins[:, None] + least_h - TIME_TOLERANCE_H)
        return np.maximum(ends, np.arange(1, len(begins) + 1)[:, None])

    def _profits(self, margin: Floats) -> tuple[Floats, Floats]:
        """What running earns in each period, and what a start or a stop next to it takes away."""
        limits, hours, available = self.limits, self.hours[:, None], self.available
        gain = np.maximum(margin, 0.0)
        profit = gain * ((available - limits.minimum) * hours)[..., None]
        profit += margin * (limits.minimum * hours)[..., None]
        profit[~limits.usable(available)] = -_FORBIDDEN
        return profit, gain * (np.maximum(available - limits.gate(hours), 0.0) * hours)[..., None]

    def _decisions(
        self, margin: Floats, up_end: Ints, down_end: Ints
    ) -> tuple[Bools, Bools, Bools]:
        """Whether a unit that is free to do so starts, or stops, in each period, and whether one
        with no past opens running.

        From period t on, `idle` is the value of being off and free to start, `stay` that of
        running on, `rest` that of stopping, and `busy` that of having the choice of those two.
        """
        profit, forgone = self._profits(margin)
        periods, units = up_end.shape
        earned, idle, stay, rest, busy = np.zeros((5, periods + 1, *margin.shape[1:]))
        starts, stops = np.empty((2, *margin.shape), dtype=bool)
        every = np.arange(units)
        start_cost, stop_cost = self.start_cost[:, None], self.stop_cost[:, None]
        for t in reversed(range(periods)):
            earned[t] = earned[t + 1] + profit[t]
            stay[t], rest[t] = profit[t] + busy[t + 1], idle[down_end[t], every] - stop_cost
            stopping = rest[t] - forgone[t - 1] if t else rest[t]
            stops[t], busy[t] = stopping > stay[t], np.maximum(stopping, stay[t])
            end = up_end[t]
            # A run of one period gives up its output above the gate only once.
            brief = np.maximum(stay[t + 1], rest[t + 1])
            then = np.where((end == t + 1)[:, None], brief, busy[end, every])
            starting = earned[t] - earned[end, every] + then - forgone[t] - start_cost
            starts[t], idle[t] = starting > idle[t + 1], np.maximum(starting, idle[t + 1])
        return starts, stops, stay[0] > idle[1]
