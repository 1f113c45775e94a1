"""The table of real prices that a run is compared with, and its checks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.timeline import Timeline
from sim.errors import InputError, Problem, suggestion
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.tables.series import align
from sim.tables.spec import TIME, Column, Table, TableSpec
from sim.tables.steps import instants, step_ends

OBSERVED_PRICES = TableSpec(
    "observed_prices",
    "Real day-ahead prices to compare the results with. They may cover part of the horizon, and "
    "cells may be empty.",
    (TIME,),
    others=Column("zone", "Its observed price.", unit="per MWh"),
)


def check_observed_prices(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    if (table := study.inputs.get(OBSERVED_PRICES.name)) is None:
        return
    known = any(name in numbering.zones for name in table.others)
    for name in table.others:
        if name not in numbering.zones:
            mend = suggestion(name, numbering.zones)
            yield table.problem("is not a zone of the study", mend, column=name, warn=known)
    try:
        observed_on(table, study.settings.time.timeline, table.others)
    except InputError as error:
        yield from error.problems


def observed_on(table: Table, timeline: Timeline, zones: list[str]) -> Floats:
    """[period, zone], and NaN for a period that is not wholly observed."""
    stamps = pd.DatetimeIndex(table.frame["time"]).unique().sort_values()
    edges, first, last = instants(timeline.edges), 0, 0
    if len(stamps):
        first = int(np.searchsorted(edges, instants(stamps)[0]))
        last = int(np.searchsorted(edges, step_ends(stamps)[-1], side="right")) - 1
    if first >= last:
        message = "covers no period of the horizon"
        raise InputError(table.problem(message, "Check its dates", column="time"))
    covered, cells = timeline.part(slice(first, last)), table.frame[zones]
    values, missing = (
        align(replace(table, frame=part.assign(time=table.frame["time"])), covered, zones)
        for part in (cells.fillna(0.0), cells.isna().astype(float))
    )
    observed = np.full((len(timeline), len(zones)), np.nan)
    observed[first:last] = np.where(missing > 0, np.nan, values)
    return observed
