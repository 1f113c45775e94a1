"""The keys and tables of a fund study, and the faults that lie across them."""

from collections.abc import Iterator
from typing import Annotated

from sim.errors import Problem
from sim.kinds.common.plants import check_profiles
from sim.kinds.common.risk import RiskWithFloor
from sim.kinds.common.scenarios import (
    ZONE,
    check_scenarios,
    check_zones,
    price_column,
    scenarios_table,
)
from sim.kinds.common.sweeps import FrontierSettings, SweepSettings
from sim.study.settings.choice import ChoiceSettings
from sim.study.settings.common import Settings, TimeSettings
from sim.study.settings.section import key
from sim.study.shared_tables.probabilities import PROBABILITIES
from sim.study.study import Study
from sim.tables.spec import Column, TableSpec

OBJECTIVE = "npv"
_LEAST_PLAUSIBLE_OUTPUT = 0.1  # of the firm energy


class FundSettings(ChoiceSettings, Settings):
    budget: Annotated[float, key("Budget", "The most that the fund may spend.", "money", gt=0)]
    contract_price: Annotated[
        float, key("Contract price", "What a flat contract sells for.", "per MWh")
    ]
    discount_rate_per_horizon: Annotated[
        float,
        key(
            "Discount rate",
            "Over the whole horizon, at whose end revenue counts.",
            "fraction",
            ge=0,
        ),
    ]
    unit_price: Annotated[
        float, key("Unit price", "What investors pay for one unit of the fund.", "money", gt=0)
    ] = 100.0
    time: Annotated[TimeSettings, key("Time", "The horizon and its periods.")]
    risk: Annotated[RiskWithFloor, key("Risk", "CVaR is that of the NPV.")] = RiskWithFloor()
    sweep: Annotated[SweepSettings, key("Sweeps", "Other settings to try.")] = SweepSettings()
    frontier: Annotated[
        FrontierSettings, key("Frontier", "Expected value against evenly spaced CVaR floors.")
    ] = FrontierSettings()


FundStudy = Study[FundSettings]

ASSETS = TableSpec(
    "assets",
    "The plants that the fund may buy a share of.",
    (
        Column(
            "name",
            "The plant. Without a profile, the scenarios' column of this name is its output in MW.",
            "text",
            required=True,
        ),
        Column(
            "firm_energy_mw",
            "The mean output that it may sell under contract.",
            unit="MW",
            required=True,
            minimum=0,
        ),
        Column(
            "cost",
            "Buys all of its output for the horizon.",
            unit="money",
            required=True,
            minimum=0,
        ),
        Column("profile", "The column of the scenarios that has its capacity factor.", "text"),
        Column("capacity_mw", "Multiplies the profile.", unit="MW", minimum=0),
        ZONE,
    ),
    key=("name",),
    required=True,
)
TABLES = (
    ASSETS,
    scenarios_table("A plant's output in MW, a profile, or a zone's price."),
    PROBABILITIES,
)


def series_used(study: FundStudy) -> list[str]:
    plants = list(study.inputs["assets"].frame.itertuples())
    return [p.profile or p.name for p in plants] + [price_column(study, p.zone) for p in plants]


def check(study: FundStudy) -> Iterator[Problem]:
    assets, scenarios = study.inputs["assets"], study.inputs["scenarios"]
    frame = assets.frame
    follows = frame["profile"] != ""
    yield from study.settings.problems([OBJECTIVE])
    yield from check_profiles(study)
    yield from assets.where(
        ~follows & ~frame["name"].isin(scenarios.others),
        "name",
        "the scenarios have no column '{name}'",
        "Add one with its output in MW, or give it a profile and a capacity",
    )
    yield from assets.where(
        follows & frame["capacity_mw"].isna(), "capacity_mw", "is empty", "A profile needs it"
    )
    means = frame["name"].map(scenarios.frame[scenarios.others].mean())
    yield from assets.where(
        ~follows & (means < _LEAST_PLAUSIBLE_OUTPUT * frame["firm_energy_mw"]),
        "name",
        "the output of {name} averages less than a tenth of its firm energy",
        "If its column is a capacity factor, name it under profile",
        warn=True,
    )
    yield from check_zones(study, assets)
    yield from check_scenarios(study, series_used(study))
