"""The keys of a simulation study."""

from typing import Annotated, Literal, Self

from pydantic import NonNegativeFloat, model_validator

from sim.experiments.settings import ExperimentSettings
from sim.kinds.simulation.central.settings import CentralSettings
from sim.kinds.simulation.flex.settings import CommitmentSettings
from sim.kinds.simulation.hydro.settings import HydroSettings
from sim.kinds.simulation.investment.settings import InvestmentSettings
from sim.limits import MAX_RUNS
from sim.study.settings import RiskSettings, Section, Settings, TimeSettings, key


class PoolSettings(Section):
    dispatch: Annotated[
        Literal["auction", "central"],
        key("Dispatch", "By the companies' orders, or by the operator at least expected cost."),
    ] = "auction"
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
        key("Loads", "Base is every hour. Peak is 07:00 to 22:00, Monday to Friday.", min_length=1),
    ] = ("base",)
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
        int, key("Order steps", "Orders that a company places on each side.", ge=1, le=2000)
    ] = 50


def _error(title: str, what: str) -> object:
    meaning = f"Standard deviation of the relative error in {what}, 30 days ahead."
    return key(title, meaning, "fraction", ge=0, le=2)


class ForecastSettings(Section):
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
        key("Errors by series", "The error of one zone, profile or fuel, by its name.", "fraction"),
    ] = {}
    correlation: Annotated[
        float,
        key(
            "Error correlation", "Between series of one sort, such as two zones' wind.", ge=0, le=1
        ),
    ] = 0.7


class BalancingSettings(Section):
    imbalance_price: Annotated[
        Literal["single", "dual"],
        key(
            "Imbalance price",
            "Single: the balancing price. Dual: the worse of that and the day-ahead price.",
        ),
    ] = "single"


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
    balancing: Annotated[
        BalancingSettings | None,
        key("Balancing", "This section makes the day-ahead auction trade on forecasts."),
    ] = None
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
    experiment: Annotated[
        ExperimentSettings | None, key("Experiment", "Alternatives to run against scenarios.")
    ] = None
