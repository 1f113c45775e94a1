"""From files, or from keys and frames, to a validated `Study` of one of the `kinds` given."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sim.errors import STUDY_FILE, InputError, Problem, key_problem, raise_errors, suggestion
from sim.publishers.study_tables import read_any
from sim.study.addresses import is_address
from sim.study.changes import (
    check_known_from,
    flattened,
    split_overrides,
    with_cells,
    with_keys,
    without_keys,
)
from sim.study.kind import Kind, Kinds
from sim.study.random_tables.draws import check_names, draw
from sim.study.random_tables.history import HISTORY
from sim.study.random_tables.stream_keys import with_draws_kept
from sim.study.settings.common import Settings, TimeSettings
from sim.study.sources import find_histories, find_tables, history_keys
from sim.study.study import S, Study
from sim.study.study_file import kind_of, read_keys, validate_keys
from sim.study.table_edits import ADD
from sim.study.timed_rows import PROFILES, on_profiles, split_timed
from sim.tables.reader import FaultyCells, ReadContext
from sim.tables.spec import Table

Source: TypeAlias = Path | pd.DataFrame | Table


def load_file(
    file: Path,
    overrides: Mapping[str, Any],
    *,
    kinds: Kinds,
    within: Path | None = None,
    checked: bool = True,
) -> Study[Any]:
    """Load a study from its settings file, reading nothing outside `within` if that is given.

    A study that has already run need not be `checked`, and so opens whatever later checks say.
    """
    keys = read_keys(file)
    try:
        kind, settings, cells = _settle(keys, overrides, kinds)
    except InputError as error:
        sound = without_keys(keys, [problem.key for problem in error.problems])
        raise InputError(*error.problems, *_cell_faults(file, sound, kinds, within)) from None
    if not checked:
        kind = replace(kind, check=lambda _: ())
    return _from_folder(file, keys, kind, settings, cells, within)


def _from_folder(
    file: Path,
    keys: Mapping[str, Any],
    kind: Kind,
    settings: Settings,
    cells: Mapping[str, Any],
    within: Path | None,
) -> Study[Any]:
    histories = find_histories(settings, file.parent, within)
    sources, warnings = find_tables(kind, file.parent, settings.tables, within, histories.values())
    name = file.resolve().parent.name if file.name == STUDY_FILE else file.stem
    return _build(name, keys, kind, settings, sources, histories, cells, warnings)


def _cell_faults(
    file: Path, keys: Mapping[str, Any], kinds: Kinds, within: Path | None
) -> list[Problem]:
    """What is wrong in the tables of a study whose faulty keys have been left out."""
    try:
        _from_folder(file, keys, *_settle(keys, {}, kinds), within)
    except InputError as error:
        return [problem for problem in error.problems if problem.row is not None]
    return []


def assemble(
    name: str,
    keys: Mapping[str, Any],
    sources: Mapping[str, Source],
    overrides: Mapping[str, Any] | None = None,
    *,
    kinds: Kinds,
) -> Study[Any]:
    """Make a study from the keys of a `study.toml` and a source for each table.

    A history's source goes by the path that its process gives.
    """
    kind, settings, cells = _settle(keys, overrides or {}, kinds)
    return _build(name, keys, kind, settings, sources, sources, cells, ())


def change(
    study: Study[Any],
    overrides: Mapping[str, Any],
    tables: Mapping[str, Source] | None = None,
    *,
    kinds: Kinds,
) -> Study[Any]:
    """A copy of a study with keys, cells or whole tables replaced, checked like any other."""
    keys = study.settings.model_dump(exclude_unset=True)
    sources = {**study.histories, **study.given, **(tables or {})}
    return assemble(study.name, keys, sources, overrides, kinds=kinds)


def redraw(study: Study[S], replication: int) -> Study[S]:
    """The study with its generated columns as that replication, counted from 0, draws them."""
    if study.drawn is None or study.drawn.replication == replication:
        return study
    return draw(study, study.drawn.specs, replication)


def _settle(
    keys: Mapping[str, Any], overrides: Mapping[str, Any], kinds: Kinds
) -> tuple[Kind, Settings, dict[str, Any]]:
    key_overrides, cells = split_overrides(kind_of(keys, kinds), overrides)
    raise_errors(check_known_from(kind_of(keys, kinds), flattened(key_overrides), cells))
    keys = with_keys(keys, key_overrides)
    kind = kind_of(keys, kinds)
    settings = validate_keys(kind.settings, keys)
    raise_errors(check_names(settings, kind))
    return kind, settings, cells


def _build(
    name: str,
    keys: Mapping[str, Any],
    kind: Kind,
    settings: Settings,
    sources: Mapping[str, Source],
    histories: Mapping[str, Source],
    cells: Mapping[str, Any],
    warnings: tuple[Problem, ...],
) -> Study[Any]:
    context = _context(settings)
    tables = _read_tables(kind, settings, {**_begun(kind, cells), **sources}, context)
    raise_errors(_without_file(settings, tables, cells))
    cells, passed_over = _for_tables_held(tables, cells)

    def read(frame: pd.DataFrame, old: Table) -> Table:
        new = read_any(frame, old.spec, context, f"{old.file} (as overridden)")
        raise_errors(_overridden_in_vain(settings, old, new))
        return replace(new, checksum=old.checksum, warnings=old.warnings)

    def with_profiles(shares: Mapping[str, float]) -> Table:
        if (old := tables.get(PROFILES)) is None:
            assert context.horizon is not None
            spec = next(spec for spec in kind.tables if spec.name == PROFILES)
            old = Table(spec, pd.DataFrame({"time": context.horizon.starts}), PROFILES)
        return read(pd.concat([old.frame, pd.DataFrame(shares, old.frame.index)], axis=1), old)

    cells, timed = split_timed(cells)
    unchanged, tables = tables, tables | with_cells(tables, cells, read)
    for rows, parts in timed.items():
        tables, instead, unmatched = on_profiles(tables, rows, parts, with_profiles)
        tables |= with_cells(tables, instead, read)
        passed_over += unmatched
    settings = with_draws_kept(settings, tables, keys, unchanged)
    past = _read_histories(settings, histories, replace(context, horizon=None))
    study = Study(name, settings, tables, histories=past)
    if any(settings.processes.values()) or settings.sampling:
        study = draw(study, kind.tables, 0)
    of_tables = [w for table in (*tables.values(), *past.values()) for w in table.warnings]
    problems = [*warnings, *passed_over, *of_tables, *study.warnings, *kind.check(study)]
    return replace(study, warnings=raise_errors(problems))


def _begun(kind: Kind, cells: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """An empty table for each that gets a new row, in case the study lacks it."""
    added_to = {name.partition(".")[0] for name in cells if name.endswith(f".{ADD}")}
    return {
        spec.name: pd.DataFrame(columns=[column.name for column in spec.columns])
        for spec in kind.tables
        if spec.name in added_to and not spec.required
    }


def _for_tables_held(
    tables: Mapping[str, Table], cells: Mapping[str, Any]
) -> tuple[dict[str, Any], list[Problem]]:
    """The changes but for addresses in tables that the study lacks, and a warning for those."""
    kept, warnings = {}, []
    for name, value in cells.items():
        table, _, row = name.partition(".")
        if table in tables or not is_address(row):
            kept[name] = value
        else:
            message = f"the study has no {table} table, so nothing is changed"
            warnings.append(Problem(message, key=name, warning=True))
    return kept, warnings


def _without_file(
    settings: Settings, tables: Mapping[str, Table], cells: Mapping[str, Any]
) -> Iterator[Problem]:
    for name in cells:
        if (table := name.partition(".")[0]) not in tables and settings.processes.get(table):
            mend = f"Change its process instead, such as processes.{table}.COLUMN.scale"
            yield Problem(f"the {table} table is generated, and has no file", mend, key=name)


def _overridden_in_vain(settings: Settings, old: Table, new: Table) -> Iterator[Problem]:
    """A drought on a column that a process replaces would be lost in silence."""
    for column, keys in settings.processes.get(old.spec.name, {}).items():
        if keys.process == "factor" or column not in old.frame or column not in new.frame:
            continue
        if len(old) == len(new) and not np.array_equal(
            old.numbers(column), new.numbers(column), equal_nan=True
        ):
            mend = f"Change the process instead, such as processes.{old.spec.name}.{column}.scale"
            yield old.problem("is overridden, but a process replaces it", mend, column=column)


def _read_histories(
    settings: Settings, sources: Mapping[str, Source], context: ReadContext
) -> dict[str, Table]:
    histories = {}
    for path, key in history_keys(settings).items():
        if (source := sources.get(path)) is None:
            message = f"'{path}' is not a history that the study was loaded with"
            raise InputError(key_problem(key, message, "Name it in study.toml, or pass its table"))
        if not isinstance(source, Table):
            source = read_any(source, HISTORY, context, path)
        histories[path] = source
    return histories


def _context(settings: Settings) -> ReadContext:
    time = getattr(settings, "time", None)
    if isinstance(time, TimeSettings):
        return ReadContext(settings.reading, time.timeline.zone, time.timeline)
    return ReadContext(settings.reading)


def _read_tables(
    kind: Kind, settings: Settings, sources: Mapping[str, Source], context: ReadContext
) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    names = [*(spec.name for spec in kind.tables), HISTORY.name]
    problems = [
        key_problem(f"reading.columns.{name}", "is not a table", suggestion(name, names))
        for name in settings.reading.columns
        if name not in names
    ]
    whole = True
    for spec in kind.tables:
        source = sources.get(spec.name)
        if isinstance(source, Table):
            tables[spec.name] = source
        elif source is not None:
            try:
                tables[spec.name] = read_any(source, spec, context)
            except InputError as error:
                problems += (*error.problems, *error.warnings)
                if isinstance(error, FaultyCells):
                    tables[spec.name] = error.table
                else:
                    whole = False
        elif spec.required and not settings.processes.get(spec.name):
            columns = [column.name for column in spec.columns if column.required]
            columns += [f"one for each {spec.others.name}"] if spec.others else []
            mend = f"Add it, with the columns {', '.join(columns)}, or set tables.{spec.name}"
            problems.append(Problem("is missing", mend, f"{spec.name}.csv"))
            whole = False
    if problems:
        problems += [warning for table in tables.values() for warning in table.warnings]
        if whole and not any(settings.processes.values()):
            problems += _across_tables(kind, Study("", settings, tables), problems)
        raise_errors(problems)
    return tables


def _across_tables(kind: Kind, study: Study[Any], known: list[Problem]) -> list[Problem]:
    """What else is wrong with a study that has faulty numbers, so that one check tells it all."""
    faults = [problem for problem in known if not problem.warning]
    places = {(p.file, p.row) for p in faults if p.row} | {(p.file, p.column) for p in faults}
    found = []
    with suppress(Exception):  # a check may count on sound numbers, and runs again once they are
        for problem in kind.check(study):
            at = {(problem.file, problem.row), (problem.file, problem.column)}
            # A warning about another table may only echo the faulty numbers.
            if not (at & places or (problem.warning and problem.row is None)):
                found.append(problem)
    return found
