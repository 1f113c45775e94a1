"""The scenarios table of an investment study, as arrays on its horizon."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from decision.arrays import Floats
from market.timeline import Timeline
from sim.errors import InputError, Problem, suggestion
from sim.kinds.ranking.payoffs import LABELS
from sim.study.shared_tables.probabilities import check_probabilities, probabilities_of
from sim.study.study import Study
from sim.tables.series import align_scenarios
from sim.tables.spec import SCENARIO, TIME, Column, Table, TableSpec

PRICE = "price"
_ZONE_PREFIXES = ("price_", "pld ")  # central dispatch writes the second

ZONE = Column(
    "zone",
    "It settles at the scenarios' column `price_<zone>`, `pld <zone>` or `<zone>`. With no zone, "
    "it settles at `price`.",
    "text",
)


def scenarios_table(series: str, required: bool = True) -> TableSpec:
    """`series` says what the columns that the user names hold."""
    return TableSpec(
        "scenarios",
        "The futures that the study weighs: a table, a simulation's results folder, or processes.",
        (SCENARIO, TIME, Column(PRICE, "The spot price.", unit="per MWh", required=True)),
        others=Column("series", series),
        required=required,
    )


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each of `series` is [scenario, period]. `probabilities` is None if all are equally likely."""

    names: list[str]
    probabilities: Floats | None
    timeline: Timeline
    series: Mapping[str, Floats]

    @classmethod
    def of(cls, study: Study[Any], columns: Iterable[object]) -> "Scenarios":
        """Reads `price` and those of `columns` that are names."""
        names, series = _aligned(study, columns)
        return cls(names, probabilities_of(study, names), study.settings.time.timeline, series)

    def values(self, cell: str | float) -> Floats:
        """The series that a cell names, or its number in every scenario and period."""
        if isinstance(cell, str):
            return self.series[cell]
        return np.full(self.series[PRICE].shape, cell)


def check_scenarios(study: Study[Any], columns: Iterable[object]) -> Iterator[Problem]:
    """Gaps in the columns that the study reads, and faults of the probabilities."""
    known = study.inputs["scenarios"].others
    try:
        names, _ = _aligned(study, [column for column in columns if column in known])
    except InputError as error:
        yield from error.problems
    else:
        yield from check_probabilities(study, names)
        yield from check_scenario_names(study.inputs["scenarios"], names)


def check_scenario_names(table: Table, names: Iterable[str]) -> Iterator[Problem]:
    """Each scenario becomes a column of the payoffs."""
    for name in names:
        if name in LABELS:
            message = f"'{name}' cannot head a column of the payoff table"
            yield table.problem(message, "Rename the scenario", column="scenario")


def check_series_named(study: Study[Any], table: Table, column: str) -> Iterator[Problem]:
    return table.unknown(column, study.inputs["scenarios"].others, "a column of the scenarios")


def price_column(study: Study[Any], zone: str) -> str:
    known = study.inputs["scenarios"].others
    names = (prefix + zone for prefix in (*_ZONE_PREFIXES, ""))
    return next((name for name in names if zone and name in known), PRICE)


def check_zones(study: Study[Any], *tables: Table, as_labels: bool = False) -> Iterator[Problem]:
    """Each zone needs a price, unless zones also serve `as_labels` and none of them has one."""
    named = {zone for table in tables for zone in table.texts("zone")}
    priced = {zone for zone in named if price_column(study, zone) != PRICE} | {
        name.removeprefix(prefix)
        for name in study.inputs["scenarios"].others
        for prefix in _ZONE_PREFIXES
        if name.startswith(prefix)
    }
    for table in tables if priced or not as_labels else ():
        for row, zone in table.frame["zone"].drop_duplicates().items():
            if zone and zone not in priced:
                message = f"the scenarios have no column '{PRICE}_{zone}'"
                mend = suggestion(zone, sorted(priced)) or "Add it, or leave the cell empty"
                yield table.problem(message, mend, row, "zone")


def _aligned(study: Study[Any], columns: Iterable[object]) -> tuple[list[str], dict[str, Floats]]:
    wanted = list(dict.fromkeys([PRICE, *(c for c in columns if isinstance(c, str) and c)]))
    names, cube = align_scenarios(study.inputs["scenarios"], study.settings.time.timeline, wanted)
    return names, {name: cube[:, :, at] for at, name in enumerate(wanted)}
