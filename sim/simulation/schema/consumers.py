"""The table of large consumers and price-responsive demand, and its checks."""

from collections.abc import Iterator
from dataclasses import replace

from sim.errors import Problem
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.tables import AVAILABILITY_CELL, OWNER, ZONE
from sim.tables.spec import Column, TableSpec

CONSUMERS = TableSpec(
    "consumers",
    "Demand that bids what power is worth to it, and goes without when the price is higher.",
    (
        Column("name", "The consumer's name.", "text", required=True),
        OWNER,
        ZONE,
        Column(
            "demand_mw",
            "The most that it takes, on top of `demand`.",
            unit="MW",
            default=0.0,
            minimum=0,
        ),
        replace(
            AVAILABILITY_CELL,
            meaning="Scales `demand_mw`: a number, or a column of `availability`.",
        ),
        Column(
            "demand_share",
            "A share of the zone's `demand` that it takes over. Retailers share the rest.",
            unit="fraction",
            default=0.0,
            minimum=0,
            maximum=1,
        ),
        Column("value", "What its first MW is worth.", unit="per MWh", required=True),
        Column(
            "last_value", "What its last MW is worth, for a sloping demand curve.", unit="per MWh"
        ),
        Column(
            "steps", "Bids along a sloping curve.", "integer", default=20, minimum=1, maximum=5000
        ),
    ),
    key=("name",),
)


def check_consumers(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    if (table := study.inputs.get(CONSUMERS.name)) is None:
        return
    frame, pool = table.frame, study.settings.pool
    profiles = study.inputs["availability"].others if "availability" in study.inputs else []
    yield from table.unknown("availability", profiles, "a column of the availability table")
    yield from table.where(
        frame["last_value"] > frame["value"], "last_value", "is above value", "Lower it"
    )
    yield from table.where(
        frame["value"] > pool.price_cap,
        "value",
        "is above the price cap, at which firm demand bids",
        "Lower it, or raise pool.price_cap",
    )
    yield from table.where(
        frame["demand_mw"] + frame["demand_share"] == 0,
        "demand_mw",
        "{name} takes nothing",
        "Give demand_mw or demand_share",
        warn=True,
    )
    zones = frame["zone"] if len(numbering.zones) > 1 else frame["zone"] * 0
    yield from table.where(
        frame["demand_share"].groupby(zones).cumsum() > 1 + 1e-9,
        "demand_share",
        "takes the consumers of its zone above all of its demand",
        "Make their shares sum to 1 or less",
    )
