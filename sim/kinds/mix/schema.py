"""The keys and tables of a generation mix study."""

from typing import Annotated

from sim.kinds.common.scenarios import ZONE, scenarios_table
from sim.kinds.common.sweeps import rate_key
from sim.study.settings.choice import ChoiceSettings
from sim.study.settings.common import Settings, TimeSettings
from sim.study.settings.section import Section, key
from sim.study.shared_tables.probabilities import PROBABILITIES
from sim.study.study import Study
from sim.tables.spec import Column, TableSpec

OBJECTIVE = "return"
CO2 = "co2"


class MixFrontierSettings(Section):
    points: Annotated[int, key("Points", "How many, with both ends.", ge=2, le=10_000)] = 101


class MixSettings(ChoiceSettings, Settings):
    target_capacity_mw: Annotated[
        float | None, key("Target capacity", "The default is today's.", "MW", gt=0)
    ] = None
    target_return: Annotated[
        float | None,
        key(
            "Target return",
            "The mix with the least risk at this return is recommended. The default is today's.",
            "fraction",
        ),
    ] = None
    min_renewable_share: Annotated[
        float, key("Least renewable share", "A share of the capacity.", "fraction", ge=0, le=1)
    ] = 0.0
    only_improvements: Annotated[
        bool,
        key("Only improvements", "Keep the part of the frontier that beats today's portfolio."),
    ] = False
    capital_rate_per_year: Annotated[
        float | None,
        rate_key(
            "Cost of capital", "Turns an investment into an annual cost. Use a riskless rate."
        ),
    ] = None
    tax_rate: Annotated[float, rate_key("Tax rate", "On simulated profits.")] = 0.0
    time: Annotated[
        TimeSettings | None, key("Time", "The years of the scenarios, if returns are simulated.")
    ] = None
    frontier: Annotated[
        MixFrontierSettings, key("Frontier", "Least risk at evenly spaced returns.")
    ] = MixFrontierSettings()


MixStudy = Study[MixSettings]


def _share(name: str, meaning: str, default: float) -> Column:
    return Column(name, meaning, unit="fraction", default=default, minimum=0, maximum=1)


ASSETS = TableSpec(
    "assets",
    "The technologies. Give `mean_return` and `risk`, or give the study scenarios and the columns "
    "from `profile` on, to simulate them.",
    (
        Column("name", "The technology.", "text", required=True),
        Column("current_mw", "Capacity today.", unit="MW", default=0.0, minimum=0),
        Column(
            "annual_cost_per_mw",
            "The yearly capital cost. The default is the annuity of the investment.",
            unit="money",
            above=0,
        ),
        Column("investment_per_mw", "Depreciated in a straight line.", unit="money", above=0),
        Column("lifetime_years", "Its useful life.", "integer", "years", minimum=1),
        Column("renewable", "Whether it counts as renewable.", "flag", default=False),
        _share("min_share", "Its least share of the capacity.", 0.0),
        _share("max_share", "Its greatest share of the capacity.", 1.0),
        Column("mean_return", "Yearly cash flow / yearly capital cost - 1.", unit="fraction"),
        Column("risk", "The standard deviation of that return.", unit="fraction", minimum=0),
        Column(
            "profile",
            "A constant capacity factor, or the column of the scenarios that has it.",
            "number or name",
            "fraction",
            minimum=0,
            maximum=1,
        ),
        Column(
            "hours_per_year",
            "Hours at full output, spread evenly, in place of a profile.",
            unit="h",
            minimum=0,
            maximum=8784,
        ),
        Column("tariff", "A fixed price for its output, in place of the spot.", unit="per MWh"),
        ZONE,
        Column("fuel", "The column of the scenarios with its price per MWh of fuel.", "text"),
        Column("efficiency", "Power out per fuel in.", unit="fraction", above=0, maximum=1),
        Column(
            "co2_t_per_mwh_fuel",
            f"Emission factor. The scenarios' column `{CO2}` is the price of a tonne.",
            unit="t/MWh of fuel",
            default=0.0,
            minimum=0,
        ),
        Column("variable_cost", "Upkeep that grows with output.", unit="per MWh", default=0.0),
        Column("fixed_cost_per_mw", "Upkeep each year.", unit="money", default=0.0, minimum=0),
    ),
    key=("name",),
    required=True,
)
CORRELATION = TableSpec(
    "correlation",
    "The correlations of the given returns, with a row and a column for each asset.",
    (Column("name", "The asset.", "text", required=True),),
    others=Column("asset", "The correlation with it.", required=True, minimum=-1, maximum=1),
    key=("name",),
)
TABLES = (
    ASSETS,
    CORRELATION,
    scenarios_table("A profile, or the price of a fuel, of CO2 or of a zone.", required=False),
    PROBABILITIES,
)
