"""Which columns of the series tables a study needs, and the faults in them."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sim.errors import InputError, Problem, key_problem, suggestion
from sim.simulation.schema.numbering import SimulationStudy, asset_tables
from sim.simulation.schema.tables import CO2, SERIES
from sim.study.revisions import REVISIONS, check_revisions
from sim.study.settings.processes import ColumnKeys
from sim.tables.series import align
from sim.tables.spec import Table

FORECAST_SERIES = ("demand", "availability", "fuels", "inflows")
_NAMED_IN = {
    "availability": [
        "availability",
        "must_run_share",
        "import_availability",
        "export_availability",
        "profile",
    ],
    "fuels": ["fuel", "offer_price", "offer_adder", "price"],
    "inflows": ["inflow_mw"],
}
"""The columns of other tables whose cells may name a column of each series."""


def used_columns(study: SimulationStudy, name: str) -> list[str]:
    """The columns of a series table that the study needs. Gaps in the others do no harm."""
    if name not in study.inputs:
        return []
    columns = study.inputs[name].others
    if name == "demand":
        return columns
    named = names_for(study, name)
    return sorted(c for c in columns if c in named or (name == "fuels" and c.casefold() == CO2))


def names_for(study: SimulationStudy, name: str) -> set[object]:
    """What is written in the cells that may name a column of this series table."""
    tables = [t for n, t in study.inputs.items() if n != "links" and not t.others]
    cells = _NAMED_IN.get(name, [name])
    return {v for t in tables for cell in cells if cell in t.frame for v in t.frame[cell]}


def check_named_series(study: SimulationStudy, table: Table) -> Iterator[Problem]:
    for name, cells in _NAMED_IN.items():
        known = study.inputs[name].others if name in study.inputs else []
        for cell in [cell for cell in cells if cell in table.frame]:
            yield from table.unknown(cell, known, f"a column of the {name} table")


def link_profiles(study: SimulationStudy) -> list[str]:
    """The columns of the availability table that limit links. Nobody has to forecast those."""
    if "links" not in study.inputs or "availability" not in study.inputs:
        return []
    named = set(study.inputs["links"].frame["availability"])
    return [column for column in study.inputs["availability"].others if column in named]


def moves_daily(process: ColumnKeys) -> bool:
    """Whether it is a lognormal factor that moves once a day, as the ensemble's errors do."""
    return process.process in ("factor", "price") and getattr(process, "step", None) in (None, "1d")


def wrong_forecasts(study: SimulationStudy) -> list[tuple[str, str]]:
    """The tables and columns that a forecast table does not match, before anything is drawn."""
    timeline, given, wrong = study.settings.time.timeline, study.given, []
    expected = study.drawn.expected if study.drawn else {}
    for name in FORECAST_SERIES:
        forecast = study.inputs.get(f"{name}_forecast")
        for column in forecast.others if forecast is not None and name in study.inputs else ():
            with suppress(InputError):  # a gap, which matters only in a column that is used
                process = expected.get((name, column))
                if process is None and name not in given:
                    continue
                mean = process.mean if process else align(given[name], timeline, [column])[:, 0]
                if not np.allclose(
                    align(study.inputs[f"{name}_forecast"], timeline, [column]).T, mean
                ):
                    wrong.append((name, column))
    return wrong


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
            message = "is not a zone, a profile, a fuel or an inflow"
            yield key_problem(f"forecast.errors.{name}", message, suggestion(name, known))
    yield from _check_news(study)
    if study.settings.forecast.truth == "drawn" and study.settings.pool.dispatch == "auction":
        yield from _check_one_law(study)


def _check_news(study: SimulationStudy) -> Iterator[Problem]:
    if (revisions := study.inputs.get(REVISIONS.name)) is None:
        return
    if study.settings.pool.dispatch == "central" and len(revisions):
        message = "central dispatch cannot hide a change: its policy knows the whole horizon"
        yield revisions.problem(message, 'Leave out known_from, or set pool.dispatch = "auction"')
    forecasts = [f"{name}_forecast" for name in FORECAST_SERIES]
    yield from check_revisions(study.given, [*FORECAST_SERIES, *forecasts])
    news = revisions.frame[["table", "column", "known_from"]].drop_duplicates().to_numpy().tolist()
    for name, column, time in news:
        forecast = study.inputs.get(f"{name}_forecast")
        followed = [f"{name}_forecast", column, time] in news
        if forecast is not None and column in forecast.others and not followed:
            message = (
                f"does not change with {name}.{column}, so known_from announces nothing, and "
                "companies learn only from what they observe"
            )
            mend = "Leave out the forecast's own change, or give that the same known_from"
            yield forecast.problem(message, mend, column=column, warn=True)


def _check_one_law(study: SimulationStudy) -> Iterator[Problem]:
    """Where what is drawn and what companies believe differ, though the study asks for one law."""
    settings = study.settings
    for name, column in wrong_forecasts(study):
        message = (
            f"differs from the {name} table, about which the truth is drawn, so companies start "
            "with a wrong belief"
        )
        mend = "Remove this column, unless that is what you study"
        yield study.inputs[f"{name}_forecast"].problem(message, mend, column=column, warn=True)
    if settings.futures is None:
        return
    for name in FORECAST_SERIES:
        for column, keys in settings.processes.get(name, {}).items():
            own_error = keys.process == "price" or keys.history or getattr(keys, "error", None)
            if (
                not moves_daily(keys)
                or (keys.minimum, keys.maximum) != (None, None)
                or getattr(keys, "correlation", None)
                or (
                    column in settings.forecast.errors
                    and (own_error or getattr(keys, "memory_h", 0))
                )
            ):
                message = (
                    "draws this column from a law that the ensemble only approximates, so futures "
                    "may not be fair"
                )
                mend = "For one law, give the column in its table and remove the process"
                yield key_problem(f"processes.{name}.{column}", message, mend, warn=True)


def _check_adequacy(study: SimulationStudy, demand: np.ndarray) -> Iterator[Problem]:
    sizes = [
        t.frame.filter(["capacity_mw", "discharge_mw", "import_mw"]) for t in asset_tables(study)
    ]
    capacity, peak = sum(size.sum().sum() for size in sizes), int(demand.argmax())
    if demand[peak] > capacity:
        when = study.settings.time.timeline.label(peak)
        message = (
            f"demand of {demand[peak]:,.0f} MW at {when} is above all capacity, {capacity:,.0f} MW"
        )
        yield study.inputs["demand"].problem(message, "Check that both are in MW", warn=True)
