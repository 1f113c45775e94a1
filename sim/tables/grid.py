"""A table's cells before they are typed: what every kind of source is turned into."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from decision.arrays import Bools, Ints
from sim.errors import Problem

SHOWN = 5
BLANKS = " \t\r\n\u00a0\u2007\u2009\u202f\u200b\u200e\u200f\ufeff"


@dataclass(frozen=True)
class Cells:
    """One column: stripped text, or numbers or times as the source stored them. Empty is null.

    In a column of text, `stored` marks the cells that were numbers. Their point is never in doubt.
    """

    values: pa.Array
    stored: Bools | None = None

    @classmethod
    def of_text(cls, text: pa.Array, stored: Bools | None = None) -> "Cells":
        text = pc.utf8_trim(text, BLANKS)
        empty = pc.equal(pc.binary_length(text), 0)
        return cls(pc.if_else(empty, None, text) if empty.true_count else text, stored)

    @classmethod
    def of_objects(cls, cells: Sequence[object]) -> "Cells":
        stored = np.array([is_number(cell) for cell in cells], dtype=bool)
        return cls.of_text(pa.array([spell(cell) for cell in cells], pa.string()), stored)

    @property
    def empty(self) -> Bools:
        return mask(self.values.is_null())

    @property
    def text(self) -> pa.Array:
        if pa.types.is_string(self.values.type):
            return self.values
        return Cells.of_objects(self.values.to_pylist()).values

    def shown(self, position: int) -> str:
        """A cell, quoted and cut short for a message."""
        text = spell(self.values[int(position)].as_py())
        return repr(text if len(text) <= 40 else f"{text[:40]}...")

    def kept(self, keep: Bools) -> "Cells":
        stored = None if self.stored is None else self.stored[keep]
        return Cells(self.values.filter(pa.array(keep)), stored)


@dataclass(frozen=True)
class Grid:
    """Headers, the cells under them, and each row's number in the file.

    `point` says that the source writes decimal points unless its numbers show otherwise.
    """

    headers: list[str]
    columns: list[Cells]
    rows: Ints
    header_row: int = 1
    point: bool = False
    problems: tuple[Problem, ...] = ()

    def without_blank_rows(self) -> "Grid":
        if any(cells.values.null_count == 0 for cells in self.columns):
            return self
        keep = np.zeros(len(self.rows), dtype=bool)
        for cells in self.columns:
            keep |= ~cells.empty
        columns = [cells.kept(keep) for cells in self.columns]
        rows = self.rows[keep]
        return Grid(self.headers, columns, rows, self.header_row, self.point, self.problems)


@dataclass
class Report:
    """The problems of one table. Of many alike it keeps the first few, and a count."""

    file: str
    rows: Ints
    problems: list[Problem] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)

    def add(
        self, message: str, mend: str, row: int | None = None, column: str = "", warn: bool = False
    ) -> None:
        self.problems.append(Problem(message, mend, self.file, row, column, warning=warn))

    def cells(self, faulty: Bools, column: str, message: Callable[[int], str], mend: str) -> None:
        """A problem for each faulty row. `message` takes the row's position."""
        positions = np.flatnonzero(faulty)
        if not len(positions):
            return
        self.counts[mend] = self.counts.get(mend, 0) + 1
        if self.counts[mend] > SHOWN:
            return
        for position in positions[:SHOWN]:
            self.add(message(int(position)), mend, int(self.rows[position]), column)
        if more := len(positions[SHOWN:]):
            last = self.rows[positions[-1]]
            self.add(f"The same in {more:,} more rows, up to row {last}", mend, column=column)

    def all(self) -> list[Problem]:
        return self.problems + [
            Problem(f"The same in {count - SHOWN:,} more columns", mend, self.file)
            for mend, count in self.counts.items()
            if count > SHOWN
        ]


def mask(flags: pa.Array) -> Bools:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def is_number(cell: object) -> bool:
    return isinstance(cell, int | float | np.number | Decimal) and not isinstance(cell, bool)


def spell(cell: object) -> str:
    """A stored value as text that reads back as the same value."""
    if isinstance(cell, str):
        return cell
    if cell is None or pd.isna(cell) is True:
        return ""
    if isinstance(cell, bool | np.bool_):
        return "true" if cell else "false"
    if isinstance(cell, float | np.floating):
        return str(cell).removesuffix(".0")
    if isinstance(cell, dt.datetime):
        return cell.isoformat() if cell.tzinfo else cell.isoformat().removesuffix("T00:00:00")
    return str(cell)


def headers_of(cells: Iterable[object]) -> list[str]:
    return [spell(cell).strip(BLANKS) for cell in cells]


def grid_of_frame(frame: pd.DataFrame) -> Grid:
    """A DataFrame's cells. A `Table.frame` keeps its row numbers; other rows count from 2."""
    index = frame.index
    if isinstance(index, pd.DatetimeIndex) and index.name is None and "time" not in frame:
        frame = frame.rename_axis("time")
    if named := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(named)
    numbered = index.dtype == np.int64 and not named and index.is_unique and (index >= 2).all()
    rows = index.to_numpy() if numbered else np.arange(len(frame), dtype=np.int64) + 2
    columns = [_cells_of(series) for _, series in frame.items()]
    return Grid(headers_of(frame.columns), columns, rows, point=True)


def _cells_of(series: pd.Series) -> Cells:
    if series.dtype.kind in "iufM" or isinstance(series.dtype, pd.StringDtype):
        values = pa.array(series, from_pandas=True)
        if isinstance(values, pa.ChunkedArray):
            values = values.combine_chunks()
        if isinstance(series.dtype, pd.StringDtype):
            return Cells.of_text(values.cast(pa.string()))
        if pa.types.is_float32(values.type):  # or 0.1 would become 0.10000000149
            values = values.cast(pa.string()).cast(pa.float64())
        return Cells(values)
    return Cells.of_objects(series.tolist())
