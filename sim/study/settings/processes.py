"""The keys of `[processes.TABLE.COLUMN]` and `[sampling.TABLE]`.

A parameter that is left out is fitted to the history or, without one, takes its stated default.
"""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field

from sim.study.settings.section import Section, key
from sim.tables.limits import MAX_SCENARIOS


def _cycle(size: int) -> tuple[BeforeValidator, AfterValidator]:
    """A list of `size` numbers, or one number for all."""

    def listed(value: Any) -> Any:
        return [value] * size if isinstance(value, int | float) else value

    def whole(values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) != size:
            raise ValueError(f"has {len(values)} numbers. Give {size}, or one without brackets")
        return values

    return BeforeValidator(listed), AfterValidator(whole)


Monthly: TypeAlias = Annotated[tuple[float, ...], *_cycle(12)]
Weekly: TypeAlias = Annotated[tuple[float, ...], *_cycle(7)]
Hourly: TypeAlias = Annotated[tuple[float, ...], *_cycle(24)]


def _process(meaning: str) -> Any:
    return key("Process", meaning)


def _memory(default: str) -> Any:
    return key("Memory", f"Time in which a departure fades to 1/e. {default}", "h", gt=0, le=1e7)


def _share(title: str, meaning: str) -> Any:
    return key(title, meaning, "fraction", ge=0, lt=1)


class ColumnKeys(Section):
    """What every process takes."""

    process: str
    history: Annotated[
        str | None,
        key("History", "Path of a table with a `time` column, to fit the parameters left out."),
    ] = None
    column: Annotated[
        str | None,
        key("History's column", "The default is this column's name, or the history's only one."),
    ] = None
    scale: Annotated[
        float, key("Scale", "Multiplies the values: a capacity turns shares into MW.", ge=0)
    ] = 1.0
    minimum: Annotated[float | None, key("Minimum", "Lower values are raised to this.")] = None
    maximum: Annotated[float | None, key("Maximum", "Higher values are cut to this.")] = None


class ShockedKeys(ColumnKeys):
    correlation: Annotated[
        dict[str, Annotated[float, Field(ge=-1, le=1)]],
        key(
            "Correlation",
            "Of its shocks (for wind, its speed) with those of other generated columns, each "
            "named COLUMN or TABLE.COLUMN.",
        ),
    ] = {}


class SteppedKeys(ShockedKeys):
    step: Annotated[
        Literal["1h", "1d", "1mo"] | None,
        key("Step", "How often it moves. The default is 1d, or in scenarios every period."),
    ] = None


class FactorKeys(SteppedKeys):
    process: Annotated[
        Literal["factor"],
        _process(
            "The file's own column times a factor with a mean of one. Its history holds ratios of "
            "what happened to what was expected."
        ),
    ]
    error: Annotated[
        float | None,
        key(
            "Error",
            "Standard deviation of the factor's log, 30 days ahead. In a simulation the default "
            "is the column's forecast error.",
            "fraction",
            ge=0,
            le=2,
        ),
    ] = None
    memory_h: Annotated[float | None, _memory("Default 360, or 8760 for fuels.")] = None


class PriceKeys(SteppedKeys):
    process: Annotated[Literal["price"], _process("A price whose log reverts to a level.")]
    long_run: Annotated[float | None, key("Long-run price", "The level it reverts to.", gt=0)] = (
        None
    )
    reversion: Annotated[
        float | None, key("Reversion", "Its speed. 0 is a random walk.", "per year", ge=0)
    ] = None
    volatility: Annotated[
        float | None, key("Volatility", "Of relative changes.", "per square root of a year", ge=0)
    ] = None
    start: Annotated[
        float | None,
        key("Starting price", "The default is the history's last price, or `long_run`.", gt=0),
    ] = None


class FlowKeys(ShockedKeys):
    log_mean: Annotated[
        Monthly | None, key("Mean log flow", "Of the natural log, by month from January.")
    ] = None
    log_std: Annotated[Monthly | None, key("Deviation of log flow", "By month.")] = None
    lag_correlation: Annotated[
        Monthly | None, key("Lag correlation", "Of each month with the one before. Default 0.")
    ] = None
    previous: Annotated[
        float | None, key("Previous flow", "In the month before the horizon, if known.", gt=0)
    ] = None


class InflowKeys(FlowKeys):
    process: Annotated[Literal["inflow"], _process("Monthly flows, periodic AR(1) in their logs.")]


class RiverKeys(FlowKeys):
    process: Annotated[
        Literal["river"],
        _process("A run-of-river plant's share of capacity. Its history holds flows in m³/s."),
    ]
    capacity_mw: Annotated[float, key("Capacity", "The most that it generates.", "MW", gt=0)]
    head_m: Annotated[float, key("Head", "The water's fall.", "m", gt=0)]
    loss: Annotated[float, _share("Head loss", "The share of the head that is lost.")] = 0.05
    efficiency: Annotated[
        float, key("Efficiency", "Of turbine and generator.", "fraction", gt=0, le=1)
    ] = 0.87


class WindKeys(ShockedKeys):
    process: Annotated[
        Literal["wind"],
        _process("A wind farm's share of capacity. Its history holds hourly speeds in m/s."),
    ]
    mean_speed: Annotated[float | None, key("Mean speed", "At hub height.", "m/s", gt=0)] = None
    shape: Annotated[
        float | None, key("Shape", "Of the Weibull distribution. Default 2.", ge=0.2, le=50)
    ] = None
    autocorrelation: Annotated[
        float | None, _share("Autocorrelation", "Of speeds an hour apart. Default 0.9.")
    ] = None
    power_curve: Annotated[
        tuple[tuple[float, float], ...] | None,
        key(
            "Power curve",
            "Points [m/s, share of capacity], with no output outside them. The default is cubic "
            "from 3 to 12 m/s, and cuts out at 25.",
            min_length=2,
        ),
    ] = None


class SolarKeys(ShockedKeys):
    process: Annotated[
        Literal["solar"],
        _process("A solar farm's share of capacity. Its history holds hourly or daily shares."),
    ]
    latitude: Annotated[float, key("Latitude", "North is positive.", "degrees", ge=-66, le=66)]
    longitude: Annotated[float, key("Longitude", "East is positive.", "degrees", ge=-180, le=180)]
    tracking: Annotated[
        float,
        key("Tracking", "Panels that follow the sun from east to west.", "fraction", ge=0, le=1),
    ] = 0.0
    clearness: Annotated[
        Monthly | None,
        key("Clearness", "Mean share of a clear day's output, by month. Default 0.75.", "fraction"),
    ] = None
    std: Annotated[
        Monthly | None,
        key("Deviation", "Of a day's clearness, by month. Default 0.18.", "fraction"),
    ] = None
    autocorrelation: Annotated[
        float | None, _share("Autocorrelation", "From one day to the next. Default 0.4.")
    ] = None


class CapacityFactorKeys(ShockedKeys):
    process: Annotated[
        Literal["capacity_factor"],
        _process("A monthly share of capacity: a mean plus noise, less outages."),
    ]
    monthly: Annotated[
        Monthly | None, key("Monthly means", "From January, before outages.", "fraction")
    ] = None
    std: Annotated[Monthly | None, key("Deviation", "Of the noise, by month.", "fraction")] = None
    autocorrelation: Annotated[
        float | None, _share("Autocorrelation", "From one month to the next. Default 0.")
    ] = None
    forced_outage_rate: Annotated[float, _share("Forced outages", "Share of time lost.")] = 0.0
    planned_outage_rate: Annotated[float, _share("Planned outages", "Share of time lost.")] = 0.0


class DemandKeys(ShockedKeys):
    process: Annotated[
        Literal["demand"],
        _process("Calendar shapes, growth and noise. Its history holds a year or more of hours."),
    ]
    mean_mw: Annotated[
        float | None, key("Mean demand", "Its level at the start of the horizon.", "MW", gt=0)
    ] = None
    monthly: Annotated[Monthly | None, key("Monthly shape", "From January. Default flat.")] = None
    weekly: Annotated[Weekly | None, key("Weekly shape", "From Monday. Default flat.")] = None
    hourly: Annotated[Hourly | None, key("Hourly shape", "From midnight. Default flat.")] = None
    growth_per_year: Annotated[
        float | None, key("Growth", "Compound. Default 0.", "fraction", gt=-1, le=1)
    ] = None
    std: Annotated[float | None, _share("Deviation", "Of an hour's log. Default 0.04.")] = None
    memory_h: Annotated[float | None, _memory("Default 48.")] = None


class OutageKeys(ColumnKeys):
    process: Annotated[
        Literal["outages"],
        _process("The share of like units in service. Its history holds that share by the hour."),
    ]
    rate: Annotated[float | None, _share("Outage rate", "Share of the time out.")] = None
    duration_h: Annotated[
        float | None, key("Duration", "Mean time to repair. Default 48.", "h", ge=1)
    ] = None
    units: Annotated[int, key("Units", "They fail independently.", ge=1, le=1000)] = 1


class BootstrapKeys(ColumnKeys):
    process: Annotated[Literal["bootstrap"], _process("Blocks of history from the same season.")]
    block_days: Annotated[
        int | None,
        key("Block", "Its length. Default 7, or a year if steps are months.", "days", ge=1),
    ] = None
    window_days: Annotated[
        int, key("Window", "How far from its own date a block may move.", "days", ge=0, le=183)
    ] = 15


ProcessKeys: TypeAlias = Annotated[
    FactorKeys
    | PriceKeys
    | InflowKeys
    | RiverKeys
    | WindKeys
    | SolarKeys
    | CapacityFactorKeys
    | DemandKeys
    | OutageKeys
    | BootstrapKeys,
    Field(discriminator="process"),
]


class SamplingSettings(Section):
    scenarios: Annotated[
        int | None,
        key(
            "Scenarios",
            "How many to draw. The default is as many as the table's file has, or 100.",
            ge=1,
            le=MAX_SCENARIOS,
        ),
    ] = None
    reduce_to: Annotated[
        int | None,
        key("Reduce to", "Keep this many, each with the probability of those nearest it.", ge=1),
    ] = None
