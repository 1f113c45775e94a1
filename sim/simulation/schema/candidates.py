"""The table of plants that generators may build, and its checks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from decision.arrays import Ints
from decision.investment.cashflow import MONTHS
from sim.errors import Problem
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.tables import UNITS
from sim.simulation.schema.units import check_units
from sim.tables.spec import Column, TableSpec

_OF_UNITS = (
    "name owner zone technology capacity_mw variable_cost fuel efficiency co2_t_per_mwh_fuel "
    "availability must_run_mw"
)

CANDIDATES = TableSpec(
    "candidates",
    "Plants that their owners review once a year, and may build once. They then run as units do, "
    "without outages or limits on starts.",
    (
        *(column for column in UNITS.columns if column.name in _OF_UNITS.split()),
        Column(
            "investment",
            "What it costs, valued on the day it starts. It is paid as a monthly annuity.",
            unit="money",
            required=True,
            minimum=0,
        ),
        Column(
            "lifetime_years", "It then retires.", unit="years", required=True, above=0, maximum=1000
        ),
        Column(
            "lead_time_years",
            "From the decision to the start, in whole months and at least one.",
            unit="years",
            default=1.0,
            minimum=0,
            maximum=100,
        ),
        Column(
            "fixed_cost_per_year", "Upkeep while it runs.", unit="money", default=0.0, minimum=0
        ),
    ),
    key=("name",),
)


def check_candidates(study: SimulationStudy) -> Iterator[Problem]:
    if (table := study.inputs.get(CANDIDATES.name)) is None:
        return
    if study.settings.pool.dispatch == "central":
        mend = "Remove it, and value the plants with an expansion study on these results"
        yield table.problem("cannot be built under central dispatch", mend)
        return
    yield from check_units(replace(study, inputs={**study.inputs, "units": table}))
    yield from table.where(
        whole_months(table.frame["lead_time_years"]) >= len(study.settings.time.timeline.months),
        "lead_time_years",
        "{name} could not start within the horizon, so it is never reviewed",
        "Shorten it, or move time.end",
        warn=True,
    )


def whole_months(years: pd.Series) -> Ints:
    return np.maximum(np.rint(years.to_numpy() * MONTHS), 1).astype(np.int64)
