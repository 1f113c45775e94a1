"""A column of history, on the regular steps that a fit needs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decision.arrays import Floats, Ints
from market.timeline import Timeline
from sim.errors import InputError, raise_errors, suggestion
from sim.processes.shocks import require
from sim.study.random_tables.time_steps import STEP_HOURS, average, covering
from sim.tables import steps
from sim.tables.grid import SHOWN
from sim.tables.limits import MAX_PERIODS
from sim.tables.spec import TIME, Column, Table, TableSpec

HISTORY = TableSpec(
    "history",
    "Past values that a process is fitted to. It may have gaps.",
    (TIME,),
    others=Column("series", "Its values."),
    key=("time",),
    required=True,
)


@dataclass(frozen=True, eq=False)
class History:
    table: Table
    column: str
    stamps: pd.DatetimeIndex
    ends: Ints
    values: Floats

    @classmethod
    def of(cls, table: Table, column: str | None, generated: str) -> "History":
        """The column named or else, for the column `generated`, its namesake or the only one."""
        name = column or (table.others[0] if len(table.others) == 1 else generated)
        if name not in table.others:
            mend = f"{suggestion(name, table.others)} The process's key `column` chooses one"
            raise InputError(table.problem(f"There is no column '{name}'", mend.strip()))
        require(table.frame[name].count() > 1, f"{table.file} has too few values of {name}")
        frame = table.frame.sort_values("time")
        stamps = pd.DatetimeIndex(frame["time"])
        return cls(table, name, stamps, steps.step_ends(stamps), frame[name].to_numpy(float))

    @property
    def step_h(self) -> float:
        return float(np.mean(self.ends - steps.instants(self.stamps))) / steps.HOUR

    @property
    def step(self) -> str:
        """The longest step of a study that the history's own is not shorter than."""
        return [s for s, h in STEP_HOURS.items() if h <= max(self.step_h, 0.25) * 1.05][-1]

    def positive(self) -> "History":
        """Itself, for a process that takes logs."""
        mend = "Leave the cell empty, or use the bootstrap process"
        faulty = self.table.frame[self.column] <= 0
        faulty &= faulty.cumsum() <= SHOWN
        raise_errors(self.table.where(faulty, self.column, "is not above zero", mend))
        return self

    def on(self, step: str, coarsest: str | None = None) -> tuple[Floats, Timeline]:
        """Means over periods of `step`, and those periods. One that has any gap is NaN."""
        require(
            self.step_h <= STEP_HOURS[coarsest or step] * 1.05,
            f"this process needs a history in steps of {coarsest or step} or less, and "
            f"{self.table.file} has steps of {self.step_h:,.0f} h",
        )
        last = pd.Timestamp(self.ends[-1], unit="us", tz="UTC").tz_convert(self.stamps.tz)
        timeline = covering(self.stamps[0], last, step)
        starts = steps.instants(self.stamps)
        edges = np.unique(
            np.concatenate([starts, self.ends, steps.instants(timeline.edges[[0, -1]])])
        )
        values = np.full(len(edges), np.nan)
        values[np.searchsorted(edges, starts)] = self.values
        return average(values, edges, timeline), timeline

    def regular(self, step: str) -> tuple[Floats, float]:
        """Values at its own step, or at `step` if that is longer, and that step in hours."""
        if self.step_h < STEP_HOURS[step] * 0.9:
            return self.on(step)[0], STEP_HOURS[step]
        apart = np.diff(steps.instants(self.stamps)) / steps.HOUR / self.step_h
        places = np.append(0, np.maximum(apart.round(), 1).cumsum()).astype(int)
        require(places[-1] < MAX_PERIODS, f"the history spans more than {MAX_PERIODS:,} steps")
        values = np.full(places[-1] + 1, np.nan)
        values[places] = self.values
        return values, self.step_h
