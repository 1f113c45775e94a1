"""The outlook's view of time: periods gathered into steps.

A *chain* is steps in their real order. A *typical day* stands for several days with a like margin
of capacity, and is cut into blocks of hours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from agents.assets.conditions import Conditions
from decision.arrays import Floats, Ints
from market.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Steps:
    """Each of a run of periods lies in a `step`. A step has `hours` in all, over its `repeats`.

    They form a chain if `blocks` is 0, and otherwise typical days of so many blocks. A step may be
    empty.
    """

    step: Ints
    hours: Floats
    repeats: Floats
    blocks: int

    def __len__(self) -> int:
        return len(self.hours)

    @staticmethod
    def chain(hours: Floats, size: int = 1, skipped: int = 0) -> "Steps":
        """`size` periods a step, counted from `skipped` periods before the first."""
        step = (skipped + np.arange(len(hours))) // size
        total = np.bincount(step, hours).astype(float)
        return Steps(step, total, np.ones(len(total)), 0)

    @staticmethod
    def join(parts: Sequence["Steps"]) -> "Steps":
        firsts = np.cumsum([0, *map(len, parts[:-1])])
        return Steps(
            np.concatenate([part.step + first for part, first in zip(parts, firsts, strict=True)]),
            np.concatenate([part.hours for part in parts]),
            np.concatenate([part.repeats for part in parts]),
            parts[0].blocks,
        )

    def mean(self, conditions: Conditions) -> Conditions:
        """The mean conditions of each step, dated by one of its periods."""
        count = len(self.step)
        weights = conditions.hours / self.hours[self.step]
        share = sparse.csc_array((weights, self.step, np.arange(count + 1)), (len(self), count))
        series = {name: share @ values for name, values in conditions.series.items()}
        return Conditions(conditions.periods[self._last], self.hours, series)

    @cached_property
    def _last(self) -> Ints:
        last = np.zeros(len(self), dtype=np.int64)
        last[self.step] = np.arange(len(self.step))
        return last


class TypicalDays:
    """Up to `days` typical days of `blocks` blocks, for some periods within a month.

    The blocks are cut once, where the usual `spare` MW [period] change most in a day.
    """

    def __init__(
        self, timeline: Timeline, periods: slice, spare: Floats, days: int, blocks: int
    ) -> None:
        self._hours, self._blocks = timeline.hours[periods], blocks
        index = np.arange(periods.start, periods.stop)
        day = timeline.day_of[index]
        clock = index - timeline.day_firsts[day]
        self._day = day - day[0]
        counts = np.maximum(np.bincount(clock), 1)
        self._block = _blocks(np.bincount(clock, spare) / counts, blocks)[clock]
        count = self._day[-1] + 1
        self._of_rank = _in_turns(ranked_groups(count, days)) if days < count else None

    def steps(self, spare: Floats) -> Steps:
        day = self._day
        if self._of_rank is None:
            typical = np.arange(day[-1] + 1)
        else:
            margin = np.bincount(day, spare) / np.bincount(day)
            typical = self._of_rank[margin.round(6).argsort(kind="stable").argsort()]
        repeats = np.bincount(typical).repeat(self._blocks).astype(float)
        step = typical[day] * self._blocks + self._block
        hours = np.bincount(step, self._hours, len(repeats)).astype(float)
        return Steps(step, hours, repeats, self._blocks)


def ranked_groups(length: int, count: int) -> Ints:
    """The group of each rank. Groups are finest at both ends, where prices move most."""
    if count >= length:
        return np.arange(length)
    edges = length * (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
    sizes = np.diff(np.unique(edges.round().astype(int)))
    return np.repeat(np.arange(len(sizes)), sizes)


def _in_turns(group: Ints) -> Ints:
    """Slack and tight groups take turns, so that no store must serve all the tight days at once."""
    count = group[-1] + 1
    from_middle = np.abs(np.arange(count) - (count - 1) / 2 - 0.25)
    return from_middle.argsort().argsort()[group]


def _blocks(profile: Floats, count: int) -> Ints:
    """The block of each time of day. The likest neighbours are joined, by Ward's rule."""
    sums, sizes = profile.round(6).tolist(), [1] * len(profile)
    while len(sizes) > count:
        losses = [
            (sums[i] / a - sums[i + 1] / b) ** 2 * a * b / (a + b) + 1e-9 * (a + b)
            for i, (a, b) in enumerate(pairwise(sizes))
        ]
        i = losses.index(min(losses))
        sums[i : i + 2], sizes[i : i + 2] = [sums[i] + sums[i + 1]], [sizes[i] + sizes[i + 1]]
    return np.repeat(np.arange(len(sizes)), sizes)
