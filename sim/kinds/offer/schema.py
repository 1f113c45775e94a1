"""The keys and tables of an offer study."""

from dataclasses import replace
from typing import Annotated

from sim.kinds.common import contracts
from sim.kinds.common.risk import RiskWithFloor
from sim.kinds.offer.power_curves import TURBINE_COLUMNS
from sim.study.settings.common import Settings, TimeSettings
from sim.study.settings.section import Section, key
from sim.study.shared_tables.hydro_plants import CASCADE_COLUMNS
from sim.study.study import Study
from sim.tables.spec import SCENARIO, TIME, Column, TableSpec


class OfferSolver(Section):
    time_limit_s: Annotated[
        float, key("Time limit", "The run ends by then, with the best schedule found.", "s", gt=0)
    ] = 120.0
    gap: Annotated[
        float,
        key(
            "Gap", "The run ends once it is provably this near the optimum.", "fraction", ge=0, le=1
        ),
    ] = 0.01


class OfferSettings(Settings):
    time: Annotated[TimeSettings, key("Time", "The horizon, usually one day, and its periods.")]
    risk: Annotated[RiskWithFloor, key("Risk", "The company's attitude to risk.")] = RiskWithFloor()
    solver: Annotated[OfferSolver, key("Solver", "When the search stops.")] = OfferSolver()


Offer = Study[OfferSettings]

PLANTS = TableSpec(
    "plants",
    "The hydro plants.",
    (
        *CASCADE_COLUMNS,
        *TURBINE_COLUMNS,
        Column("variable_cost", "Cost of generating.", unit="per MWh", default=0.0),
        Column(
            "inflow_m3s",
            "Constant incremental inflow, for a plant with no column in `inflows`. Empty is none.",
            unit="m³/s",
        ),
        Column(
            "volume_end_hm3",
            "What it holds at the end, such as a hedge plan's target. The default is "
            "`volume_start_hm3`.",
            unit="hm³",
            minimum=0,
        ),
        Column(
            "power_start_mw",
            "Its power as the first period begins. At 0 it is off.",
            unit="MW",
            default=0.0,
            minimum=0,
        ),
    ),
    key=("name",),
    required=True,
)
PRICES = TableSpec(
    "prices",
    "Price scenarios. Those with the same prices in a market share a branch of the tree. "
    "Leave out the column of a market that the company does not enter.",
    (
        SCENARIO,
        TIME,
        Column("day_ahead", "The day-ahead price.", unit="per MWh", required=True),
        Column("regulation", "The price of a regulation band.", unit="per MW per h"),
        Column("adjustment", "The adjustment price if the company sells nothing.", unit="per MWh"),
        Column(
            "adjustment_slope",
            "Change in the adjustment price for each MW that the company sells there: 0 or less.",
            unit="per MWh per MW",
            default=0.0,
            maximum=0,
        ),
    ),
    required=True,
)
INFLOWS = TableSpec(
    "inflows",
    "Incremental inflows that change with time. Add any water that is on its way at the start.",
    (TIME,),
    others=Column("plant", "Its incremental inflow.", unit="m³/s"),
)
CONTRACTS = replace(
    contracts.CONTRACTS,
    columns=(
        contracts.LABEL,
        Column("plant", "The plant that delivers it.", "text", required=True),
        contracts.START,
        contracts.END,
        replace(contracts.SIDE, meaning="Only sales can be delivered.", choices=("sell",)),
        contracts.VOLUME,
        replace(contracts.PRICE, required=False, default=0.0),
    ),
)
