"""Large consumers and price-responsive demand."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from agents.assets.demand import Consumers
from sim.errors import Problem
from sim.results.results import Results
from sim.simulation.market import Part
from sim.simulation.reports.frames import series_table
from sim.simulation.schema.numbering import Roster, Simulation, by_name
from sim.simulation.schema.tables import AVAILABILITY_CELL, OWNER, ZONE
from sim.simulation.setup.assets import identity, profile_of
from sim.tables.spec import Column, TableSpec

if TYPE_CHECKING:
    from sim.simulation.model import Market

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


class ConsumersPart(Part):
    tables = (CONSUMERS,)
    outputs = {"consumption": "MW taken by each of `consumers`. It is part of `demand`."}

    def check(self, study: Simulation, roster: Roster) -> Iterator[Problem]:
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
        zones = frame["zone"] if len(roster.zones) > 1 else frame["zone"] * 0
        yield from table.where(
            frame["demand_share"].groupby(zones).cumsum() > 1 + 1e-9,
            "demand_share",
            "takes the consumers of its zone above all of its demand",
            "Make their shares sum to 1 or less",
        )

    def assets(self, study: Simulation, roster: Roster) -> list[Consumers]:
        if CONSUMERS.name not in study.inputs:
            return []
        frame = by_name(study.inputs[CONSUMERS.name])
        first, last = (
            frame["value"].to_numpy(),
            frame["last_value"].fillna(frame["value"]).to_numpy(),
        )
        profile, constant = profile_of(frame, study)
        consumers = Consumers(
            **identity(frame, roster, "demand"),
            size_mw=frame["demand_mw"].to_numpy() * constant,
            profile=profile,
            share=frame["demand_share"].to_numpy(),
            first_value=first,
            last_value=last,
            steps=np.where(first > last, frame["steps"], 1).astype(np.int64),
        )
        return [consumers]

    def report(self, market: "Market") -> Results:
        for asset in market.assets_of(Consumers):
            return Results(
                {}, {"consumption": series_table(market.timeline, asset.names, 0.0 - asset.mw)}
            )
        return Results({}, {})
