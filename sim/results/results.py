"""The outcome of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from sim.study.study import Study

TableFormat = Literal["csv", "parquet", "xlsx"]


@dataclass(frozen=True, eq=False)
class Results:
    """A run's `summary` and `tables`. A table is also `results["prices"]` or `results.prices`.

    Tables have the columns of their files and a plain index. `findings` say in sentences what came
    out, and `highlights` maps each table that is short enough to print to the columns to show
    (all, if none are named). `files` holds anything else to keep, such as a policy, by file name.
    """

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    findings: tuple[str, ...] = ()
    highlights: Mapping[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    study: Study[Any] | None = field(default=None, repr=False)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise KeyError(f"no table '{name}': these results have {', '.join(self.tables)}")
        return self.tables[name]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in self.__dict__.get("tables", ()):
            raise AttributeError(f"these results have no table or attribute '{name}'")
        return self.tables[name]

    def report(self) -> str:
        """The findings and charts, as the text of one HTML file that opens offline."""
        from sim.views.report import html_report

        return html_report(self)

    def save(
        self, out: str | PathLike[str], table_format: TableFormat = "csv", *, report: bool = False
    ) -> Path:
        """Write the results folder, whole or not at all. With `report`, it has `report.html`."""
        from sim.results.folder import write_results

        return write_results(self, Path(out), table_format, report)
