"""The table of plants that generators may build."""

from sim.simulation.schema.tables import UNITS
from sim.tables.spec import Column, TableSpec

_OF_UNITS = (
    "name owner zone technology capacity_mw variable_cost fuel efficiency co2_t_per_mwh_fuel "
    "availability must_run_mw"
)

CANDIDATES = TableSpec(
    "candidates",
    "Plants that their owners review once a year, and may build once. They then run as units do, "
    "without outages or limits on starts.",
    (
        *(column for column in UNITS.columns if column.name in _OF_UNITS.split()),
        Column(
            "investment",
            "What it costs, valued on the day it starts. It is paid as a monthly annuity.",
            unit="money",
            required=True,
            minimum=0,
        ),
        Column(
            "lifetime_years", "It then retires.", unit="years", required=True, above=0, maximum=1000
        ),
        Column(
            "lead_time_years",
            "From the decision to the start, in whole months and at least one.",
            unit="years",
            default=1.0,
            minimum=0,
            maximum=100,
        ),
        Column(
            "fixed_cost_per_year", "Upkeep while it runs.", unit="money", default=0.0, minimum=0
        ),
    ),
    key=("name",),
)
