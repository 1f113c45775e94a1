"""From files, or from keys and frames, to a validated `Study`."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from sim.errors import InputError, Problem, raise_errors
from sim.study.changes import split_overrides, with_cells, with_keys
from sim.study.keys import kind_of, read_keys, validate_keys
from sim.study.settings import Settings, TimeSettings
from sim.study.sources import find_study, find_tables
from sim.study.study import STUDY_FILE, Kind, Study
from sim.tables.reader import ReadContext, read_table
from sim.tables.spec import Table

Source: TypeAlias = Path | pd.DataFrame | Table


def load(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Study[Any]:
    """Read and check a study: a folder, its `study.toml`, or a bundled example's name.

    `overrides` maps keys (`"risk.aversion"`) or cells (`"agents.Ventos.risk_aversion"`) to values.
    Raises `InputError`, which lists every fault found.
    """
    return load_file(find_study(path), overrides or {})


def load_file(file: Path, overrides: Mapping[str, Any], within: Path | None = None) -> Study[Any]:
    """Load a study from its settings file, reading nothing outside `within` if that is given."""
    kind, settings, cells = _settle(read_keys(file), overrides)
    sources, warnings = find_tables(kind, file.parent, settings.tables, within)
    name = file.resolve().parent.name if file.name == STUDY_FILE else file.stem
    return _build(name, kind, settings, sources, cells, warnings)


def assemble(
    name: str,
    keys: Mapping[str, Any],
    sources: Mapping[str, Source],
    overrides: Mapping[str, Any] | None = None,
) -> Study[Any]:
    """Make a study from the keys of a `study.toml` and a source for each table."""
    kind, settings, cells = _settle(keys, overrides or {})
    return _build(name, kind, settings, sources, cells, ())


def change(
    study: Study[Any],
    overrides: Mapping[str, Any],
    tables: Mapping[str, Source] | None = None,
) -> Study[Any]:
    """A copy of a study with keys, cells or whole tables replaced, checked like any other."""
    keys = study.settings.model_dump(exclude_unset=True)
    return assemble(study.name, keys, {**study.inputs, **(tables or {})}, overrides)


def _settle(
    keys: Mapping[str, Any], overrides: Mapping[str, Any]
) -> tuple[Kind, Settings, dict[str, Any]]:
    key_overrides, cells = split_overrides(kind_of(keys), overrides)
    keys = with_keys(keys, key_overrides)
    kind = kind_of(keys)
    return kind, validate_keys(kind.settings, keys), cells


def _build(
    name: str,
    kind: Kind,
    settings: Settings,
    sources: Mapping[str, Source],
    cells: Mapping[str, Any],
    warnings: tuple[Problem, ...],
) -> Study[Any]:
    context = _context(settings)
    tables = _read_tables(kind, sources, context)
    for table_name, frame in with_cells(tables, cells).items():
        old = tables[table_name]
        new = read_table(frame, old.spec, context, f"{old.file} (as overridden)")
        tables[table_name] = replace(new, checksum=old.checksum, warnings=old.warnings)
    study = Study(name, settings, tables)
    of_tables = [warning for table in tables.values() for warning in table.warnings]
    return replace(study, warnings=raise_errors([*warnings, *of_tables, *kind.check(study)]))


def _context(settings: Settings) -> ReadContext:
    time = getattr(settings, "time", None)
    if isinstance(time, TimeSettings):
        return ReadContext(settings.reading, time.timeline.zone, time.timeline)
    return ReadContext(settings.reading)


def _read_tables(
    kind: Kind, sources: Mapping[str, Source], context: ReadContext
) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    problems: list[Problem] = []
    for spec in kind.tables:
        source = sources.get(spec.name)
        if isinstance(source, Table):
            tables[spec.name] = source
        elif source is not None:
            try:
                tables[spec.name] = read_table(source, spec, context)
            except InputError as error:
                problems += error.problems
        elif spec.required:
            columns = [column.name for column in spec.columns if column.required]
            columns += [f"one for each {spec.others.name}"] if spec.others else []
            mend = f"Add it, with the columns {', '.join(columns)}, or set tables.{spec.name}"
            problems.append(Problem("is missing", mend, f"{spec.name}.csv"))
    raise_errors(problems)
    return tables
