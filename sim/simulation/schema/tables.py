"""The tables of a simulation study."""

from dataclasses import replace

from market.payoffs import REFERENCES
from sim.tables.spec import TIME, Column, TableSpec

CO2 = "co2"

OWNER = Column("owner", "The company. Without one, it is a company of its own.", "text")
ZONE = Column("zone", "May be left out if the study has one zone.", "text")

AVAILABILITY_CELL = Column(
    "availability",
    "The share of capacity that is available, or a column of `availability`.",
    "number or name",
    "fraction",
    default=1.0,
    minimum=0,
    maximum=1,
)
COMMITMENT = (
    Column("min_mw", "Least output while running.", unit="MW", default=0.0, minimum=0),
    Column(
        "ramp_mw_per_h",
        "Fastest change of output. Without it, there is no limit.",
        unit="MW/h",
        above=0,
    ),
    Column("start_cost", "Cost of one start.", unit="money", default=0.0, minimum=0),
    Column("min_up_h", "Least time on after a start.", unit="h", default=0.0, minimum=0),
    Column("min_down_h", "Least time off after a stop.", unit="h", default=0.0, minimum=0),
)

OFFER_TERMS = (
    Column(
        "must_run_share",
        "The share of what is available that is offered at the floor, or a column of "
        "`availability`. With `must_run_mw`, the larger counts.",
        "number or name",
        "fraction",
        default=0.0,
        minimum=0,
        maximum=1,
    ),
    Column(
        "offer_price",
        "What it offers at, whatever its cost, tax and support, or a column of `fuels`. It is not "
        "booked.",
        "number or name",
        "per MWh",
    ),
    Column(
        "offer_adder",
        "Added to its offer, or a column of `fuels`. It may be negative, and is not booked.",
        "number or name",
        "per MWh",
        default=0.0,
    ),
    Column(
        "support",
        "What consumers pay it for each MWh. premium: `support_price`. floor: what the reference "
        "price is below that. two_way: the same, and it pays back what the reference is above.",
        "text",
        default="none",
        choices=("none", "premium", "floor", "two_way"),
    ),
    Column("support_price", "The premium, the floor or the strike price.", unit="per MWh"),
    Column(
        "support_reference",
        "The day-ahead price of the hour, the month's mean, or the month's capture price of its "
        "technology in its zone.",
        "text",
        default="hour",
        choices=REFERENCES,
    ),
    Column(
        "support_stops_below_zero",
        "Whether nothing is paid in periods with a negative day-ahead price.",
        "flag",
        default=False,
    ),
)

UNITS = TableSpec(
    "units",
    "Generating units. Marginal cost is "
    "`variable_cost + (fuel + co2 × co2_t_per_mwh_fuel) / efficiency`.",
    (
        Column("name", "The unit's name.", "text", required=True),
        OWNER,
        ZONE,
        Column(
            "technology",
            "Any label. Wind, solar and hydro are recognised, and choose the forecast error.",
            "text",
            default="other",
        ),
        Column("capacity_mw", "Its greatest output.", unit="MW", required=True, minimum=0),
        Column("variable_cost", "Cost besides fuel and CO2.", unit="per MWh", default=0.0),
        Column("fuel", "A column of `fuels`.", "text"),
        Column(
            "efficiency", "Power out per fuel in. Needed with a fuel.", unit="fraction", above=0
        ),
        Column(
            "co2_t_per_mwh_fuel", "Emission factor.", unit="t/MWh of fuel", default=0.0, minimum=0
        ),
        AVAILABILITY_CELL,
        Column("must_run_mw", "Output offered at the floor.", unit="MW", default=0.0, minimum=0),
        *OFFER_TERMS,
        Column(
            "outage_rate",
            "Share of the time lost to forced outages.",
            unit="fraction",
            default=0.0,
            minimum=0,
            maximum=0.99,
        ),
        Column("outage_duration_h", "Mean time to repair.", unit="h", default=48.0, minimum=1),
        Column(
            "firm_energy_mw",
            "What it may sell under central dispatch. The default is its mean available capacity.",
            unit="MW",
            minimum=0,
        ),
        *COMMITMENT,
        Column(
            "min_acceptance",
            "Makes each day's offer a block, accepted at one share: none, or at least this.",
            unit="fraction",
            minimum=0,
            maximum=1,
        ),
        Column("parent", "Another block unit, whose share this one's may not exceed.", "text"),
        Column(
            "min_income",
            "The day's offer is withdrawn unless it earns this much more than the prices it asks.",
            unit="money a day",
            minimum=0,
        ),
        Column(
            "fixed_term",
            "Makes each day's offer a scalable order, as in `clear`: the auction counts this as "
            "its cost, and takes it only if it gains this much over the prices it asks.",
            unit="money a day",
            minimum=0,
            maximum=1e12,
        ),
    ),
    key=("name",),
    required=True,
)

DEMAND = TableSpec(
    "demand",
    "Demand in each zone. It bids at the price cap.",
    (TIME,),
    others=Column("zone", "Its demand.", unit="MW", minimum=0),
    required=True,
)
AVAILABILITY = TableSpec(
    "availability",
    "Profiles of weather or maintenance, which units name.",
    (TIME,),
    others=Column(
        "profile", "The share of capacity available.", unit="fraction", minimum=0, maximum=1
    ),
)
FUELS = TableSpec(
    "fuels",
    f"Prices of fuels, and in the column `{CO2}` of a tonne of CO2. Any other price that "
    "changes over time is a column here too.",
    (TIME,),
    others=Column("fuel", "Its price.", unit="per MWh of fuel"),
)
SERIES = (DEMAND, AVAILABILITY, FUELS)
FORECASTS = tuple(
    replace(
        spec,
        name=f"{spec.name}_forecast",
        meaning=f"What is expected of columns of `{spec.name}`. The ensemble is centred on it.",
        required=False,
    )
    for spec in SERIES
)

AGENTS = TableSpec(
    "agents",
    "The companies that trade futures or have a strategy. Any other owner offers at cost, in the "
    "pool only.",
    (
        Column(
            "name", "The company. A generator's name is its units' `owner`.", "text", required=True
        ),
        Column(
            "role",
            "A retailer serves demand at a tariff, a consumer owns rows of `consumers`, and a "
            "speculator trades only futures.",
            "text",
            default="generator",
            choices=("generator", "retailer", "consumer", "speculator"),
        ),
        Column(
            "risk_aversion",
            "Weight of CVaR against expected profit. The default is `risk.aversion`.",
            unit="fraction",
            minimum=0,
            maximum=1,
        ),
        Column(
            "zone",
            "The one zone whose futures it trades, and where a retailer's customers are. The "
            "default is wherever it has assets and in zones whose prices move with theirs, or for "
            "a speculator everywhere.",
            "text",
        ),
        Column(
            "demand_share", "A retailer's share of its zone.", unit="fraction", minimum=0, maximum=1
        ),
        Column("tariff", "What a retailer's customers pay.", unit="per MWh"),
        Column(
            "position_limit_mw",
            "The most that it buys or sells, net, in a zone. Without it a generator sells up to "
            "its capacity, a retailer buys up to its peak load, and a speculator has no limit.",
            unit="MW",
            minimum=0,
        ),
        Column(
            "hedge_share",
            "Hedge this share of expected output or load, instead of optimising.",
            unit="fraction",
            minimum=0,
            maximum=3,
        ),
        Column(
            "strategy",
            "How it offers in the pool.",
            "text",
            default="marginal_cost",
            choices=("marginal_cost", "markup", "price_maker", "roth_erev"),
        ),
        Column(
            "markup",
            "What `markup` adds to cost, and the most that `roth_erev` tries.",
            unit="fraction",
            minimum=0,
        ),
    ),
    key=("name",),
)

BILATERALS = TableSpec(
    "bilaterals",
    "Fixed-price contracts between two companies, settled against the zone's day-ahead price.",
    (
        Column("seller", "Gets (price - spot) × MW × hours.", "text", required=True),
        Column("buyer", "Pays it.", "text", required=True),
        ZONE,
        Column("start", "Start of delivery.", "time", required=True),
        Column("end", "End of delivery: this instant is left out.", "time", required=True),
        Column(
            "load",
            "Every hour, or `futures.peak_hours` from Monday to Friday.",
            "text",
            default="base",
            choices=("base", "peak"),
        ),
        Column("volume_mw", "Its size.", unit="MW", required=True, minimum=0),
        Column("price", "The agreed price.", unit="per MWh", required=True),
    ),
)
