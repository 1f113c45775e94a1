"""Which columns of the series tables a study needs, and the faults in them."""

from collections.abc import Iterator

import numpy as np

from sim.errors import InputError, Problem, key_problem, suggestion
from sim.simulation.schema.numbering import SimulationStudy, asset_tables
from sim.simulation.schema.tables import CO2, SERIES
from sim.tables.series import align


def used_columns(study: SimulationStudy, name: str) -> list[str]:
    """The columns of a series table that the study needs. Gaps in the others do no harm."""
    if name not in study.inputs:
        return []
    columns = study.inputs[name].others
    if name == "demand":
        return columns
    cell = {"fuels": "fuel"}.get(name, name)
    named = {
        v for t in study.inputs.values() if cell in t.frame and not t.others for v in t.frame[cell]
    }
    return sorted(c for c in columns if c in named or (name == "fuels" and c.casefold() == CO2))


def check_series(study: SimulationStudy) -> Iterator[Problem]:
    timeline = study.settings.time.timeline
    known = study.inputs["inflows"].others if "inflows" in study.inputs else []
    for spec in SERIES:
        table, forecast = study.inputs.get(spec.name), study.inputs.get(f"{spec.name}_forecast")
        columns = table.others if table is not None else []
        known += columns
        try:
            if table is not None:
                values = align(table, timeline, used_columns(study, spec.name))
                if spec.name == "demand":
                    yield from _check_adequacy(study, values.sum(axis=1))
            if forecast is not None:
                align(forecast, timeline)
        except InputError as error:
            yield from error.problems
        if forecast is None:
            continue
        for name in forecast.others:
            if name not in columns:
                message = f"is not a column of the {spec.name} table"
                yield forecast.problem(message, suggestion(name, columns), column=name)
    for name in study.settings.forecast.errors:
        if name not in known:
            message = "is not a zone, a profile, a fuel or a hydro plant"
            yield key_problem(f"forecast.errors.{name}", message, suggestion(name, known))


def _check_adequacy(study: SimulationStudy, demand: np.ndarray) -> Iterator[Problem]:
    sizes = [t.frame.filter(["capacity_mw", "discharge_mw"]) for t in asset_tables(study)]
    capacity, peak = sum(size.sum().sum() for size in sizes), int(demand.argmax())
    if demand[peak] > capacity:
        when = study.settings.time.timeline.label(peak)
        message = (
            f"demand of {demand[peak]:,.0f} MW at {when} is above all capacity, {capacity:,.0f} MW"
        )
        yield study.inputs["demand"].problem(message, "Check that both are in MW", warn=True)
