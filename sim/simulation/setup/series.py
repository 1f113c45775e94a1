"""The series that drive a simulation, with the errors of their forecasts."""

from collections.abc import Sequence

import numpy as np

from agents.outlook.forecasts import Series
from decision.arrays import Floats
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.series import used_columns
from sim.study.random_tables.default_errors import (
    WEATHER_MEMORY_H,
    family_of,
    forecast_error,
    natural_memory_h,
)
from sim.study.random_tables.stream_keys import stream_keys
from sim.tables.series import align
from sim.tables.spec import Table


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
    settings = study.settings.forecast
    expected = study.drawn.expected if study.drawn else {}
    forecast = _values(study, study.inputs.get(f"{name}_forecast"), columns, missing=np.nan).copy()
    errors = np.array([forecast_error(settings, *of) for of in zip(columns, families, strict=True)])
    persistence, memories = np.zeros(len(columns)), np.full(len(columns), memory_h)
    for i, column in enumerate(columns):
        if (process := expected.get((name, column))) is None:
            continue
        persistence[i] = process.memory_h
        if np.isnan(forecast[:, i]).all():
            forecast[:, i] = process.mean
        if process.error is not None and column not in settings.errors:
            errors[i], memories[i] = process.error, process.memory_h
    forecast.flags.writeable = False
    return Series(
        name,
        stream_keys(study, name, columns),
        realised=_values(study, study.inputs.get(name), columns, missing=0.0),
        forecast=forecast,
        error=errors,
        family=tuple(families),
        memory_h=memories,
        persistence_h=persistence,
        ceiling=ceiling,
        quoted=name == "fuels",
    )


def _values(
    study: SimulationStudy, table: Table | None, columns: Sequence[str], missing: float
) -> Floats:
    timeline = study.settings.time.timeline
    values = np.full((len(timeline), len(columns)), missing)
    if table is not None and (given := [c for c in columns if c in table.others]):
        values[:, [columns.index(c) for c in given]] = align(table, timeline, given)
    values.flags.writeable = False
    return values
