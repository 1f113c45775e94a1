"""The keys of a simulation study."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from sim.simulation.schema.asset_settings import (
    CentralSettings,
    CommitmentSettings,
    HydroSettings,
    InvestmentSettings,
)
from sim.study.experiment import ExperimentSettings
from sim.study.settings.common import RiskSettings, Settings, TimeSettings
from sim.study.settings.section import Section, key
from sim.tables.limits import MAX_RUNS


class PoolSettings(Section):
    dispatch: Annotated[
        Literal["auction", "central"],
        key("Dispatch", "By the companies' orders, or by the operator at least expected cost."),
    ] = "auction"
    pricing: Annotated[
        Literal["uniform", "pay_as_bid"],
        key("Pricing", "Whether sellers get the marginal price, or the price that they asked."),
    ] = "uniform"
    price_floor: Annotated[
        float, key("Price floor", "Must-run output offers at this price.", "per MWh")
    ] = -500.0
    price_cap: Annotated[float, key("Price cap", "Demand bids at this price.", "per MWh")] = 3000.0

    @model_validator(mode="after")
    def _floor_below_cap(self) -> Self:
        if self.price_floor >= self.price_cap:
            raise ValueError("price_floor is not below price_cap. Lower the floor or raise the cap")
        return self


class FuturesSettings(Section):
    products: Annotated[
        tuple[Literal["week", "month", "quarter", "year"], ...],
        key("Products", "The delivery periods that are listed."),
    ] = ("month",)
    loads: Annotated[
        tuple[Literal["base", "peak"], ...],
        key("Loads", "Base is every hour. Peak is `peak_hours`, Monday to Friday.", min_length=1),
    ] = ("base",)
    peak_hours: Annotated[
        tuple[Annotated[int, Field(ge=0, le=24)], ...],
        key(
            "Peak hours",
            "When peak load starts and ends on the local clock, in futures and in bilateral "
            "contracts. European exchanges use [8, 20].",
            "h",
            min_length=2,
            max_length=2,
        ),
    ] = (7, 22)
    ahead: Annotated[
        int, key("Products ahead", "How many of each product a session lists.", ge=1, le=120)
    ] = 1
    every_days: Annotated[
        int | None,
        key("Days between sessions", "Adds sessions to those before each product.", "days", ge=1),
    ] = None
    options: Annotated[
        tuple[Literal["call", "put"], ...],
        key("Options", "Options on each month's base price, struck at its expected value."),
    ] = ()
    steps: Annotated[
        int, key("Order steps", "No longer used: the auction finds exact positions.", ge=1, le=2000)
    ] = 50

    @field_validator("peak_hours")
    @classmethod
    def _peak_starts_first(cls, hours: tuple[int, ...]) -> tuple[int, ...]:
        if hours[0] >= hours[1]:
            raise ValueError(
                f"peak load would start at {hours[0]}:00 and end at {hours[1]}:00. "
                "Give the earlier hour first, as in [8, 20]"
            )
        return hours


def _error(title: str, what: str) -> object:
    meaning = f"Standard deviation of the relative error in {what}, 30 days ahead."
    return key(title, meaning, "fraction", ge=0, le=2)


class ForecastSettings(Section):
    truth: Annotated[
        Literal["given", "drawn"],
        key(
            "Truth",
            "given: the tables are what happens. drawn: they are what is expected, and each "
            "replication draws what happens with the errors that companies believe in.",
        ),
    ] = "given"
    scenarios: Annotated[
        int, key("Scenarios", "Members of the operator's ensemble.", ge=2, le=2000)
    ] = 60
    cleared_periods: Annotated[
        int,
        key("Cleared periods", "Typical periods cleared in each month of each member.", ge=1),
    ] = 48
    demand_error: Annotated[float, _error("Demand error", "a day's demand")] = 0.04
    wind_error: Annotated[float, _error("Wind error", "a day's wind output")] = 0.25
    solar_error: Annotated[float, _error("Solar error", "a day's solar output")] = 0.12
    hydro_error: Annotated[float, _error("Hydro error", "a day's river flow")] = 0.2
    fuel_error: Annotated[float, _error("Fuel error", "fuel and CO2 prices")] = 0.1
    errors: Annotated[
        dict[str, NonNegativeFloat],
        key(
            "Errors by series",
            "The error of one zone, profile, fuel or inflow, by its name.",
            "fraction",
        ),
    ] = {}
    correlation: Annotated[
        float,
        key(
            "Error correlation", "Between series of one sort, such as two zones' wind.", ge=0, le=1
        ),
    ] = 0.7


class CapacitySettings(Section):
    demand_share: Annotated[
        float,
        key("Share of demand", "What each zone needs, by its demand.", "fraction", ge=0, le=1),
    ] = 0.03
    mw: Annotated[
        float, key("Fixed need", "What each zone with demand needs besides.", "MW", ge=0)
    ] = 0.0
    unit_share: Annotated[
        float,
        key(
            "Share of a unit", "The most of its output that a unit offers.", "fraction", gt=0, le=1
        ),
    ] = 0.25
    holding_cost: Annotated[
        float,
        key(
            "Holding cost",
            "What a unit asks beyond the margin it gives up.",
            "per MW and hour",
            ge=0,
        ),
    ] = 1.0


class AdjustmentSettings(Section):
    sessions: Annotated[
        tuple[Annotated[int, Field(ge=-11, le=22)], ...],
        key(
            "Sessions",
            "Hours on the clock of the day of delivery: -8 is 16:00 the day before. Each covers "
            "the "
            "rest of that day, from an hour later.",
            "h",
            min_length=1,
        ),
    ] = (-8, -2, 4, 10)


class LearningSettings(Section):
    actions: Annotated[
        int, key("Markups tried", "Evenly spaced, from 0 to the company's `markup`.", ge=2, le=1000)
    ] = 11
    recency: Annotated[
        float,
        key(
            "Recency", "How much of each propensity is forgotten in a day.", "fraction", ge=0, lt=1
        ),
    ] = 0.1
    experimentation: Annotated[
        float,
        key(
            "Experimentation",
            "The share of a reward that goes to untried markups.",
            "fraction",
            ge=0,
            lt=1,
        ),
    ] = 0.05


class BalancingSettings(Section):
    imbalance_price: Annotated[
        Literal["single", "dual"],
        key(
            "Imbalance price",
            "Single: the balancing price. Dual: the worse of that and the day-ahead price.",
        ),
    ] = "single"


class TaxSettings(Section):
    rate: Annotated[
        float,
        key(
            "Tax on revenue",
            "The share of what they earn from energy and support that plants and stores pay.",
            "fraction",
            ge=0,
            le=0.99,
        ),
    ] = 0.0
    rates: Annotated[
        dict[str, Annotated[float, Field(ge=0, le=0.99)]],
        key(
            "Other rates",
            "The rate of a plant, a technology or a zone, by its name. The first of these counts.",
            "fraction",
        ),
    ] = {}


class SimulationSettings(Settings):
    replications: Annotated[
        int, key("Replications", "Runs with different random draws.", ge=1, le=MAX_RUNS)
    ] = 1
    time: Annotated[TimeSettings, key("Time", "The horizon and its periods.")]
    pool: Annotated[PoolSettings, key("Pool", "The day-ahead auction.")] = PoolSettings()
    futures: Annotated[
        FuturesSettings | None, key("Futures", "This section opens the futures exchange.")
    ] = None
    risk: Annotated[
        RiskSettings, key("Risk", "For companies that `agents` gives no figures of their own.")
    ] = RiskSettings()
    forecast: Annotated[
        ForecastSettings, key("Forecasts", "The ensemble that futures are traded on.")
    ] = ForecastSettings()
    reserve: Annotated[
        CapacitySettings | None, key("Reserve", "This section opens the reserve floor.")
    ] = None
    regulation: Annotated[
        CapacitySettings | None, key("Regulation", "This section opens the regulation floor.")
    ] = None
    adjustment: Annotated[
        AdjustmentSettings | None, key("Adjustment", "This section opens the adjustment sessions.")
    ] = None
    learning: Annotated[
        LearningSettings, key("Learning", "For companies with the `roth_erev` strategy.")
    ] = LearningSettings()
    balancing: Annotated[
        BalancingSettings | None,
        key("Balancing", "With this section or any other floor, the pool trades on forecasts."),
    ] = None
    tax: Annotated[TaxSettings, key("Tax", "A tax on generators' revenue.")] = TaxSettings()
    commitment: Annotated[
        CommitmentSettings, key("Commitment", "How thermal units and storage plan their days.")
    ] = CommitmentSettings()
    hydro: Annotated[HydroSettings, key("Hydro", "How cascades are planned.")] = HydroSettings()
    central: Annotated[
        CentralSettings, key("Central dispatch", "How the operator values stored water.")
    ] = CentralSettings()
    investment: Annotated[
        InvestmentSettings, key("Investment", "How generators review their candidate plants.")
    ] = InvestmentSettings()
    same_draws: Annotated[
        dict[str, str],
        key(
            "Same draws",
            "Written for you when a change alters a zone, a plant or a profile, so that it keeps "
            "its random draws. Leave it as it is.",
        ),
    ] = {}
    experiment: Annotated[
        ExperimentSettings | None, key("Experiment", "Alternatives to run against scenarios.")
    ] = None

    @property
    def peak_hours(self) -> tuple[int, ...]:
        """Bilateral contracts have them too, even with no futures."""
        return (self.futures or FuturesSettings()).peak_hours
