"""The tables of equivalent reservoirs and their dispatch."""

from sim.simulation.schema.tables import OWNER, ZONE
from sim.tables.spec import TIME, Column, TableSpec

RESERVOIRS = TableSpec(
    "reservoirs",
    "Equivalent energy reservoirs: each stands for all the hydro plants of a region or an owner. "
    "A MW-month is 730 MWh.",
    (
        Column("name", "Its name, and its column of `inflow_history`.", "text", required=True),
        OWNER,
        ZONE,
        Column("capacity_mw", "Its greatest output.", unit="MW", required=True, minimum=0),
        Column(
            "storage_max_mw_months",
            "The most it holds.",
            unit="MW-months",
            required=True,
            minimum=0,
        ),
        Column(
            "storage_start_mw_months",
            "What it holds at the start.",
            unit="MW-months",
            required=True,
            minimum=0,
        ),
        Column(
            "first_inflow_mw",
            "The first month's inflow, which is known. The default is that month's mean.",
            unit="MW",
            minimum=0,
        ),
        Column(
            "firm_energy_mw",
            "Its share of the MRE, and what it may sell. The default is its part of what all the "
            "reservoirs could keep up through the history's driest spell.",
            unit="MW",
            minimum=0,
        ),
    ),
    key=("name",),
)

INFLOW_HISTORY = TableSpec(
    "inflow_history",
    "Past inflows of energy, a row a month. Only complete calendar years are used.",
    (TIME,),
    others=Column(
        "reservoir", "Its inflow. A zone's only reservoir may go by the zone.", unit="MW", minimum=0
    ),
    key=("time",),
)

DEFICIT = TableSpec(
    "deficit",
    "Tiers of demand that may go unserved, the cheapest first.",
    (
        Column(
            "demand_share",
            "The share of each zone's demand that this tier can shed.",
            unit="fraction",
            required=True,
            above=0,
            maximum=1,
        ),
        Column("cost", "The cost of shedding it.", unit="per MWh", required=True, above=0),
    ),
)

POLICY = TableSpec(
    "policy",
    "An earlier run's `policy` table, which central dispatch then uses without training. Each row "
    "is a cut: the cost of all later months is at least `intercept` + the sum of slope × state.",
    (
        Column("format", "Version of the policy format.", "integer", required=True),
        Column("system", "A fingerprint of what it was trained on.", "text", required=True),
        Column("stage", "The month, counted from 1.", "integer", required=True, minimum=1),
        Column("intercept", "The cut's constant.", unit="money", required=True),
    ),
    others=Column(
        "state", "The slope on a reservoir's closing storage, or its inflow.", unit="per MW-month"
    ),
)

OUTPUTS = {
    "reservoirs": "Each reservoir in each month: inflow, output, spill, closing storage and the "
    "value of its water.",
    "scenarios": "Central dispatch: each replication as a scenario for other studies, with the "
    "price, the GSF, each zone's price, the share of storage filled and the availability profiles.",
    "marginal_costs": "Central dispatch: the marginal cost before price limits, a column a zone.",
    "percentiles": "Central dispatch: the mean and percentiles, over replications, of each "
    "month's price, stored energy, spill and GSF.",
    "deficit_risk": "Central dispatch: by year and zone, the share of replications with any "
    "deficit, and the mean energy unserved.",
    "settlement": "Central dispatch: each company's resources, load and net sales in each zone, "
    "and what their difference was settled for.",
    "convergence": "Central dispatch: the lower bound after each iteration, and the mean cost of "
    "the last five iterations' forward paths with its 95% confidence interval.",
    "policy": "Central dispatch: the cuts, for `tables.policy` to reuse.",
}
