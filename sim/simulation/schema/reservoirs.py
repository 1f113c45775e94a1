"""The tables of equivalent reservoirs, their inflows and their dispatch, and their checks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from decision.arrays import Floats, Ints
from sim.errors import Problem, key_problem, suggestion
from sim.simulation.schema.central_limits import check_central_limits
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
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
_LEAST_YEARS = {"independent": 1, "par1": 3}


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


def check_reservoirs(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    central = study.settings.pool.dispatch == "central"
    yield from check_central_limits(study) if central else ()
    yield from _check_deficit(study)
    if len(study.inputs.get("reservoirs", ())):
        yield from _check_sizes(study)
        yield from _check_history(study)
        yield from _check_months(study)
    elif central:
        mend = "Add it, with a row for each equivalent reservoir"
        yield Problem("is needed for central dispatch", mend, "reservoirs.csv")
    if central:
        yield from _check_keys(study, numbering)


def _check_keys(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    central, pool = study.settings.central, study.settings.pool
    if central.price_zone is not None and central.price_zone not in numbering.zones:
        message = f"'{central.price_zone}' is not a zone"
        yield key_problem(
            "central.price_zone", message, suggestion(central.price_zone, numbering.zones)
        )
    if central.structural_cap is not None and central.structural_cap <= pool.price_floor:
        yield key_problem("central.structural_cap", "is not above pool.price_floor", "Raise it")


def _check_months(study: SimulationStudy) -> Iterator[Problem]:
    timeline = study.settings.time.timeline
    for name, edge in (("start", timeline.edges[0]), ("end", timeline.edges[-1])):
        if (edge - pd.Timedelta(seconds=1)).month == edge.month:
            message = "splits a month, and reservoirs are run by whole months"
            yield key_problem(f"time.{name}", message, "Move it to the first of a month")


def _check_sizes(study: SimulationStudy) -> Iterator[Problem]:
    table = study.inputs["reservoirs"]
    frame = table.frame
    yield from table.where(
        frame["storage_start_mw_months"] > frame["storage_max_mw_months"],
        "storage_start_mw_months",
        "{storage_start_mw_months:g} is more than the {storage_max_mw_months:g} that {name} holds",
        "Lower it",
    )
    yield from table.where(
        frame["firm_energy_mw"] > frame["capacity_mw"],
        "firm_energy_mw",
        "{firm_energy_mw:g} MW is above the capacity of {capacity_mw:g} MW",
        "Lower it",
    )
    yield from table.where(
        frame["storage_max_mw_months"] > 100 * frame["capacity_mw"],
        "storage_max_mw_months",
        "would run {name} at full power for over 100 months",
        "If it is in MWh, divide it by 730",
        warn=True,
    )


def _check_history(study: SimulationStudy) -> Iterator[Problem]:
    if (table := study.inputs.get("inflow_history")) is None or not len(table):
        mend = "Add it, with a row a month and the columns time and one for each reservoir"
        yield Problem("is needed with reservoirs", mend, "inflow_history.csv")
        return
    columns = history_columns(study)
    spare = [name for name in table.others if name not in columns]
    if missing := [name for name in columns if name not in table.others]:
        for name in missing:
            mend = suggestion(name, spare) or "Add it"
            yield table.problem(f"there is no column for the reservoir '{name}'", mend)
        return
    if len(again := table.frame.index[pd.Index(month_numbers(table.frame["time"])).duplicated()]):
        yield table.problem("is a second row for its month", "Give monthly means", again[0], "time")
        return
    history, model = history_of(study), study.settings.central.inflow_model
    if len(history.years) < _LEAST_YEARS[model]:
        message = (
            f"has {len(history.years)} complete calendar years, and the {model} inflow model needs "
            f"{_LEAST_YEARS[model]}"
        )
        yield table.problem(message, "Add years, or fill the gaps")
    elif len(history.left_out):
        gaps = [name for name in columns if table.frame[name].isna().any()]
        message = (
            f"inflows are missing in {', '.join(map(str, history.left_out))}"
            f"{' (' + ', '.join(gaps) + ')' if gaps else ''}. Incomplete years are left out, and "
            f"the inflow model is fitted to the other {len(history.years)}"
        )
        yield table.problem(message, "", warn=True)


def _check_deficit(study: SimulationStudy) -> Iterator[Problem]:
    pool, table = study.settings.pool, study.inputs.get("deficit")
    if table is None or not len(table):
        if pool.dispatch == "central":
            message = (
                f"is missing, so unserved demand costs the price cap, {pool.price_cap:g}, and no "
                "dearer unit is called"
            )
            mend = "Add it, with the columns demand_share and cost"
            yield Problem(message, mend, "deficit.csv", warning=True)
        return
    if abs((total := table.frame["demand_share"].sum()) - 1) > 1e-6:
        outcome = "the dearest tier takes the rest" if total < 1 else "the excess is dropped"
        message = f"the shares sum to {total:g}, so {outcome}"
        yield table.problem(message, "Make them sum to 1", column="demand_share", warn=True)
    if pool.dispatch != "central" and table.frame["cost"].max() > pool.price_cap:
        message = "an auction sheds demand at the price cap, before the tiers that cost more"
        yield table.problem(message, "Raise pool.price_cap to call them", column="cost", warn=True)
