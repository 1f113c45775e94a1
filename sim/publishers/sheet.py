"""A publisher's rows of cells, and the steps that every layout needs to make series of them."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa

from decision.arrays import Bools, Floats
from sim.errors import InputError, Problem, raise_errors
from sim.publishers.published import counted
from sim.tables.grid import Cells, Report, headers_of, spell
from sim.tables.headers import fold
from sim.tables.numbers import parse_numbers, settle_numbers
from sim.tables.times import parse_times, second_pass, settle_order

NO_VALUE = ("", "-", "n/e", "N/A", "n/a")
AGAIN = "Download the file again, or mend the row"


class Sheet:
    """The rows under one header. Faults are raised with their row in the file."""

    def __init__(
        self,
        records: Sequence[Sequence[object]],
        header: int,
        file: str,
        skip: Callable[[Sequence[object]], bool] = lambda _: False,
    ) -> None:
        self.file, self.header_row = file, header + 1
        self.above = [headers_of(record) for record in records[:header]]
        self.header = records[header]
        self.headers = headers_of(self.header)
        kept = [
            at
            for at in range(header + 1, len(records))
            if any(spell(cell).strip() for cell in records[at]) and not skip(records[at])
        ]
        self.rows = np.array(kept, dtype=np.int64) + 1
        self._columns = list(zip_longest(*(records[at] for at in kept), fillvalue=""))
        self.notes: list[str] = []
        if not kept:
            self.fail("The file has a header and no rows", "Download it again")

    @property
    def width(self) -> int:
        return len(self._columns)

    def find(self, pattern: str) -> int | None:
        """The first column whose folded header matches."""
        matches = (at for at, name in enumerate(self.headers) if re.match(pattern, fold(name)))
        return next(matches, None)

    def need(self, pattern: str, name: str) -> int:
        if (column := self.find(pattern)) is None:
            self.fail(f"The column '{name}' is missing", "Download the file again", self.header_row)
        return column

    def cells(self, column: int) -> Cells:
        cells = self._columns[column] if column < self.width else [""] * len(self.rows)
        if set(map(type, cells)) == {str}:
            return Cells.of_text(pa.array(cells, pa.string()))
        return Cells.of_objects(cells)

    def texts(self, column: int) -> pd.Series:
        return self.cells(column).text.fill_null("").to_pandas()

    def check_width(self) -> None:
        """Cells past the header mean that a number was split at its comma."""
        last = max(at for at, name in enumerate(self.headers) if name)
        for column in range(last + 1, self.width):
            self.refuse(~self.cells(column).empty, column, "is under no header")

    def numbers(self, columns: Sequence[int], decimal: str) -> Floats:
        """Values by [row, column], NaN where the publisher gives none."""
        cells = {str(column): self.cells(column) for column in columns}
        report = Report(self.file, self.rows)
        parsed = parse_numbers(cells, False)
        # A spreadsheet may have saved the file again, with the other decimal mark.
        if not any(numbers.marks for numbers in parsed.values()):
            for column, numbers in zip(columns, parsed.values(), strict=True):
                foreign = numbers.doubtful.get("," if decimal == "." else ".", np.zeros(0, bool))
                self.refuse(foreign, column, "has a mark that could set off decimals or thousands")
        values = settle_numbers(parsed, cells, False, decimal, report)
        self.notes += [problem.message for problem in raise_errors(report.all())]
        for column in columns:
            if (unread := ~np.isfinite(values[str(column)])).any():
                self.refuse(unread & ~self.texts(column).isin(NO_VALUE), column, "is not a number")
        return np.column_stack(list(values.values()))

    def whole(self, column: int, pattern: str, what: str) -> pd.Series:
        """The whole number that the pattern's group finds in each cell."""
        found = self.texts(column).str.extract(rf"^(?:{pattern})(?:\.0)?$")[0]
        self.refuse(found.isna(), column, f"is not {what}")
        return found.astype(np.int64)

    def times(self, column: int, cells: Cells | None = None) -> pd.DatetimeIndex:
        """A column's times on the wall clock."""
        times = wall_times(cells or self.cells(column))
        self.refuse(times.isna(), column, "is not a date or time")
        return times

    def refuse(self, faulty: Bools | pd.Series, column: int, fault: str, mend: str = AGAIN) -> None:
        if np.any(faulty):
            cells, report = self.cells(column), Report(self.file, self.rows)
            name = self.headers[column] if column < len(self.headers) else ""
            report.cells(np.asarray(faulty), name, lambda at: f"{cells.shown(at)} {fault}", mend)
            raise_errors(report.all())

    def fail(self, message: str, mend: str, row: int | None = None) -> NoReturn:
        raise InputError(Problem(message, mend, self.file, row))

    def refuse_first(self, faulty: pd.DataFrame, fault: str, mend: str) -> None:
        """Refuse a long table's faulty values, if it has any, by the first of them."""
        if len(faulty):
            first = faulty.iloc[0]
            message = f"{first['name']} at {first['time']:%Y-%m-%d %H:%M} {fault}"
            self.fail(message, mend, int(first["row"]))


def wall_times(cells: Cells) -> pd.DatetimeIndex:
    """Publishers write the day first, unless the dates show that a spreadsheet has turned them."""
    stamps = parse_times(cells)
    silent = Report("", np.arange(len(cells.values)))
    order = settle_order({"": stamps}, {"": cells}, "day-first", None, silent)
    return stamps.readings[order or "day-first"].where(~stamps.absolute)


def long_table(sheet: Sheet, times: object, names: object, values: Floats) -> pd.DataFrame:
    """A row for each value, with its row in the file."""
    return pd.DataFrame({"row": sheet.rows, "time": times, "name": names, "value": values})


def on_clock(sheet: Sheet, long: pd.DataFrame, zone: str, hold: bool = False) -> pd.DataFrame:
    """Wall-clock times as instants. A column `summer`, where it is set, tells a repeated hour.

    With `hold`, the publisher gives 24 values on every day, so one serves both repeated hours.
    """
    long = long.reset_index(drop=True)
    wall = pd.DatetimeIndex(long["time"])
    early, late = (
        wall.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
        for summer in (True, False)
    )
    skipped = early.isna()
    fault = f"has a value, but the clocks of {zone} skipped that time"
    mend = "Empty the cell if it is filler. If the file keeps another clock, save it as a table"
    sheet.refuse_first(long[skipped & (long["value"].fillna(0) != 0)], fault, mend)
    if skipped.any():
        sheet.notes.append(
            f"The hour that the clocks skipped on {_days(wall[skipped])} is left out"
        )
    twice = ~skipped & (early != late)
    told = long["summer"].notna().to_numpy() if "summer" in long else np.zeros(len(long), bool)
    second, unknown = second_pass(wall, twice & ~told, pd.factorize(long["name"])[0])
    fault = "comes twice, and the rows are not in time order"
    sheet.refuse_first(long[unknown], fault, "Sort the rows by time")
    if told.any():
        second |= twice & (long["summer"] == 0).to_numpy()
    placed = long.assign(time=early.where(~second, late))[~skipped]
    if hold and (once := twice & ~long.duplicated(["name", "time"], keep=False)).any():
        sheet.notes.append(
            f"The hour that came twice on {_days(wall[once])} has one value, which is used for both"
        )
        placed = pd.concat([placed, long.assign(time=late)[once]])
    return placed


def _days(times: pd.DatetimeIndex) -> str:
    return ", ".join(times.sort_values().strftime("%Y-%m-%d").unique())


def wide_table(sheet: Sheet, long: pd.DataFrame, order: Sequence[str] = ()) -> pd.DataFrame:
    """A row a time and a column a name, in `order` and then as the file has them."""
    given = long.dropna(subset="value").drop_duplicates(["time", "name", "value"])
    if given.empty:
        sheet.fail("The file has no values", "Download it again, for dates that are published")
    repeated = given[given.duplicated(["time", "name"])]
    sheet.refuse_first(repeated, "already has another value", "Remove one of the two rows")
    wide = given.pivot(index="time", columns="name", values="value").sort_index()
    if len(blank := pd.DatetimeIndex(long["time"].unique()).difference(wide.index)):
        sheet.notes.append(
            f"There is no value in {counted(len(blank), 'period')}, the first at "
            f"{blank[0]:%Y-%m-%d %H:%M}"
        )
    if empty := int(wide.isna().sum(axis=None)):
        sheet.notes.append(f"Beside other values, it leaves {counted(empty, 'cell')} empty")
    names = [name for name in dict.fromkeys([*order, *given["name"].unique()]) if name in wide]
    return wide[names].rename_axis(columns=None).reset_index()
