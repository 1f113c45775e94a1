"""Faults and likely slips in reservoirs, their history, and what central dispatch is asked for."""

from collections.abc import Iterator

import pandas as pd

from sim.errors import Problem, key_problem, suggestion
from sim.simulation.schema.dispatch_scope import check_auction_scope, check_central_scope
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.reservoirs import history_columns, history_of, month_numbers

_LEAST_YEARS = {"independent": 1, "par1": 3}


def check_reservoirs(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    central = study.settings.pool.dispatch == "central"
    yield from check_central_scope(study) if central else check_auction_scope(study)
    yield from _check_deficit(study)
    if len(study.inputs.get("reservoirs", ())):
        yield from _check_sizes(study)
        yield from _check_history(study)
        yield from _check_months(study)
    elif central:
        mend = "Add it, with a row for each equivalent reservoir"
        yield Problem("is needed for central dispatch", mend, "reservoirs.csv")
    elif (history := study.inputs.get("inflow_history")) is not None:
        yield history.problem("is not used without reservoirs", "Add reservoirs.csv", warn=True)
    if central:
        yield from _check_keys(study, numbering)


def _check_keys(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    central, pool = study.settings.central, study.settings.pool
    if central.price_zone is not None and central.price_zone not in numbering.zones:
        message = f"'{central.price_zone}' is not a zone"
        yield key_problem(
            "central.price_zone", message, suggestion(central.price_zone, numbering.zones)
        )
    if (cap := central.structural_cap) is None:
        return
    if cap <= pool.price_floor:
        yield key_problem("central.structural_cap", "is not above pool.price_floor", "Raise it")
    elif cap >= pool.price_cap:
        message = "is not below pool.price_cap, so it never acts"
        yield key_problem("central.structural_cap", message, "Lower it", warn=True)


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
    for name in spare:
        yield table.problem("is not a reservoir, and is not used", "", column=name, warn=True)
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
