"""The table of neighbouring markets, and its checks."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from sim.errors import Problem
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.series import check_named_series
from sim.simulation.schema.tables import AVAILABILITY_CELL, OWNER, ZONE
from sim.tables.spec import Column, TableSpec

NEIGHBOURS = TableSpec(
    "neighbours",
    "Markets outside the study. Each sells to a zone and buys from it at its own price, which "
    "that trade does not move.",
    (
        Column("name", "The neighbour's name.", "text", required=True),
        replace(OWNER, meaning="Who keeps the price difference. The default is the neighbour."),
        ZONE,
        Column(
            "price",
            "Its price, or a column of `fuels`.",
            "number or name",
            "per MWh",
            required=True,
        ),
        Column("import_mw", "The most that the zone takes.", unit="MW", default=0.0, minimum=0),
        Column("export_mw", "The most that the zone sends.", unit="MW", default=0.0, minimum=0),
        *(
            replace(
                AVAILABILITY_CELL,
                name=f"{way}_availability",
                meaning=f"Scales `{way}_mw`: a number, or a column of `availability`.",
            )
            for way in ("import", "export")
        ),
    ),
    key=("name",),
)


def check_neighbours(study: SimulationStudy) -> Iterator[Problem]:
    if (table := study.inputs.get(NEIGHBOURS.name)) is None:
        return
    yield from check_named_series(study, table)
    yield from table.where(
        table.frame["import_mw"] + table.frame["export_mw"] == 0,
        "import_mw",
        "{name} can trade nothing",
        "Give import_mw or export_mw",
        warn=True,
    )
    yield from table.where(
        (pd.to_numeric(table.frame["price"], errors="coerce") > study.settings.pool.price_cap)
        & (table.frame["import_mw"] > 0),
        "price",
        "is above the price cap, so nothing will be imported from {name}",
        "Check it, or raise pool.price_cap",
        warn=True,
    )
