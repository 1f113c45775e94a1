"""Drawing a study's generated columns, and making ordinary tables of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from agents.streams import Streams
from decision.arrays import Floats
from market.timeline import Timeline
from sim.errors import InputError, Problem, raise_errors, suggestion
from sim.limits import MAX_CELLS
from sim.processes.reduction import MAX_REDUCED, reduce_scenarios
from sim.processes.settings import SamplingSettings
from sim.processes.shocks import require
from sim.study.drawing.columns import (
    Generated,
    faults_of,
    generated,
    has_scenarios,
    is_series,
    slips,
)
from sim.study.drawing.mixing import Sampler
from sim.study.probabilities import PROBABILITIES, check_probabilities, probabilities_of
from sim.study.study import Drawn, Expectation, Kind, Study, key_problem
from sim.tables.series import align, align_scenarios
from sim.tables.spec import Table, TableSpec

_DEFAULT_SCENARIOS = 100
_BATCH_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class _Paths:
    """A table's columns, each [scenario, period]. A table without scenarios has one, unnamed."""

    scenarios: list[str]
    values: dict[str, Floats]


def draw(study: Study[Any], kind: Kind, replication: int) -> Study[Any]:
    """The study with that replication's tables in `inputs`, and any warnings added."""
    given = replace(study, inputs=study.given, drawn=None)
    specs = _specs(given, kind)
    columns = _columns(given, specs)
    streams = Streams(study.settings.seed, replication)
    timeline: Timeline = study.settings.time.timeline
    tables: dict[str, Table] = {}
    expected: dict[str, dict[str, Expectation]] = {}
    plain = [spec for spec in specs if not has_scenarios(spec)]
    for together in filter(None, [plain, *([spec] for spec in specs if has_scenarios(spec))]):
        mine = [c for c in columns if any(c.table == spec.name for spec in together)]
        files = {spec.name: _file_paths(given, spec, mine) for spec in together}
        for column in mine:
            expectation = _expectation(column, timeline, files[column.table])
            if together is plain:
                expected.setdefault(column.table, {})[column.name] = expectation
        scenarios = [""] if together is plain else _scenarios(given, mine, files[mine[0].table])
        paths = _sample(given, mine, files, scenarios, streams)
        for spec in together:
            if study.settings.sampling.get(spec.name, SamplingSettings()).reduce_to:
                paths[spec.name], weights = _reduced(given, kind, spec, paths[spec.name])
                tables[weights.spec.name] = weights
            tables[spec.name] = _table(
                spec, paths[spec.name], timeline, given.inputs.get(spec.name)
            )
    inputs = {**given.inputs, **tables}
    warnings = [problem for column in columns for problem in slips(column, given.inputs)]
    return replace(
        study,
        inputs={spec.name: inputs[spec.name] for spec in kind.tables if spec.name in inputs},
        warnings=raise_errors([*study.warnings, *warnings]),
        drawn=Drawn(replication, {name: given.inputs.get(name) for name in tables}, expected),
    )


def check_names(settings: Any, kind: Kind) -> Iterator[Problem]:
    """Sections for tables that cannot be drawn."""
    series = [spec.name for spec in kind.tables if is_series(spec) and hasattr(settings, "time")]
    for name in settings.processes:
        if name not in series:
            message = "is not a table of series in this kind of study"
            yield key_problem(f"processes.{name}", message, suggestion(name, series) or "Remove it")
    drawn = [s.name for s in kind.tables if has_scenarios(s) and settings.processes.get(s.name)]
    for name in settings.sampling:
        if name not in drawn:
            mend = suggestion(name, drawn) or "Remove it. In a simulation, set replications"
            yield key_problem(f"sampling.{name}", "is not a generated table of scenarios", mend)


def _specs(study: Study[Any], kind: Kind) -> list[TableSpec]:
    specs = {spec.name: spec for spec in kind.tables}
    return [specs[name] for name, columns in study.settings.processes.items() if columns]


def _columns(study: Study[Any], specs: Sequence[TableSpec]) -> list[Generated]:
    settings, columns = study.settings, []
    problems: list[Problem] = []
    timeline = settings.time.timeline
    for spec in specs:
        for name in settings.processes[spec.name]:
            try:
                columns.append(
                    generated(spec, name, settings, timeline, study.inputs, study.histories)
                )
            except InputError as error:
                problems.extend(error.problems)
        problems += [
            key_problem(
                f"processes.{spec.name}",
                f"has no process for the column '{column.name}'",
                f"Add one, or give it in {spec.name}.csv",
            )
            for column in spec.columns
            if column.required
            and column.type == "number"
            and spec.name not in study.inputs
            and column.name not in settings.processes[spec.name]
        ]
    raise_errors(problems)
    return columns


def _file_paths(study: Study[Any], spec: TableSpec, columns: Sequence[Generated]) -> _Paths:
    """The file's columns that stay or are varied, on the horizon. Empty cells stay empty."""
    table, timeline = study.inputs.get(spec.name), study.settings.time.timeline
    if table is None:
        return _Paths([""], {})
    mine = {column.name: column.varies_file for column in columns if column.table == spec.name}
    numbers = [*(c.name for c in spec.columns if c.type == "number"), *table.others]
    names = [name for name in numbers if name in table.given and mine.get(name, True)]
    if not names:
        return _Paths([""], {})

    def aligned(frame: pd.DataFrame) -> tuple[list[str], Floats]:
        if has_scenarios(spec):
            return align_scenarios(replace(table, frame=frame), timeline, names)
        return [""], align(replace(table, frame=frame), timeline, names)[None]

    # An empty cell is a fault only in a column that is used, which the kind's own check knows.
    gappy = [name for name in names if name not in mine and table.frame[name].isna().any()]
    scenarios, values = aligned(table.frame.fillna(dict.fromkeys(gappy, 0.0)))
    if gappy:
        empty = {name: table.frame[name].isna().astype(float) for name in names}
        values[aligned(table.frame.assign(**empty))[1] > 0] = np.nan
    return _Paths(scenarios, {name: values[..., i] for i, name in enumerate(names)})


def _expectation(column: Generated, timeline: Timeline, file: _Paths) -> Expectation:
    mean = column.on(timeline, column.recipe.mean, file.values.get(column.name))
    beyond = ~np.isclose(mean, column.allowed(mean)) | ~np.isfinite(mean)
    if beyond.any() and not column.varies_file:
        message = (
            f"has a mean of {mean[beyond][0]:g}, which the {column.table} table does not allow"
        )
        raise InputError(key_problem(column.key, message, "Check its parameters and their units"))
    mean = column.allowed(np.atleast_2d(mean)[0])
    return Expectation(mean, column.recipe.memory_h, column.recipe.error)


def _scenarios(study: Study[Any], columns: Sequence[Generated], file: _Paths) -> list[str]:
    """The names of the scenarios to draw. A file's only scenario is common to them all."""
    name, width = columns[0].table, len({*file.values, *(c.name for c in columns)}) + 2
    sampling = study.settings.sampling.get(name, SamplingSettings())
    own = len(file.scenarios)
    count = sampling.scenarios or (own if own > 1 else _DEFAULT_SCENARIOS)
    cells = count * len(study.settings.time.timeline) * width
    with faults_of(f"sampling.{name}.scenarios"):
        require(own in (1, count), f"is {count:,}, but the table's file has {own:,}. Leave it out")
        require(
            cells <= MAX_CELLS,
            f"makes a table of {cells:,} cells, past the limit of {MAX_CELLS:,}. Draw fewer",
        )
    with faults_of(f"sampling.{name}.reduce_to"):
        if sampling.reduce_to:
            require(sampling.reduce_to <= count, f"is more than the {count:,} scenarios drawn")
            require(count <= MAX_REDUCED, f"at most {MAX_REDUCED:,} scenarios can be reduced")
    return file.scenarios if own > 1 else [str(number + 1) for number in range(count)]


def _sample(
    study: Study[Any],
    columns: Sequence[Generated],
    files: Mapping[str, _Paths],
    scenarios: list[str],
    streams: Streams,
) -> dict[str, _Paths]:
    """All the tables without scenarios, or one table with them."""
    timeline = study.settings.time.timeline
    shape = len(scenarios), len(timeline)
    forecast = getattr(study.settings, "forecast", None)
    sampler = Sampler(columns, streams, forecast.correlation if forecast else 0.0)
    bases = {
        name: {column: np.broadcast_to(values, shape) for column, values in file.values.items()}
        for name, file in files.items()
    }
    drawn = {column: np.empty(shape) for column in columns}
    batch = max(_BATCH_CELLS // sum(max(len(c.recipe.grid), shape[1]) for c in columns), 1)
    for start in range(0, len(scenarios), batch):
        rows = slice(start, start + batch)
        for column, values in sampler.draw(len(scenarios[rows])).items():
            base = bases[column.table][column.name][rows] if column.varies_file else None
            drawn[column][rows] = column.allowed(column.on(timeline, values, base))
    for column, values in drawn.items():
        with faults_of(column.key):
            require(np.isfinite(values), "its values overflow. Check its parameters and units")
        bases[column.table][column.name] = values
    return {name: _Paths(scenarios, values) for name, values in bases.items()}


def _reduced(study: Study[Any], kind: Kind, spec: TableSpec, paths: _Paths) -> tuple[_Paths, Table]:
    """The scenarios that are kept, and the table of their probabilities."""
    with faults_of(f"sampling.{spec.name}.reduce_to"):
        require(
            PROBABILITIES in kind.tables,
            "this kind of study takes no probabilities for this table. Draw fewer instead",
        )
    raise_errors(check_probabilities(study, paths.scenarios))
    cube = np.stack([v for v in paths.values.values() if np.isfinite(v).all()], axis=-1)
    count = study.settings.sampling[spec.name].reduce_to
    kept, weights = reduce_scenarios(cube, count, probabilities_of(study, paths.scenarios))
    names = [paths.scenarios[i] for i in kept]
    frame = pd.DataFrame({"scenario": names, "probability": weights}, pd.RangeIndex(2, count + 2))
    table = Table(PROBABILITIES, frame, "probabilities (as drawn)", tuple(frame))
    return _Paths(names, {name: values[kept] for name, values in paths.values.items()}), table


def _table(spec: TableSpec, paths: _Paths, timeline: Timeline, file: Table | None) -> Table:
    count, periods = len(paths.scenarios), len(timeline)
    cells: dict[str, Any] = {
        "scenario": pd.array(paths.scenarios, dtype="str").repeat(periods),
        "time": timeline.starts[np.tile(np.arange(periods), count)],
        **{name: values.ravel() for name, values in paths.values.items()},
    }
    fixed = [column.name for column in spec.columns]
    names = dict.fromkeys([*fixed, *(file.others if file else ()), *paths.values])
    defaults = {c.name: np.nan if c.default is None else c.default for c in spec.columns}
    frame = pd.DataFrame(
        {name: cells[name] if name in cells else defaults[name] for name in names},
        pd.RangeIndex(2, count * periods + 2),
    )
    given = tuple(name for name in names if name in cells)
    if file is None:
        return Table(spec, frame, f"{spec.name} (as drawn)", given)
    return replace(file, frame=frame, file=f"{file.file} (as drawn)", given=given)
