"""A tax on what plants and stores earn from their energy."""

from dataclasses import dataclass
from functools import cached_property

from decision.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Tax:
    """`rates` [period, column] are shares of revenue, known to all. Each row has a `column`."""

    rates: Floats
    column: Ints

    def rate(self, periods: Ints | slice, rows: Ints | slice = slice(None)) -> Floats:
        """[period, row]."""
        return self.rates[periods][:, self.column[rows]]

    @cached_property
    def mean(self) -> Floats:
        """By row, over the horizon's periods."""
        return self.rates.mean(axis=0)[self.column]

    def of(self, rows: slice) -> "Tax | None":
        """For some of the rows, or None if they pay nothing."""
        part = Tax(self.rates, self.column[rows])
        return part if part.mean.any() else None
