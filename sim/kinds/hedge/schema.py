"""The keys and tables of a hedge study."""

from typing import Annotated, Literal

from sim.kinds.common.contracts import SIDE
from sim.kinds.common.risk import RiskWithFloor
from sim.study.settings.common import Settings, TimeSettings
from sim.study.settings.section import Section, key
from sim.study.shared_tables.hydro_plants import MIN_MW, PLANT_COLUMNS
from sim.study.shared_tables.probabilities import PROBABILITIES
from sim.study.study import Study
from sim.tables.spec import SCENARIO, TIME, Column, TableSpec


class FrontierSettings(Section):
    points: Annotated[int, key("Points", "How many, with both ends.", ge=2, le=200)] = 9
    by: Annotated[
        Literal["weights", "floors"],
        key("Spacing", "Evenly spaced aversions from 0 to 1, or evenly spaced CVaR floors."),
    ] = "floors"


class ScenarioSettings(Section):
    combine: Annotated[
        Literal["crossed", "paired"],
        key(
            "Combining scenarios",
            "Crossed: every price scenario with every inflow scenario, as if they were "
            "independent. Paired: each with the one of the same name.",
        ),
    ] = "crossed"


class HedgeSolver(Section):
    method: Annotated[
        Literal["auto", "whole", "decomposed"],
        key("Method", "One model, or one scenario at a time. Auto chooses by size."),
    ] = "auto"
    gap: Annotated[
        float,
        key("Gap", "Decomposition stops this close to the optimum.", "fraction", ge=1e-9, le=0.1),
    ] = 1e-6


class HedgeSettings(Settings):
    time: Annotated[TimeSettings, key("Time", "The horizon and its periods.")]
    risk: Annotated[RiskWithFloor, key("Risk", "The company's attitude to risk.")] = RiskWithFloor()
    scenarios: Annotated[
        ScenarioSettings, key("Scenarios", "How prices and inflows go together.")
    ] = ScenarioSettings()
    frontier: Annotated[
        FrontierSettings | None,
        key("Frontier", "This section traces expected profit against CVaR."),
    ] = None
    solver: Annotated[HedgeSolver, key("Solver", "How the model is solved.")] = HedgeSolver()


Hedge = Study[HedgeSettings]

PLANTS = TableSpec(
    "plants", "The hydro plants.", (*PLANT_COLUMNS, MIN_MW), key=("name",), required=True
)
PRICES = TableSpec(
    "prices",
    "Scenarios of the pool price.",
    (SCENARIO, TIME, Column("price", "The pool price.", unit="per MWh", required=True)),
    required=True,
)
INFLOWS = TableSpec(
    "inflows",
    "Scenarios of incremental inflow: what joins the river between a plant and those above it.",
    (SCENARIO, TIME),
    others=Column("plant", "Its incremental inflow.", unit="m³/s"),
    required=True,
)
FUTURES = TableSpec(
    "futures",
    "The futures on offer, a row for each block. Without this table, only the water is planned.",
    (
        Column("contract", "Its name. All of its blocks share their dates.", "text", required=True),
        Column("start", "Start of delivery.", "time", required=True),
        Column("end", "End of delivery: this instant is left out.", "time", required=True),
        Column("side", "What the company may do.", "text", required=True, choices=SIDE.choices),
        Column("volume_mw", "The most that it may trade.", unit="MW", required=True, minimum=0),
        Column("price", "The block's price.", unit="per MWh", required=True),
    ),
)
WEIGHTS = TableSpec(
    PROBABILITIES.name,
    "How likely each price scenario and each inflow scenario is. Those of each table sum to 1. "
    "Where none of a table's scenarios is listed, they are equally likely.",
    (
        *PROBABILITIES.columns,
        Column(
            "table",
            "Whose scenario it is. Needed only where the names leave that open.",
            "text",
            choices=("prices", "inflows"),
        ),
    ),
)
