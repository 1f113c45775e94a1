"""Loading and checking a study of any kind, and opening its results."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from sim.commands.kinds import KINDS
from sim.errors import InputError, Problem
from sim.results.results import Results, read_results
from sim.study import loading
from sim.study.sources import find_study
from sim.study.study import Study

load_file = partial(loading.load_file, kinds=KINDS)
assemble = partial(loading.assemble, kinds=KINDS)
change = partial(loading.change, kinds=KINDS)


def load(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Study[Any]:
    """Read and check a study: a folder, its `study.toml`, or a bundled example's name.

    `overrides` maps keys (`"risk.aversion"`) or cells (`"agents.Ventos.risk_aversion"`) to values.
    Raises `InputError`, which lists every fault found.
    """
    return load_file(find_study(path), overrides or {})


def check(
    path: str | PathLike[str], overrides: Mapping[str, Any] | None = None
) -> tuple[Problem, ...]:
    """A study's faults or, if it has none, its warnings. Nothing is run."""
    try:
        return load(path, overrides).warnings
    except InputError as error:
        return error.problems


def open_results(path: str | PathLike[str]) -> Results:
    """The results that an earlier run saved, with the study that gave them."""
    return read_results(Path(path), KINDS)
