"""Changes to one table. After the table's name, an override is one of:

ROW.COLUMN = value              ROW.add = {COLUMN = value, ...}        ROW.remove = true
[ROW.]COLUMN.scale = factor     [ROW.]COLUMN.shift = amount

A ROW is a name or an address (see `addresses`). A scale or a shift may come with .start, .end and
.known_from.
"""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from decision.arrays import Bools
from market.timeline import on_the_clock
from sim.errors import InputError, Problem, suggestion
from sim.study.addresses import address_of, addressed, is_address, matches
from sim.tables.spec import Table
from sim.tables.steps import instants, step_ends

ADD, REMOVE = "add", "remove"
AMOUNTS = ("scale", "shift")
KNOWN_FROM = "known_from"
ADJUSTMENT_KEYS = (*AMOUNTS, "start", "end", KNOWN_FROM)
_HELD = {"links": ["from", "to"], "tax_rates": []}
"""The tables in which a row holds until the next that has the same cells in these columns."""


@dataclass(frozen=True)
class Adjustment:
    """value x scale + shift, from `start` until `end`. Companies learn of it at `known_from`."""

    scale: float = 1.0
    shift: float = 0.0
    start: Any = None
    end: Any = None
    known_from: Any = None


class Editor:
    """Changes a copy of a table's frame. What comes out is read and checked like any table.

    With `before`, it leaves out the changes that become known at that time or later.
    """

    def __init__(self, table: Table, before: pd.Timestamp | None = None) -> None:
        self.table, self.frame, self._before = table, table.frame.copy(), before
        self.announcements: set[pd.Timestamp] = set()
        self.adjusted: list[tuple[str, Adjustment]] = []
        self.warnings: list[Problem] = []
        self._name = ""
        self._unchanged = table.frame
        spec = table.spec
        texts = [c.name for c in spec.columns if c.required and c.type == "text"]
        self._naming = list(spec.key) or texts or [table.frame.columns[0]]

    def apply(self, overrides: Mapping[str, Any]) -> None:
        """Remove rows, add rows, set cells, then scale and shift, in whatever order they come."""
        steps: dict[str, list[tuple[str, str, Any]]] = {REMOVE: [], ADD: [], "set": []}
        adjustments: dict[str, dict[str, Any]] = {}
        for name, value in overrides.items():
            target, _, last = name.rpartition(".")
            if target and last in ADJUSTMENT_KEYS and last not in self.frame:
                adjustments.setdefault(target, {})[last] = value
            else:
                steps[last if target and last in (ADD, REMOVE) else "set"].append(
                    (target, last, value)
                )
        for step, act in ((REMOVE, self._remove), (ADD, self._add), ("set", self._set)):
            for row, last, value in steps[step]:
                self._name = f"{row}.{last}".lstrip(".")
                act(row, last, value)
        for self._name, parts in adjustments.items():
            self._adjust_target(self._name, parts)

    def follow(self, series: "Editor") -> None:
        """Adjust this forecast as its series was, but for columns with changes of their own."""
        own = {column for column, _ in self.adjusted}
        for self._name, adjustment in series.adjusted:
            if self._name in self.table.others and self._name not in own:
                self._adjust(self._name, self._during(adjustment), adjustment)

    def _remove(self, row: str, _: str, value: Any) -> None:
        if not isinstance(value, bool):
            raise self._fault(f"{value!r} is not allowed", "Write remove = true")
        rows = self.rows(row)
        if value:
            self.frame = self.frame[~rows].copy()

    def _add(self, row: str, _: str, cells: Any) -> None:
        if not isinstance(cells, Mapping):
            raise self._fault("is not a row", "Write add = { COLUMN = VALUE, ... }")
        for column, value in cells.items():
            self._check_cell(column, value)
        if self.table.spec.key and row in self._labels():
            raise self._fault(f"already has a row '{row}'", "Name another, or set its cells")
        parts = row.split("/", len(self._naming) - 1)
        named = dict(zip(self._naming, parts, strict=False))
        number = max(self._unchanged.index, default=1) + 1
        new = pd.DataFrame([named | dict(cells)], [number], self.frame.columns, dtype=object)
        self.frame = pd.concat([self.frame.astype(object), new])
        self._unchanged = pd.concat([self._unchanged.astype(object), new])

    def _set(self, row: str, column: str, value: Any) -> None:
        if not row:
            name = self.table.spec.name
            mend = (
                f"Write {name}.ROW.COLUMN, with * for every row, or {name}.COLUMN.scale, "
                f"{name}.ROW.add or {name}.ROW.remove"
            )
            raise self._fault("does not name a cell", mend)
        if row in self.table.others and column not in self.frame:
            raise self._fault(f"'{column}' is not a change", suggestion(column, ADJUSTMENT_KEYS))
        self._check_cell(column, value)
        self.frame[column] = self.frame[column].astype(object)
        self.frame.loc[self.rows(row), column] = value

    def _check_cell(self, column: str, value: Any) -> None:
        if column not in self.frame:
            raise self._fault(f"'{column}' is not a column", suggestion(column, self.frame.columns))
        if isinstance(value, list | tuple | Mapping):
            raise self._fault(f"{value!r} is not one value", "A list of values goes in a grid")

    def _adjust_target(self, target: str, parts: Mapping[str, Any]) -> None:
        if not (amounts := [parts[name] for name in AMOUNTS if name in parts]):
            raise self._fault("has dates but no change", "Add scale or shift")
        for amount in amounts:
            if not _is_number(amount) or not math.isfinite(amount):
                raise self._fault(f"{amount!r} is not a number", "Write one, such as 1.2")
        adjustment, row = Adjustment(**parts), ""
        columns = self._columns(target)
        if not columns and "." in target:
            row, _, target = target.rpartition(".")
            columns = self._columns(target)
        if not columns:
            raise self._fault(f"'{target}' is not a column", suggestion(target, self.frame.columns))
        if self.table.spec.name in _HELD and "time" in self.frame:
            self._split_at(adjustment, row or "*")
        rows = self._during(adjustment) & (self.rows(row) if row else True)
        for column in columns:
            self._adjust(column, rows, adjustment)
            if row in ("", "*"):
                self.adjusted.append((column, adjustment))

    def _split_at(self, adjustment: Adjustment, row: str) -> None:
        """Where a row holds until the next, a change gets rows where it starts and ends."""
        alike = _HELD[self.table.spec.name]
        for given in (adjustment.start, adjustment.end):
            if given is not None:
                self.frame = _with_rows_at(self.frame, self.rows(row), alike, self._instant(given))

    def _columns(self, pattern: str) -> list[str]:
        if pattern in self.frame:
            return [pattern]
        return list(np.array(self.table.others, object)[matches(pattern, self.table.others)])

    def _adjust(self, column: str, rows: Bools, adjustment: Adjustment) -> None:
        if adjustment.known_from is not None:
            self.announcements.add(known := self._instant(adjustment.known_from))
            if self._before is not None and known >= self._before:
                return
        cells = self.frame.loc[rows, column]
        if cells.dtype.kind not in "fi":
            for cell in cells.dropna():
                if not _is_number(cell):
                    mend = "Only numbers can change so. If it names a series, change that series"
                    raise self._fault(f"{column} holds '{cell}', which is not a number", mend)
        if len(cells) and cells.isna().all():
            raise self._fault(f"{column} is empty there", "Set a value instead")
        values = cells.to_numpy(float, na_value=np.nan) * adjustment.scale + adjustment.shift
        if column == "availability" or self.table.spec.name.startswith("availability"):
            values = values.clip(0, 1)
        if self.frame[column].dtype.kind != "f":
            self.frame[column] = self.frame[column].astype(object)
        self.frame.loc[rows, column] = values

    def _during(self, adjustment: Adjustment) -> Bools:
        rows = np.ones(len(self.frame), dtype=bool)
        if adjustment.start is None and adjustment.end is None:
            return rows
        if "time" not in self.frame:
            raise self._fault(
                "has no times",
                "Leave out start and end: they are for series, and for units' availability",
            )
        times = pd.DatetimeIndex(self.frame["time"])
        # A row without a time holds from the very start.
        if adjustment.start is not None:
            rows &= times >= self._boundary(adjustment.start, times)
        if adjustment.end is not None:
            rows &= ~(times >= self._boundary(adjustment.end, times))
        if not rows.any():
            raise self._fault("has no rows from start until end", "Check the dates")
        return rows

    def _instant(self, given: Any) -> pd.Timestamp:
        """On the table's clock, unless it has an offset."""
        zone = pd.DatetimeIndex(self.table.frame["time"]).tz
        try:
            when = given if isinstance(given, dt.date) else dt.datetime.fromisoformat(given)
        except (TypeError, ValueError):
            raise self._fault(f"{given!r} is not a date", "Write it as 2025-06-01") from None
        stamp = pd.DatetimeIndex([when])
        return (stamp.tz_convert(zone) if stamp.tz else on_the_clock(stamp, zone))[0]

    def _boundary(self, given: Any, times: pd.DatetimeIndex) -> pd.Timestamp:
        stamp = pd.DatetimeIndex([self._instant(given)])
        if stamp[0] in times:
            return stamp[0]
        starts, at = times.dropna().unique().sort_values(), instants(stamp)[0]
        if (split := (instants(starts) < at) & (at < step_ends(starts))).any():
            message = f"{given} falls inside the row that starts at {starts[split][0]}"
            raise self._fault(message, "Move it to the start of a row")
        return stamp[0]

    def _labels(self) -> list[str]:
        """A row is named by its key columns, joined by `/` where there are several."""
        return ["/".join(map(str, cells)) for cells in self.frame[self._naming].to_numpy()]

    def rows(self, row: str) -> Bools:
        """Those that a name, a pattern or an address stands for."""
        if (chosen := matches(row, labels := self._labels())).any():
            return chosen
        if not is_address(row):
            meant = address_of(row, self.frame, self.table.spec)
            mend = f"Did you mean '{meant}'?" if meant else suggestion(row, labels)
            raise self._fault(f"has no row '{row}'", mend)
        try:
            # On the cells as they were, so that the order of the changes does not matter.
            chosen, warnings = addressed(row, self._unchanged, self.table.spec)
        except InputError as error:
            raise self._fault(error.problems[0].message, error.problems[0].mend) from None
        key = f"{self.table.spec.name}.{row}"
        self.warnings += [replace(w, file=self.table.file, key=key) for w in warnings]
        return self.frame.index.isin(self._unchanged.index[chosen])

    def _fault(self, message: str, mend: str) -> InputError:
        name = f"{self.table.spec.name}.{self._name}".rstrip(".")
        return InputError(Problem(message, mend, self.table.file, key=name))


def _with_rows_at(
    frame: pd.DataFrame, chosen: Bools, alike: list[str], time: pd.Timestamp
) -> pd.DataFrame:
    """The same values, with the `chosen` rows that hold at `time` repeated from then."""
    times = pd.to_datetime(frame["time"], utc=True).dt.tz_convert(time.tz)
    age = (time - times).dt.total_seconds().fillna(math.inf).where(lambda age: age >= 0)
    holds = age == (age.groupby([frame[c] for c in alike]).transform("min") if alike else age.min())
    new = frame[chosen & holds & (age > 0)].assign(time=time)
    new.index = pd.RangeIndex(len(new)) + frame.index.max() + 1
    return pd.concat([frame.assign(time=times), new])


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
