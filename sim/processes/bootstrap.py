"""Paths pieced together from blocks of history."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Bools, Floats, Ints
from market.timeline import Timeline
from sim.processes.shocks import by_column, require


@dataclass(frozen=True, eq=False)
class BlockBootstrap:
    """Each block of `block` periods is a copy of one of `history` [period, column] that has no gap.

    The copy starts at the same time of day, within `window_days` of the same date in any year, and
    on the same weekday if blocks are whole weeks. Blocks of months start in the same month.
    """

    history: Floats
    timeline: Timeline
    block: int
    window_days: int = 15

    def __post_init__(self) -> None:
        require(len(self.history) == len(self.timeline), "the history does not fill its timeline")
        require(self.block >= 1, "a block needs at least one period")

    @classmethod
    def fit(
        cls, history: ArrayLike, timeline: Timeline, block: int, window_days: int = 15
    ) -> "BlockBootstrap":
        return cls(by_column(history), timeline, block, window_days)

    @property
    def memory_h(self) -> float:
        """What is left of a block, on average. The next one owes nothing to it."""
        return self.block * float(self.timeline.hours.mean()) / 2

    def sample(self, rng: np.random.Generator, count: int, timeline: Timeline) -> Floats:
        """Values [path, period, column], on a timeline with the history's step.

        Every candidate gets a lot, whole or not, so histories that differ only in their gaps pick
        the same blocks from the same `rng` wherever they can.
        """
        blocks = list(self._candidates(timeline))
        sizes = [len(starts) for starts, _, _ in blocks]
        lots = np.split(rng.random((count, sum(sizes))), np.cumsum(sizes)[:-1], axis=1)
        rows = [
            starts[whole][lot[:, whole].argmin(axis=1), None] + np.arange(length)
            for (starts, whole, length), lot in zip(blocks, lots, strict=True)
        ]
        return self.history[np.concatenate(rows, axis=1)]

    def mean(self, timeline: Timeline) -> Floats:
        """The expected values, [period, column]."""
        return np.concatenate(
            [
                self.history[starts[whole, None] + np.arange(length)].mean(axis=0)
                for starts, whole, length in self._candidates(timeline)
            ]
        )

    def varies(self, timeline: Timeline) -> bool:
        """Whether any block has more than one copy to choose from."""
        return any(whole.sum() > 1 for _, whole, _ in self._candidates(timeline))

    def _candidates(self, timeline: Timeline) -> Iterator[tuple[Ints, Bools, int]]:
        """For each block: where its copy may start, which of those have no gap, and its length."""
        require(timeline.step == self.timeline.step, "the history has another step")
        (day, slot), (wanted_day, wanted_slot) = (
            self._calendar(self.timeline),
            self._calendar(timeline),
        )
        gaps = np.append(0, np.isnan(self.history).any(axis=1).cumsum())
        window = 366 if timeline.step == "1mo" else self.window_days
        for first in range(0, len(timeline), self.block):
            length = min(self.block, len(timeline) - first)
            starts = np.flatnonzero(slot[: max(len(slot) - length + 1, 0)] == wanted_slot[first])
            apart = np.abs(day[starts] - wanted_day[first])
            starts = starts[np.minimum(apart, 365 - apart) <= window]
            whole = gaps[starts + length] == gaps[starts]
            require(
                whole.any(),
                f"the history has no whole block for the season of {timeline.label(first)}. "
                "Give more history, shorter blocks or a wider window",
            )
            yield starts, whole, length

    def _calendar(self, timeline: Timeline) -> tuple[Ints, Ints]:
        """Each period's day of the year, and a code for what a block's start must match."""
        starts = timeline.starts
        slot = starts.month
        if timeline.step != "1mo":
            slot = (starts.hour * 60 + starts.minute) * (timeline.step != "1d")
            if round(self.block * np.median(self.timeline.hours), 2) % (7 * 24) == 0:
                slot = slot * 7 + starts.day_of_week
        return starts.day_of_year.to_numpy(), slot.to_numpy()
