"""The series that drive a simulation, with the errors of their forecasts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from agents.outlook.forecasts import Edition, Series
from decision.arrays import Bools, Floats
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.series import moves_daily, used_columns
from sim.study.random_tables.default_errors import (
    WEATHER_MEMORY_H,
    family_of,
    forecast_error,
    natural_memory_h,
)
from sim.study.random_tables.stream_keys import stream_keys
from sim.study.revisions import announcements, known_before
from sim.study.settings.processes import ColumnKeys
from sim.tables.series import align
from sim.tables.spec import Column, Table


def core_series(study: SimulationStudy, numbering: Numbering) -> dict[str, Series]:
    profiles, fuels = used_columns(study, "availability"), used_columns(study, "fuels")
    weather = [family_of(study.inputs, "availability", profile) for profile in profiles]
    return {
        "demand": series_of(study, "demand", numbering.zones, ["demand"] * len(numbering.zones)),
        "availability": series_of(study, "availability", profiles, weather, ceiling=1.0),
        "fuels": series_of(study, "fuels", fuels, ["fuel"] * len(fuels), natural_memory_h("fuels")),
    }


def series_of(
    study: SimulationStudy,
    name: str,
    columns: Sequence[str],
    families: Sequence[str],
    memory_h: float = WEATHER_MEMORY_H,
    ceiling: float = np.inf,
) -> Series:
    """A table's columns, each with the error of its family. A column that it lacks is zero.

    A generated column is forecast from its process, never from its draw.
    """
    settings, timeline = study.settings.forecast, study.settings.time.timeline
    expected = study.drawn.expected if study.drawn else {}
    keys, families = stream_keys(study, name, columns), list(families)
    errors = np.array([forecast_error(settings, *of) for of in zip(columns, families, strict=True)])
    drawn = np.full(len(columns), settings.truth == "drawn")
    persistence, memories = drawn * memory_h, np.full(len(columns), memory_h)
    by_period = drawn & (name != "fuels")
    for i, column in enumerate(columns):
        if (process := expected.get((name, column))) is None:
            continue
        section = study.settings.processes[name][column]
        if drawn[i]:  # a process shares its shocks only with the factors of its family
            natural = section.process == "factor" and not section.history
            families[i] += " factors" if natural else f" of {keys[i]}"
        persistence[i], drawn[i], by_period[i] = process.memory_h, False, not moves_daily(section)
        if process.error is not None and column not in settings.errors:
            errors[i], memories[i] = process.error, process.memory_h
    earlier = tuple(
        Edition(timeline.since_start(time), *_known(study, name, columns, drawn, time))
        for time in announcements(study.inputs, name, f"{name}_forecast")
    )
    table, forecast = _known(study, name, columns, drawn)
    generated = any((name, column) in expected for column in columns)
    return Series(
        name,
        keys,
        realised=_values(study, study.inputs.get(name), columns, 0.0) if generated else table,
        forecast=forecast,
        error=errors,
        family=tuple(families),
        memory_h=memories,
        persistence_h=persistence,
        ceiling=ceiling,
        quoted=name == "fuels",
        mean=table,
        drawn=drawn,
        by_period=by_period,
        earlier=earlier,
    )


def _known(
    study: SimulationStudy,
    name: str,
    columns: Sequence[str],
    drawn: Bools,
    before: pd.Timestamp | None = None,
) -> tuple[Floats, Floats]:
    """A table's values and their forecasts, with all changes or those known `before` some time.

    A column that is random has its mean for a value, and that for a forecast if it has no other.
    """

    def known(tables: Mapping[str, Table], name: str) -> Table | None:
        return known_before(tables, name, before) if before and name in tables else tables.get(name)

    processes, file = study.settings.processes.get(name, {}), known(study.given, name)
    from_file = [c for c in columns if c not in processes or processes[c].process == "factor"]
    table = np.zeros((len(study.settings.time.timeline), len(columns)))
    table[:, [columns.index(c) for c in from_file]] = _values(study, file, from_file, 0.0)
    forecast = _values(study, known(study.inputs, f"{name}_forecast"), columns, np.nan).copy()
    for i, column in enumerate(columns):
        if study.drawn and (keys := processes.get(column)):
            mean = study.drawn.expected[name, column].mean
            if before and column in from_file:
                mean = _factor_mean(table[:, i], keys, study.inputs[name].spec.others)
            table[:, i] = mean
        if (drawn[i] or column in processes) and np.isnan(forecast[:, i]).all():
            forecast[:, i] = table[:, i]
    table.flags.writeable = forecast.flags.writeable = False
    return table, forecast


def _factor_mean(file: Floats, keys: ColumnKeys, limits: Column | None) -> Floats:
    """The mean path of a factor on a file's values, within the same bounds as its draws."""
    mean = file * keys.scale
    both: list[ColumnKeys | Column] = [keys, limits] if limits else [keys]
    for bounds in both:
        mean = mean if bounds.minimum is None else np.maximum(mean, bounds.minimum)
        mean = mean if bounds.maximum is None else np.minimum(mean, bounds.maximum)
    return mean


def _values(
    study: SimulationStudy, table: Table | None, columns: Sequence[str], missing: float
) -> Floats:
    timeline = study.settings.time.timeline
    values = np.full((len(timeline), len(columns)), missing)
    if table is not None and (given := [c for c in columns if c in table.others]):
        values[:, [columns.index(c) for c in given]] = align(table, timeline, given)
    values.flags.writeable = False
    return values
