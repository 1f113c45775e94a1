"""The keys and tables of an expansion study, and the faults that lie across them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from decision.investment.cashflow import MONTHS
from sim.errors import Problem, suggestion
from sim.kinds.common import plants
from sim.kinds.common.risk import RiskWithFloor
from sim.kinds.common.scenarios import ZONE, check_scenarios, check_zones, scenarios_table
from sim.kinds.common.sweeps import FrontierSettings, SweepSettings, rate_key
from sim.study.settings.choice import ChoiceSettings
from sim.study.settings.common import Settings, TimeSettings
from sim.study.settings.section import key
from sim.study.shared_tables.probabilities import PROBABILITIES
from sim.study.study import Study
from sim.tables.spec import Column, Table, TableSpec

EXISTING = "existing"
OBJECTIVE = "value"
_SEASONAL_TOLERANCE = 0.02


class ExpansionSettings(ChoiceSettings, Settings):
    contract_price: Annotated[
        float, key("Contract price", "What firm energy sells for under contract.", "per MWh")
    ]
    discount_rate_per_year: Annotated[
        float, rate_key("Discount rate", "Each month is discounted at a twelfth of it.")
    ]
    capital_rate_per_year: Annotated[
        float | None,
        rate_key("Cost of capital", "The annuity's rate. The default is the discount rate."),
    ] = None
    time: Annotated[TimeSettings, key("Time", "The horizon. Shorter periods add up to months.")]
    risk: Annotated[RiskWithFloor, key("Risk", "CVaR is taken month by month.")] = RiskWithFloor()
    sweep: Annotated[SweepSettings, key("Sweeps", "Other settings to try.")] = SweepSettings()
    frontier: Annotated[
        FrontierSettings, key("Frontier", "Expected value against evenly spaced CVaR floors.")
    ] = FrontierSettings()


ExpansionStudy = Study[ExpansionSettings]

ASSETS = TableSpec(
    "assets",
    "The plants that the company has, and those that it might add, one at a time.",
    (
        plants.NAME,
        replace(plants.STATUS, required=True, default=None),
        *(replace(c, required=True) for c in (plants.CAPACITY, plants.FIRM_ENERGY, plants.PROFILE)),
        Column(
            "investment",
            "What a candidate costs, valued on the day it starts. An existing plant's is sunk, and "
            "is left out.",
            unit="money",
            minimum=0,
        ),
        plants.LIFETIME,
        ZONE,
        *plants.RUNNING,
    ),
    key=("name",),
    required=True,
)
SEASONALITY = TableSpec(
    "seasonality",
    "How firm energy is spread over the year. An asset without a column has it flat.",
    (Column("month", "1 is January.", "integer", required=True, minimum=1, maximum=MONTHS),),
    others=Column(
        "asset", "Multiplies its firm energy. Should average 1.", required=True, minimum=0
    ),
    key=("month",),
)
TABLES = (
    ASSETS,
    scenarios_table("A profile (a share of capacity), or a zone's price."),
    SEASONALITY,
    PROBABILITIES,
)


def check(study: ExpansionStudy) -> Iterator[Problem]:
    assets = study.inputs["assets"]
    candidate = assets.frame["status"] == "candidate"
    yield from study.settings.problems([OBJECTIVE])
    yield from assets.where(
        candidate & (assets.frame["name"] == EXISTING),
        "name",
        "'{name}' is the name of the option that builds nothing",
        "Choose another",
    )
    yield from assets.where(
        candidate & assets.frame["investment"].isna(),
        "investment",
        "is empty, but {name} is a candidate",
        "Give what it costs, or 0",
    )
    yield from plants.check_lifetimes(assets)
    yield from plants.check_plants(study)
    yield from check_zones(study, assets)
    yield from check_scenarios(study, plants.series_used(study))
    if "seasonality" in study.inputs:
        yield from _check_seasonality(study.inputs["seasonality"], assets.texts("name"))


def _check_seasonality(table: Table, assets: list[str]) -> Iterator[Problem]:
    if missing := sorted(set(range(1, MONTHS + 1)) - set(table.frame["month"])):
        yield table.problem(f"has no row for month {missing[0]}", "Give all twelve", column="month")
        return
    for name in table.others:
        if name not in assets:
            yield table.problem("is not an asset", suggestion(name, assets), column=name)
        elif abs((mean := table.numbers(name).mean()) - 1) > _SEASONAL_TOLERANCE:
            message = f"averages {mean:.3g}, which changes the year's firm energy"
            yield table.problem(message, "Divide the column by its mean", column=name)
