"""The table of plants and stores that companies may build, and its checks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from decision.arrays import Bools, Ints
from decision.investment.cashflow import MONTHS
from sim.errors import Problem
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.storage import STORAGE, check_storage
from sim.simulation.schema.tables import OFFER_TERMS, UNITS
from sim.simulation.schema.units import check_units
from sim.tables.spec import Column, Table, TableSpec

_OF_UNITS, _OF_STORAGE = ({c.name: c for c in table.columns} for table in (UNITS, STORAGE))
PLANT_COLUMNS = (
    replace(
        _OF_UNITS["capacity_mw"],
        meaning="A plant's greatest output. A store leaves it empty.",
        required=False,
    ),
    *(
        _OF_UNITS[name]
        for name in ("fuel", "efficiency", "co2_t_per_mwh_fuel", "availability", "must_run_mw")
    ),
    *OFFER_TERMS,
)
_STORE_SIZES = {
    "charge_mw": "The most that a store takes.",
    "discharge_mw": "The most that a store gives.",
    "energy_mwh": "The most that a store holds. It starts empty.",
}
STORE_COLUMNS = (
    *(replace(_OF_STORAGE[n], meaning=text, required=False) for n, text in _STORE_SIZES.items()),
    replace(_OF_STORAGE["charge_efficiency"], meaning="A store's energy stored per energy taken."),
    replace(
        _OF_STORAGE["discharge_efficiency"], meaning="A store's energy given per energy drawn."
    ),
)

CANDIDATES = TableSpec(
    "candidates",
    "Plants and stores that their owners review once a year, and may build once. A plant has a "
    "`capacity_mw`, and runs as a unit does, without outages or limits on starts. A store has a "
    "`charge_mw`, a `discharge_mw` and an `energy_mwh`, and runs as one in `storage` does.",
    (
        replace(_OF_UNITS["name"], meaning="The candidate's name."),
        *(_OF_UNITS[name] for name in ("owner", "zone", "technology")),
        replace(
            _OF_UNITS["variable_cost"],
            meaning="A plant's cost besides fuel and CO2, or a store's cost of discharging.",
        ),
        *PLANT_COLUMNS,
        *STORE_COLUMNS,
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
    if faults := list(_check_sorts(table)):
        yield from faults
        return
    store = is_store(table.frame)
    plants = replace(table, frame=table.frame[~store])
    stores = replace(table, frame=table.frame[store])
    as_built = replace(study, inputs={**study.inputs, "units": plants, "storage": stores})
    yield from check_units(as_built)
    yield from check_storage(as_built)
    yield from table.where(
        whole_months(table.frame["lead_time_years"]) >= len(study.settings.time.timeline.months),
        "lead_time_years",
        "{name} could not start within the horizon, so it is never reviewed",
        "Shorten it, or move time.end",
        warn=True,
    )


def _check_sorts(table: Table) -> Iterator[Problem]:
    """Each row is a plant or a store, with the columns of its sort and none of the other's."""
    frame, store = table.frame, is_store(table.frame)
    sizes = "charge_mw, discharge_mw and energy_mwh"
    yield from table.where(
        ~store & frame["capacity_mw"].isna(),
        "capacity_mw",
        "is empty, so {name} is neither a plant nor a store",
        f"Give it for a plant, or {sizes} for a store",
    )
    for name in _STORE_SIZES:
        message = "is empty, but {name} is a store"
        yield from table.where(store & frame[name].isna(), name, message, f"A store needs {sizes}")
    for column in PLANT_COLUMNS:
        yield from table.where(
            store & _is_set(frame, column),
            column.name,
            "is for plants, but {name} has a store's columns",
            f"Clear it: a store's size is its {sizes}. A plant with a store takes two rows",
        )
    for column in STORE_COLUMNS:
        message, mend = "is for stores, but {name} is a plant", f"Clear it, or give {sizes}"
        yield from table.where(~store & _is_set(frame, column), column.name, message, mend)
    yield from table.where(
        store & (frame["variable_cost"] < 0),
        "variable_cost",
        "is negative, but {name} is a store",
        "Make it 0 or more",
    )


def _is_set(frame: pd.DataFrame, column: Column) -> pd.Series:
    cells = frame[column.name]
    return cells.notna() & ~cells.isin(["", column.default])


def is_store(frame: pd.DataFrame) -> Bools:
    return np.asarray(frame[list(_STORE_SIZES)].notna().any(axis=1))


def whole_months(years: pd.Series) -> Ints:
    return np.maximum(np.rint(years.to_numpy() * MONTHS), 1).astype(np.int64)
