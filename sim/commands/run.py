"""Running a study of any kind."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from sim.commands.kinds import KINDS
from sim.commands.load import load
from sim.errors import InputError, Problem, suggestion
from sim.results.folder import check_destination
from sim.results.results import Results, TableFormat
from sim.study.changes_file import ChangeFiles
from sim.study.kind import Progress, RunOptions, no_progress
from sim.study.study import Study


def run(
    study: Study[Any] | str | PathLike[str],
    *,
    changes: ChangeFiles = None,
    out: str | PathLike[str] | None = None,
    table_format: TableFormat = "csv",
    report: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    strategies: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run a study. Nothing is written unless `out` names a results folder.

    `changes` is as in `load`, for a study that is not yet loaded.
    With `report`, that folder also gets `report.html`.
    `strategies` maps companies' names to strategies of your own. `progress` is
    called with the task at hand, the work done and the total.
    """
    if not isinstance(study, Study):
        study = load(study, changes=changes)
    elif changes:
        raise InputError(Problem("the study is already loaded", "Give them to load", "changes"))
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
    if (kind := KINDS[study.settings.kind]).trials is None:
        _refuse_simulation_options(study.settings.kind, options)
    results = replace(kind.run(study, options), study=study)
    if folder is not None:
        results.save(folder, table_format, report=report)
    return results


def _refuse_simulation_options(kind: str, options: RunOptions) -> None:
    subject, mend = f"a study of kind {kind}", "Leave it out"
    if options.scheduler is not None:
        message = f"{subject} runs on this machine: only simulations use a cluster"
        raise InputError(Problem(message, mend, "--scheduler"))
    if options.strategies:
        raise InputError(Problem(f"{subject} has no companies that bid", mend, "strategies"))
