"""Fitting a simulation's parameters to observed prices, and writing them as a file of changes."""

import datetime as dt
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from sim.calibration.defaults import default_parameters
from sim.calibration.fitting import Case, Fitting, before_and_after, default_budget
from sim.calibration.observations import Observed, fitted_periods
from sim.calibration.parameters import SECTION, Template, one_each, parted, template_of
from sim.calibration.report import HEADING, changes_text, report
from sim.calibration.search import Search
from sim.calibration.trials import Subject
from sim.commands.kinds import KINDS
from sim.commands.load import change, load
from sim.errors import InputError, Problem
from sim.results.results import Results
from sim.study.changes import flattened, split_overrides
from sim.study.changes_file import (
    ChangeFiles,
    change_line,
    merged,
    paths_of,
    read_changes,
    stacked,
)
from sim.study.kind import Progress, RunOptions, no_progress
from sim.study.sources import find_study
from sim.study.study import Study
from sim.study.study_file import read_keys

Source = Study[Any] | str | PathLike[str]


def calibrate(
    studies: Source | Sequence[Source],
    *,
    out: str | PathLike[str] | None = None,
    fit: Mapping[str, Sequence[float]] | None = None,
    parameters: str | PathLike[str] | Mapping[str, Any] | None = None,
    observed: ChangeFiles = None,
    until: str | float | dt.date | None = None,
    months: Collection[int] = (),
    changes: ChangeFiles = None,
    overrides: Mapping[str, Any] | None = None,
    budget: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    warn: Callable[[Sequence[Problem]], None] | None = None,
) -> Results:
    """Fit one set of values to the observed prices of one simulation or several.

    `fit` maps keys or changes to their (low, high) bounds, and `parameters` is a file, or its
    contents, in which a parameter may drive several changes. With neither, a default set is fitted.
    `observed` has a file for each study that needs one. Prices are fitted `until` a date or a
    share, by default a half, or in some `months`. The rest are held out, and only scored.
    `changes` are held fixed and written with the result. `overrides` hold for this fit alone.
    `budget` is the most sets of values to try. The file `out` always has the best so far.
    Warnings go to `warn` before anything runs or, without it, into the findings.
    """
    sources = [studies] if isinstance(studies, Study | str | PathLike) else list(studies)
    file = None if out is None else Path(out)
    _check_options(sources, paths_of(observed), file, budget, jobs)
    prices: Sequence[Path | None] = paths_of(observed) or [None] * len(sources)
    fixed, overrides = stacked(*map(read_changes, paths_of(changes))), overrides or {}
    keys, where = _asked_for(parameters, fit or {})
    fixed = _beneath(keys, fixed)
    held = stacked(fixed, overrides)
    loaded = [_loaded(source, held, path) for source, path in zip(sources, prices, strict=True)]
    wholes = [change(study, cells) for study, cells in loaded]
    keys = keys or default_parameters(wholes)
    template = template_of(keys, where, wholes[0], flattened(held))
    cases = []
    for (study, cells), whole in zip(loaded, wholes, strict=True):
        seen = Observed.of(whole)
        chosen = fitted_periods(seen, until, months)
        cases.append(Case(Subject.of(study, cells), seen.only(chosen), seen.only(~chosen)))
    if not any(case.fitted.stop for case in cases):
        raise InputError(Problem("no observed price is left to fit", "Check --until and --months"))
    warnings = [
        w for c, s in zip(cases, loaded, strict=True) for w in _cautions(c, s[0], template, where)
    ]
    if warn is not None:
        warn(warnings)
    notes = [f"Set for the fit alone: {change_line(*item)}." for item in overrides.items()]
    notes += [f"Months fitted: {', '.join(map(str, sorted(months)))}."] if months else []

    def keep(search: Search) -> None:
        note = (
            f"UNFINISHED: the best of {len(search.tried)} trials, with a mean absolute error of "
            f"{search.error:.2f} on the fitted prices."
        )
        _write(file, changes_text(cases, template, search, fixed, [*notes, note]))

    options = RunOptions(jobs, scheduler, progress or no_progress)
    targets = [(case.subject, case.fitted) for case in cases]
    fitting = Fitting(targets, template, budget or default_budget(template), options, keep)
    fitting.search.run()
    scored = before_and_after(cases, template.filled(fitting.search.best), options)
    results = report(cases, template, fitting, scored)
    text = changes_text(cases, template, fitting.search, fixed, [*notes, *results.findings])
    _write(file, text)
    findings = (*results.findings, *(f"In {w}" for w in warnings if warn is None))
    return replace(results, findings=findings, files={"changes.toml": text.encode()})


def _check_options(
    sources: Sequence[Source], prices: list[Path], out: Path | None, budget: int | None, jobs: int
) -> None:
    if not sources:
        raise InputError(Problem("there is no study to calibrate", "Give one or more"))
    if prices and len(prices) != len(sources):
        mend = "Give one for each study, in the same order"
        raise InputError(Problem(f"is given {len(prices)} times", mend, "--observed"))
    for option, count in (("--budget", budget), ("--jobs", jobs)):
        if count is not None and count < 1:
            raise InputError(Problem(f"{count} is too few", "Ask for 1 or more", option))
    if out is None:
        return
    mend = "Choose another file with --out"
    if out.exists() and not (out.is_file() and out.read_bytes().startswith(HEADING.encode())):
        raise InputError(Problem("exists, and is not an earlier calibration", mend, str(out)))
    folder = next(parent for parent in out.resolve().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(Problem("cannot be written to", mend, str(folder)))


def _asked_for(
    parameters: str | PathLike[str] | Mapping[str, Any] | None, fit: Mapping[str, Sequence[float]]
) -> tuple[dict[str, Any], str]:
    """Both ways to name parameters as one file's contents, and how messages call it."""
    if parameters is None:
        return one_each(fit) if fit else {}, "--fit"
    if isinstance(parameters, Mapping):
        keys, where = dict(parameters), SECTION
    else:
        keys, where = read_keys(Path(parameters)), str(parameters)
    declared = keys.get(SECTION)
    own = {**(declared if isinstance(declared, Mapping) else {}), **fit}
    return keys | one_each(fit) | {SECTION: own}, where


def _beneath(keys: Mapping[str, Any], fixed: Mapping[str, Any]) -> dict[str, Any]:
    """The `fixed` changes, and those of a parameters file that no parameter drives."""
    own, driven = parted(keys)
    # A fixed change that is fitted keeps its dates, and its value is where the search starts.
    again = {name: fixed[name] for name in driven if name in fixed}
    every = stacked(fixed, own | {n: v for n, v in driven.items() if n not in again})
    return {name: value for name, value in every.items() if name not in driven or name in again}


def _loaded(
    source: Source, changes: Mapping[str, Any], observed: Path | None
) -> tuple[Study[Any], dict[str, Any]]:
    """A study with the changes to its keys, and the changes to its tables, not yet made."""
    if isinstance(source, Study):
        name, kind = source.name, source.settings.kind
    else:
        name, kind = str(source), read_keys(find_study(source)).get("kind", "")
    if kind != "simulation":
        raise InputError(Problem("is not a simulation, so it has no prices to fit", file=name))
    keys, cells = split_overrides(KINDS[kind], changes)
    study = change(source, keys) if isinstance(source, Study) else load(source, keys)
    if observed is not None:
        study = change(study, {}, {"observed_prices": observed})
    return study, cells


def _cautions(case: Case, study: Study[Any], template: Template, where: str) -> Iterator[Problem]:
    """The study's warnings with the parameters at their bounds, where it must also be valid."""
    found: list[Problem] = []
    for bound in ("low", "high"):
        values = [p.rounded(getattr(p, bound)) for p in template.parameters]
        try:
            changes = merged(case.subject.changes, template.filled(values))
            found += change(case.subject.study, changes).warnings
        except InputError as error:
            raise InputError(
                *(_placed(p, f"{where} at its {bound} bounds") for p in error.problems)
            ) from None
    if study.settings.replications > 1 or study.settings.experiment is not None:
        message = "only its first replication is fitted, without any experiment"
        found.append(Problem(message, warning=True))
    return (_placed(problem, study.name) for problem in dict.fromkeys(found))


def _placed(problem: Problem, place: str) -> Problem:
    return replace(problem, file=", ".join(filter(None, [place, problem.file])))


def _write(file: Path | None, text: str) -> None:
    """Whole or not at all, since the command may be stopped at any time."""
    if file is not None:
        file.parent.mkdir(parents=True, exist_ok=True)
        draft = file.with_name(f".{file.name}.{os.getpid()}")
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
