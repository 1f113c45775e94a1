"""Loading and checking a study of any kind, and opening its results."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from sim.commands.kinds import KINDS
from sim.errors import InputError, Problem
from sim.results.results import Results, read_results
from sim.study import loading
from sim.study.changes_file import ChangeFiles, change_line, paths_of, read_changes, stacked
from sim.study.sources import find_study
from sim.study.study import Study

load_file = partial(loading.load_file, kinds=KINDS)
assemble = partial(loading.assemble, kinds=KINDS)
change = partial(loading.change, kinds=KINDS)


def load(
    path: str | PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    changes: ChangeFiles = None,
) -> Study[Any]:
    """Read and check a study: a folder, its `study.toml`, or a bundled example's name.

    `overrides` maps keys (`"risk.aversion"`) or cells (`"agents.Ventos.risk_aversion"`) to values.
    `changes` is a TOML file of the same, or several. A later file wins, and `overrides` over all.
    Raises `InputError`, which lists every fault found.
    """
    file, files = find_study(path), {p: read_changes(p) for p in paths_of(changes)}
    every = stacked(*files.values(), overrides or {})
    authors = {n: str(p) for p, own in files.items() for n in own if n not in (overrides or ())}
    try:
        study = load_file(file, every)
    except InputError as error:
        problems, warnings = _traced(error.problems, authors), _traced(error.warnings, authors)
        raise InputError(*problems, warnings=warnings) from None
    empty = [
        Problem("has no changes", file=str(p), warning=True) for p, own in files.items() if not own
    ]
    return replace(
        study,
        warnings=(*empty, *_traced(study.warnings, authors)),
        changes=tuple(change_line(*item) for item in every.items()),
    )


def check(
    path: str | PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    changes: ChangeFiles = None,
) -> tuple[Problem, ...]:
    """A study's faults or, if it has none, its warnings. Nothing is run."""
    try:
        return load(path, overrides, changes=changes).warnings
    except InputError as error:
        return error.problems


def _traced(problems: Iterable[Problem], authors: Mapping[str, str]) -> Iterator[Problem]:
    """A problem with a change is put down to the file that it is written in."""
    for problem in problems:
        files = (file for name, file in authors.items() if f"{name}.".startswith(f"{problem.key}."))
        yield replace(problem, file=next(files, problem.file))


def open_results(path: str | PathLike[str]) -> Results:
    """The results that an earlier run saved, with the study that gave them."""
    return read_results(Path(path), KINDS)
