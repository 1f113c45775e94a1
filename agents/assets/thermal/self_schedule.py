"""When a thermal unit should run, if it takes prices as given: a dynamic programme.

It maximises  sum_t h_t (margin_t mw_t + bonus_t minimum on_t) - start_cost x starts - stop_cost x
stops,  within the minimum output, the minimum up and down times, and the most that can be given
next to a start or a stop. Ramps between two running periods are left to the offers.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.assets.thermal.limits import TIME_TOLERANCE_H, Limits, State
from decision.arrays import Bools, Floats, Ints
from market.orders import VOLUME_TOLERANCE

_FORBIDDEN = 1e11
"""The loss that stands for running while unavailable."""


@dataclass(frozen=True, eq=False)
class SelfSchedule:
    """The units' problem from a `state`: the `periods` to decide, and a look-ahead after them.

    `available` MW, `margin` (the price less the marginal cost) and `bonus` (what a MWh of the
    minimum output earns besides) are [period, unit].
    """

    limits: Limits
    start_cost: Floats
    stop_cost: Floats
    state: State
    available: Floats
    hours: Floats
    margin: Floats
    bonus: Floats
    periods: int

    def running(self, shifts: Floats) -> Bools:
        """The best commitment [case, period, unit] in the first `periods`, if their margins were
        higher by each of `shifts` [unit, case]."""
        earned, values = (known.repeat(shifts.shape[1], axis=-1) for known in self._later)
        starts, stops, brief = self._decide(
            earned, values, range(min(self.periods + 1, len(self.hours))), shifts
        )
        busy, idle = values
        opens = earned + busy[1] > idle[1]
        on = np.where(np.isnan(self.state.mw)[:, None], opens, (self.state.mw > 0)[:, None])
        free_at = np.broadcast_to(self.first_free[:, None], on.shape).astype(np.int32, order="C")
        running = np.empty((on.shape[1], self.periods, len(on)), dtype=bool)
        switch = np.zeros(on.shape, dtype=bool)
        for t in range(self.periods):
            switch = (free_at <= t) & ((on & (stops[t] | switch & brief[t])) | (~on & starts[t]))
            on ^= switch
            running[:, t] = on.T
            cells = np.flatnonzero(switch)
            free_at.put(cells, self._ends[on.take(cells).astype(int), t, cells // on.shape[1]])
        return running

    @cached_property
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

    @cached_property
    def _ends(self) -> Ints:
        """[stop or start, period, unit]: the first period after the spell that it commits to."""
        begins = np.cumsum(self.hours) - self.hours
        least_h, kind = np.unique(
            [self.limits.min_down_h, self.limits.min_up_h], return_inverse=True
        )
        ends = np.searchsorted(begins, begins[:, None] + least_h - TIME_TOLERANCE_H)
        return np.maximum(ends, np.arange(1, len(begins) + 1)[:, None])[:, kind].swapaxes(0, 1)

    @cached_property
    def _energy(self) -> tuple[Floats, Floats, Floats]:
        """MWh [period, unit, 1]: the minimum, what lies above it, and what lies above the gate."""
        limits, hours = self.limits, self.hours[:, None]
        least = limits.minimum * hours
        above_gate = np.maximum(self.available - limits.gate(hours), 0.0) * hours
        return least[..., None], (self.available * hours - least)[..., None], above_gate[..., None]

    @cached_property
    def _later(self) -> tuple[Floats, Floats]:
        """No shift reaches past the look-ahead's first period, so all cases share these values."""
        periods, units = self.margin.shape
        earned, values = np.zeros((units, 1)), np.zeros((2, periods + 2, units, 1))
        self._decide(earned, values, range(self.periods + 1, periods), np.zeros((units, 1)))
        return earned, values

    def _decide(self, earned: Floats, values: Floats, periods: range, shifts: Floats) -> Bools:
        """Whether a unit that is free to starts, stops, or stops just after a start, in `periods`.

        It extends its arguments back over them. `earned` [unit, case] is the profit of running from
        a period to the end. `values` holds two tables [period, unit, case]: `busy` is what a
        running unit gains from being free to stop, and `idle` the value of being off and free to
        start. A last row of `busy` is for a run of one period, which gives up its output above the
        gate only once.
        """
        busy, idle = values
        least, above_least, above_gate = self._energy
        units, cases = shifts.shape
        starts, stops, brief = decisions = np.empty((3, len(periods), units, cases), dtype=bool)
        start_cost, stop_cost = (
            c.repeat(cases).reshape(units, -1) for c in (self.start_cost, self.stop_cost)
        )
        down, up = self._rows
        nothing = np.zeros(shifts.shape)

        def margins(t: int) -> tuple[Floats, Floats, Floats]:
            """The margin, the margin on output above the minimum, and what a switch forgoes."""
            margin = self.margin[t, :, None] + (shifts if t < self.periods else nothing)
            gain = np.maximum(margin, nothing)
            return margin, gain, gain * above_gate[t]

        margin, gain, forgone = margins(periods.stop - 1)
        for t in reversed(periods):
            earned += gain * above_least[t] + margin * least[t] + self._fixed[t]
            starting = earned + busy.reshape(-1, cases).take(up[t], axis=0) - forgone - start_cost
            np.greater(starting, idle[t + 1], out=starts[t - periods.start])
            np.maximum(starting, idle[t + 1], out=idle[t])
            stopping = idle.reshape(-1, cases).take(down[t], axis=0) - stop_cost - earned
            np.greater(stopping, busy[t + 1], out=brief[t - periods.start])
            np.maximum(stopping, busy[t + 1], out=busy[-1])
            if t:
                margin, gain, forgone = margins(t - 1)
                stopping -= forgone
            np.greater(stopping, busy[t + 1], out=stops[t - periods.start])
            np.maximum(stopping, busy[t + 1], out=busy[t])
        return decisions

    @cached_property
    def _rows(self) -> Ints:
        """`_ends` as rows of values whose periods and units are flattened into one axis."""
        periods, units = self.margin.shape
        down, up = self._ends
        brief = up == np.arange(1, periods + 1)[:, None]
        return np.array([down, np.where(brief, periods + 1, up)]) * units + np.arange(units)

    @cached_property
    def _fixed(self) -> Floats:
        """What running earns at any price, [period, unit, 1]."""
        bonus = self.bonus * self.limits.minimum * self.hours[:, None]
        return np.where(self.limits.usable(self.available), bonus, -_FORBIDDEN)[..., None]
