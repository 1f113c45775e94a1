"""The outcome of a run, and the files that it is saved as and read back from."""

import datetime as dt
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from decision.errors import WattfolioError
from sim.errors import STUDY_FILE, InputError, Problem
from sim.results.folder import (
    MANIFEST,
    REPORT,
    STUDY_FOLDER,
    SUMMARY,
    check_destination,
    json_bytes,
    read_manifest,
    replacing,
    write_manifest,
)
from sim.results.versions import versions
from sim.study.kind import Kinds
from sim.study.loading import load_file
from sim.study.saving import study_files
from sim.study.settings.common import FORMAT
from sim.study.study import Study
from sim.tables.reading_back import read_written
from sim.tables.writer import column_types, write_table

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
        check_destination(out := Path(out))
        files = dict(self.files)
        if report:
            try:
                files[REPORT] = self.report().encode()
            except Exception as error:  # a long run is not lost for want of a chart
                self.save(out, table_format)
                message = f"The results are in {out}, but their report could not be drawn: {error}"
                raise WattfolioError(message) from error
        with replacing(out) as folder:
            self._write(folder, table_format, files)
        return out

    def _write(self, folder: Path, table_format: TableFormat, files: dict[str, bytes]) -> None:
        files[SUMMARY] = json_bytes({"format": FORMAT, **self.summary})
        record: dict[str, Any] = {"versions": versions()}
        if (study := self.study) is not None:
            files |= {f"{STUDY_FOLDER}/{name}": data for name, data in study_files(study).items()}
            read = {**study.given, **study.histories}
            inputs = {name: {"file": t.file, "sha256": t.checksum} for name, t in read.items()}
            kind, seed = study.settings.kind, study.settings.seed
            record |= {"study": study.name, "kind": kind, "seed": seed, "inputs": inputs}
            record |= {"changes": study.changes} if study.changes else {}
        for name, data in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(data)
        tables: dict[str, dict[str, Any]] = {}
        for name, frame in self.tables.items():
            write_table(frame, folder / f"{name}.{table_format}")
            tables[name] = {"file": f"{name}.{table_format}", "columns": column_types(frame)}
        record |= {
            "findings": self.findings,
            "highlights": dict(self.highlights),
            "attachments": list(self.files),
            "files": sorted([MANIFEST, *files, *(table["file"] for table in tables.values())]),
            "tables": tables,
        }
        write_manifest(folder, record)


def read_results(folder: Path, kinds: Kinds) -> Results:
    manifest = read_manifest(folder)
    if manifest is None or "tables" not in manifest:
        mend = "Give a folder that a finished run wrote"
        raise InputError(Problem("is not a results folder", mend, str(folder)))
    if manifest.get("format") != FORMAT:
        fault = "is of a newer format than this Wattfolio reads", "Upgrade Wattfolio"
        raise InputError(Problem(*fault, str(folder / MANIFEST)))
    study = None
    if "study" in manifest:
        file = _member(folder, f"{STUDY_FOLDER}/{STUDY_FILE}")
        study = load_file(file, {}, kinds=kinds, within=folder, checked=False)
        study = replace(study, name=manifest["study"], changes=tuple(manifest.get("changes", ())))
    time = getattr(study and study.settings, "time", None)
    zone = time.timeline.zone if time else dt.UTC
    summary = json.loads(_member(folder, SUMMARY).read_bytes())
    summary.pop("format", None)
    return Results(
        summary,
        {
            name: read_written(_member(folder, table["file"]), zone, table["columns"])
            for name, table in manifest["tables"].items()
        },
        tuple(manifest["findings"]),
        {name: tuple(columns) for name, columns in manifest["highlights"].items()},
        {name: _member(folder, name).read_bytes() for name in manifest["attachments"]},
        study,
    )


def _member(folder: Path, name: str) -> Path:
    path = folder / name
    if not (path.resolve().is_relative_to(folder.resolve()) and path.is_file()):
        raise InputError(Problem(f"has lost its {name}", "Run the study again", str(folder)))
    return path
