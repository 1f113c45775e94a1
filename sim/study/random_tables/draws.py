"""Drawing a study's generated columns, and making ordinary tables of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from decision.random_streams import Streams
from market.timeline import Timeline
from sim.errors import InputError, Problem, key_problem, raise_errors, suggestion
from sim.processes.shocks import require
from sim.study.kind import Kind
from sim.study.random_tables.columns import (
    Generated,
    faults_of,
    generated,
    has_scenarios,
    is_series,
    likely_mistakes,
)
from sim.study.random_tables.correlation import Sampler
from sim.study.random_tables.paths import Paths
from sim.study.random_tables.scenarios import paired, reduced, sampling, scenario_names
from sim.study.random_tables.stream_keys import stream_keys
from sim.study.shared_tables.probabilities import PROBABILITIES
from sim.study.study import Drawn, Expectation, Study
from sim.tables.limits import MAX_CELLS
from sim.tables.spec import TableSpec

_BATCH_CELLS = 2_000_000


def draw(study: Study[Any], every: tuple[TableSpec, ...], replication: int) -> Study[Any]:
    """The study with that replication's tables in `inputs`, and any warnings added.

    `every` has the spec of each table that the study's kind has.
    """
    given = replace(study, inputs=study.given, drawn=None)
    specs = {spec.name: spec for spec in every}
    drawn = [specs[name] for name, columns in study.settings.processes.items() if columns]
    columns = _columns(given, drawn)
    drawn += [specs[name] for name in study.settings.sampling if specs[name] not in drawn]
    timeline: Timeline = study.settings.time.timeline
    inputs = dict(given.inputs)
    expected: dict[Generated, Expectation] = {}
    for group in _groups(given, every, drawn):
        mine = [column for column in columns if column.table in group]
        files = {name: Paths.of_file(given.inputs.get(name), timeline, mine) for name in group}
        expected |= {c: _expectation(c, timeline, files[c.table]) for c in mine}
        scenarios = (
            scenario_names(given, files, bool(mine)) if has_scenarios(specs[group[0]]) else [""]
        )
        paths = _sample(given, mine, files, scenarios, Streams(study.settings.seed, replication))
        if sampling(given, group, "reduce_to")[0]:
            weights = inputs.get(PROBABILITIES.name)
            paths, inputs[PROBABILITIES.name] = reduced(given, every, paths, weights)
        inputs |= {n: paths[n].table(specs[n], timeline, given.inputs.get(n)) for n in group}
    replaced = {n: given.inputs.get(n) for n in inputs if inputs[n] is not given.inputs.get(n)}
    warnings = [problem for column in columns for problem in likely_mistakes(column, given.inputs)]
    by_column = {(c.table, c.name): e for c, e in expected.items()}
    return replace(
        study,
        inputs={name: inputs[name] for name in specs if name in inputs},
        warnings=raise_errors([*study.warnings, *warnings]),
        drawn=Drawn(replication, replaced, by_column, every),
    )


def check_names(settings: Any, kind: Kind) -> Iterator[Problem]:
    """Sections for tables that cannot be drawn."""
    series = [spec.name for spec in kind.tables if is_series(spec) and hasattr(settings, "time")]
    for name in settings.processes:
        if name not in series:
            message = "is not a table of series in this kind of study"
            yield key_problem(f"processes.{name}", message, suggestion(name, series) or "Remove it")
    if series and settings.time is None and (any(settings.processes.values()) or settings.sampling):
        yield key_problem(
            "time", "is missing", "Scenarios are drawn on it: give start, end and step"
        )
    central = getattr(getattr(settings, "pool", None), "dispatch", "") == "central"
    if central and any(settings.processes.values()):
        message = "are not drawn under central dispatch, whose operator models only inflows"
        yield key_problem("processes", message, 'Remove them, or set pool.dispatch = "auction"')
    long = [spec.name for spec in kind.tables if spec.name in series and has_scenarios(spec)]
    for name, section in settings.sampling.items():
        if name not in long:
            mend = suggestion(name, long) or "Remove it. In a simulation, set replications"
            yield key_problem(f"sampling.{name}", "is not a table of scenarios", mend)
        elif section.scenarios and not settings.processes.get(name):
            mend = f"Add [processes.{name}.COLUMN], or use reduce_to"
            yield key_problem(f"sampling.{name}.scenarios", "has no process to draw from", mend)


def _groups(
    study: Study[Any], every: tuple[TableSpec, ...], drawn: Sequence[TableSpec]
) -> list[list[str]]:
    """The tables that are drawn together: all without scenarios, and those with paired ones."""
    groups = [[spec.name] for spec in drawn if has_scenarios(spec)]
    if groups and paired(study):
        present = {*study.inputs, *(spec.name for spec in drawn)}
        long = [spec.name for spec in every if is_series(spec) and has_scenarios(spec)]
        groups = [[name for name in long if name in present]]
    plain = [spec.name for spec in drawn if not has_scenarios(spec)]
    return [plain, *groups] if plain else groups


def _columns(study: Study[Any], specs: Sequence[TableSpec]) -> list[Generated]:
    settings, columns = study.settings, []
    problems: list[Problem] = []
    timeline = settings.time.timeline
    for spec in specs:
        names = list(settings.processes[spec.name])
        for name, key in zip(names, stream_keys(study, spec.name, names), strict=True):
            try:
                columns.append(
                    generated(spec, name, settings, timeline, study.inputs, study.histories, key)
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


def _expectation(column: Generated, timeline: Timeline, file: Paths) -> Expectation:
    mean = column.on(timeline, column.recipe.mean, file.values.get(column.name))
    beyond = ~np.isclose(mean, column.allowed(mean)) | ~np.isfinite(mean)
    if beyond.any() and not column.varies_file:
        message = (
            f"has a mean of {mean[beyond][0]:g}, which the {column.table} table does not allow"
        )
        raise InputError(key_problem(column.key, message, "Check its parameters and their units"))
    mean = column.allowed(np.atleast_2d(mean)[0])
    return Expectation(mean, column.recipe.memory_h, column.recipe.error, column.parameters)


def _check_size(
    columns: Sequence[Generated], files: Mapping[str, Paths], shape: tuple[int, int]
) -> None:
    """Of the tables, and of each process at its own step."""
    width = len(columns) + sum(len(file.values) + 2 for file in files.values())
    sizes = {f"processes.{next(iter(files))}": shape[1] * width}
    sizes |= {c.key: len(c.recipe.grid) * getattr(c.keys, "units", 1) for c in columns}
    for key, size in sizes.items():
        if (cells := size * shape[0]) > MAX_CELLS:
            message = f"would draw {cells:,} cells, past the limit of {MAX_CELLS:,}"
            raise InputError(key_problem(key, message, "Draw fewer scenarios or periods"))


def _sample(
    study: Study[Any],
    columns: Sequence[Generated],
    files: Mapping[str, Paths],
    scenarios: list[str],
    streams: Streams,
) -> dict[str, Paths]:
    """In batches of scenarios, since a process may have far shorter steps than the table."""
    timeline = study.settings.time.timeline
    shape = len(scenarios), len(timeline)
    _check_size(columns, files, shape)
    forecast = getattr(study.settings, "forecast", None)
    sampler = Sampler(columns, streams, forecast.correlation if forecast else 0.0)
    bases = {
        name: {column: np.broadcast_to(values, shape) for column, values in file.values.items()}
        for name, file in files.items()
    }
    drawn = {column: np.empty(shape) for column in columns}
    steps = sum(max(len(column.recipe.grid), shape[1]) for column in columns)
    batch = max(_BATCH_CELLS // max(steps, 1), 1)
    for start in range(0, len(scenarios), batch):
        rows = slice(start, start + batch)
        for column, values in sampler.draw(len(scenarios[rows])).items():
            base = bases[column.table][column.name][rows] if column.varies_file else None
            drawn[column][rows] = column.allowed(column.on(timeline, values, base))
    for column, values in drawn.items():
        with faults_of(column.key):
            require(np.isfinite(values), "its values overflow. Check its parameters and units")
        bases[column.table][column.name] = values
    return {name: Paths(scenarios, values) for name, values in bases.items()}
