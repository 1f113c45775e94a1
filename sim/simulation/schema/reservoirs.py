"""The tables of equivalent reservoirs and their dispatch, and the history of their inflows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from decision.arrays import Floats, Ints
from sim.simulation.schema.numbering import SimulationStudy, by_name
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


class History(NamedTuple):
    """MW [year, month, reservoir] in the complete `years`, and the years `left_out`."""

    inflow: Floats
    years: Ints
    left_out: Ints


def history_columns(study: SimulationStudy) -> list[str]:
    """Each reservoir's column: its name or, failing that, the zone that it has to itself."""
    frame, known = by_name(study.inputs["reservoirs"]), study.inputs["inflow_history"].others
    by_zone = ~frame["name"].isin(known) & frame["zone"].isin(set(known) - set(frame["name"]))
    alone = ~frame["zone"].duplicated(keep=False)
    return list(frame["zone"].where(by_zone & alone, frame["name"]))


def history_of(study: SimulationStudy) -> History:
    frame, columns = study.inputs["inflow_history"].frame, history_columns(study)
    year, month = np.divmod(month_numbers(frame["time"]), 12)
    years = np.arange(year.min(), year.max() + 1)
    inflow = np.full((len(years), 12, len(columns)), np.nan)
    inflow[year - years[0], month] = frame[columns].to_numpy(dtype=float)
    complete = ~np.isnan(inflow).any(axis=(1, 2))
    return History(inflow[complete], years[complete], years[~complete])


def month_numbers(times: pd.Series) -> Ints:
    """Months since the year 0. A midnight written in another time zone keeps its month."""
    dates = (times + pd.Timedelta(hours=15)).dt
    return (dates.year * 12 + dates.month - 1).to_numpy(dtype=np.int64)
