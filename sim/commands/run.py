"""Running a study of any kind."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from sim.commands.kinds import kind_named
from sim.errors import InputError, Problem, suggestion
from sim.results.folder import check_destination
from sim.results.results import Results, TableFormat
from sim.study.loading import load
from sim.study.study import Progress, RunOptions, Study, no_progress


def run(
    study: Study[Any] | str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    table_format: TableFormat = "csv",
    report: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    strategies: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run a study. Nothing is written unless `out` names a results folder.

    With `report`, that folder also gets `report.html`.
    `strategies` maps companies' names to strategies of your own. `progress` is
    called with the task at hand, the work done and the total.
    """
    if not isinstance(study, Study):
        study = load(study)
    if jobs < 1:
        raise InputError(Problem(f"{jobs} jobs cannot run anything", "Ask for 1 or more", "--jobs"))
    if table_format not in (formats := get_args(TableFormat)):
        mend = suggestion(table_format, formats)
        raise InputError(Problem(f"'{table_format}' is not a table format", mend))
    if report and out is None:
        raise InputError(Problem("A report needs a folder", "Give out, or call results.report()"))
    folder = None if out is None else Path(out)
    if folder is not None:
        check_destination(folder)
    options = RunOptions(jobs, scheduler, progress or no_progress, strategies or {}, folder)
    results = replace(kind_named(study.settings.kind).run(study, options), study=study)
    if folder is not None:
        results.save(folder, table_format, report=report)
    return results


def check(
    path: str | PathLike[str], overrides: Mapping[str, Any] | None = None
) -> tuple[Problem, ...]:
    """A study's faults or, if it has none, its warnings. Nothing is run."""
    try:
        return load(path, overrides).warnings
    except InputError as error:
        return error.problems
