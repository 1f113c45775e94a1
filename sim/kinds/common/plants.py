"""The columns that describe a plant in expansion and allocation studies, and what it earns."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from decision.arrays import Floats
from decision.investment.cashflow import MONTHS
from sim.errors import Problem
from sim.kinds.common.scenarios import Scenarios, check_series_named, price_column
from sim.study.effects import Need, rows_where
from sim.study.study import Study
from sim.tables.spec import Column, Table

_IMPLAUSIBLE_FACTOR = 2.0

NAME = Column("name", "The asset's name.", "text", required=True)
STATUS = Column(
    "status",
    "Whether the company has it already, or is considering it.",
    "text",
    default="candidate",
    choices=("existing", "candidate"),
)
CAPACITY = Column("capacity_mw", "Output is this times the profile.", unit="MW", minimum=0)
FIRM_ENERGY = Column(
    "firm_energy_mw", "The mean output that it may sell under contract.", unit="MW", minimum=0
)
PROFILE = Column(
    "profile",
    "A constant capacity factor, or the column of the scenarios that has it. For a hydro plant "
    "that shares a pool's output, name the GSF and give its firm energy as the capacity.",
    "number or name",
    "fraction",
    minimum=0,
    maximum=1,
)
LIFETIME = Column("lifetime_years", "A candidate's useful life.", unit="years", above=0)


def _outage(name: str, meaning: str) -> Column:
    meaning += " Leave it out if the profile already allows for it."
    return Column(name, meaning, unit="fraction", default=0.0, minimum=0, maximum=1)


RUNNING = (
    _outage("forced_outage_rate", "Share of the output lost to failures."),
    _outage("planned_outage_rate", "Share of the output lost to maintenance."),
    Column("variable_cost", "Fuel and upkeep that grow with output.", unit="per MWh", default=0.0),
    Column(
        "fixed_cost_per_year",
        "Upkeep, grid fees and the like.",
        unit="money",
        default=0.0,
        minimum=0,
    ),
    Column(
        "dispatchable",
        "Whether it stops in the periods when the price is below its variable cost.",
        "flag",
        default=False,
    ),
)
CANDIDATE = Need[Study[Any]](
    lambda study: rows_where(study, "assets", "status == 'candidate' or investment == 0"),
    "on an existing asset, whose investment is sunk",
    "Remove it, or make the asset a candidate",
)
INVESTED = Need[Study[Any]](
    lambda study: rows_where(study, "assets", "status == 'candidate' and investment > 0"),
    "but on a candidate with an investment",
    "Remove it",
)


def series_used(study: Study[Any]) -> list[object]:
    assets = study.inputs["assets"].frame
    return [*assets["profile"], *(price_column(study, zone) for zone in assets["zone"])]


def check_plants(study: Study[Any]) -> Iterator[Problem]:
    assets = study.inputs["assets"]
    frame = assets.frame
    yield from check_profiles(study)
    yield from assets.where(
        frame["firm_energy_mw"] > frame["capacity_mw"],
        "firm_energy_mw",
        "{firm_energy_mw:g} MW is above the capacity of {capacity_mw:g} MW",
        "Check that both are in MW",
        warn=True,
    )


def check_lifetimes(assets: Table) -> Iterator[Problem]:
    frame = assets.frame
    yield from assets.where(
        (frame["status"] == "candidate") & (frame["investment"] > 0) & frame[LIFETIME.name].isna(),
        LIFETIME.name,
        "is empty, but {name} has an investment",
        "Give its useful life",
    )


def check_profiles(study: Study[Any]) -> Iterator[Problem]:
    assets, scenarios = study.inputs["assets"], study.inputs["scenarios"]
    yield from check_series_named(study, assets, "profile")
    for name in dict.fromkeys(assets.frame["profile"]):
        if name not in scenarios.others:
            continue
        if (mean := scenarios.frame[name].mean()) > _IMPLAUSIBLE_FACTOR:
            message = f"averages {mean:,.1f}, but a profile multiplies the capacity"
            yield scenarios.problem(message, "Give fractions, not MW or per cent", column=name)
        elif (least := scenarios.frame[name].min()) < 0:
            message = f"falls to {least:g}, so the plant buys power"
            yield scenarios.problem(message, "Check that this is meant", column=name, warn=True)


def operate(study: Study[Any], plant: Any, scenarios: Scenarios) -> tuple[Floats, Floats]:
    """A row's MWh, and its spot revenue less running costs, each [scenario, month].

    output = capacity x profile x (1 - forced outage rate) x (1 - planned outage rate)
    """
    timeline = scenarios.timeline
    margin = scenarios.series[price_column(study, plant.zone)] - plant.variable_cost
    working = (1 - plant.forced_outage_rate) * (1 - plant.planned_outage_rate)
    energy = plant.capacity_mw * working * scenarios.values(plant.profile) * timeline.hours
    if plant.dispatchable:
        energy = np.where(margin >= 0, energy, 0.0)
    fixed = plant.fixed_cost_per_year / MONTHS * timeline.month_lengths
    return timeline.by_month(energy), timeline.by_month(energy * margin) - fixed
