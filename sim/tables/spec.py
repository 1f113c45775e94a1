"""What a table must hold, and a table that has been read and found to hold it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.errors import Problem, suggestion

ColumnType = Literal["text", "number", "integer", "flag", "time", "number or name"]


@dataclass(frozen=True)
class Column:
    """One column's name, type, unit, limits and meaning.

    A `required` column must be present with every cell filled. In any other, a missing cell takes
    `default`; with no default that is NaN for a number, "" for text and NaT for a time. `choices`
    are keywords, matched in any letter case. `above` is an exclusive `minimum`. A "number or name"
    cell comes back as a float or a str. `implied` gives, from a table's frame, what a column of
    text means in each row, where an empty cell stands for something that depends on the row.
    """

    name: str
    meaning: str
    type: ColumnType = "number"
    unit: str = ""
    required: bool = False
    default: float | str | bool | None = None
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    implied: Callable[[pd.DataFrame], pd.Series] | None = None


@dataclass(frozen=True)
class TableSpec:
    """A table's columns. No two rows may agree on all the columns in `key`.

    In a wide table the user names the remaining columns (zones, fuels, scenarios): `others` says
    what each of them holds, and its `name` what they are named after.
    """

    name: str
    meaning: str
    columns: tuple[Column, ...]
    others: Column | None = None
    key: tuple[str, ...] = ()
    required: bool = False


TIME = Column("time", "Start of the period.", "time", required=True)
SCENARIO = Column("scenario", "Name of the scenario.", "text", required=True)


@dataclass(frozen=True, eq=False)
class Table:
    """A table that fits its spec.

    `frame` has every column of the spec, typed and with defaults filled in, then a wide table's
    own columns. Its index is each row's number in `file`. Times are in the study's time zone.
    `given` names the columns that the file itself had. `checksum` is the file's SHA-256.
    """

    spec: TableSpec
    frame: pd.DataFrame
    file: str
    given: tuple[str, ...] = ()
    checksum: str = ""
    warnings: tuple[Problem, ...] = ()

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def others(self) -> list[str]:
        """The columns of a wide table that the user named."""
        return list(self._others)

    @cached_property
    def _others(self) -> list[str]:
        fixed = {column.name for column in self.spec.columns}
        return [name for name in self.frame.columns if name not in fixed]

    def numbers(self, column: str) -> Floats:
        return np.array(self.frame[column], dtype=float)

    def texts(self, column: str) -> list[str]:
        return list(self.frame[column])

    def problem(
        self,
        message: str,
        mend: str,
        row: int | None = None,
        column: str = "",
        *,
        warn: bool = False,
    ) -> Problem:
        return Problem(message, mend, self.file, row, column, warning=warn)

    def where(
        self, faulty: Iterable[bool], column: str, message: str, mend: str, *, warn: bool = False
    ) -> Iterator[Problem]:
        """A problem for each faulty row. `{name}` in the message is that row's cell."""
        for row, cells in self.frame[np.array(list(faulty), dtype=bool)].iterrows():
            yield self.problem(message.format_map(cells), mend, row, column, warn=warn)

    def unknown(self, column: str, known: Iterable[str], what: str) -> Iterator[Problem]:
        """A problem for each name in a column that is not `what`, such as "a zone"."""
        options = dict.fromkeys(known)
        for row, name in self.frame[column].drop_duplicates().items():
            if isinstance(name, str) and name and name not in options:
                mend = suggestion(name, options) or "Add it, or leave the cell empty"
                yield self.problem(f"'{name}' is not {what}", mend, row, column)
