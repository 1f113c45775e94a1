"""Faults and likely slips in reservoirs, their history, and what central dispatch is asked for."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from market.products import load_hours
from sim.errors import Problem, suggestion
from sim.simulation.schema.dispatch_scope import check_auction_scope, check_central_scope
from sim.simulation.schema.numbering import Roster, Simulation, by_name
from sim.simulation.setup.central import Case
from sim.simulation.setup.reservoirs import history_columns, history_of, month_numbers
from sim.simulation.setup.saved_policy import check_policy
from sim.study.study import key_problem
from sim.tables.limits import MAX_CELLS

_LEAST_YEARS = {"independent": 1, "par1": 3}
_SLACK_MW = 1e-6
_YEARS_TO_JUDGE = 10  # whether an inflow is unheard of


def check(study: Simulation, roster: Roster) -> Iterator[Problem]:
    """What can be seen before the study's other tables are known to be sound."""
    central = study.settings.pool.dispatch == "central"
    yield from check_central_scope(study) if central else check_auction_scope(study)
    yield from check_deficit(study)
    if len(study.inputs.get("reservoirs", ())):
        yield from check_reservoirs(study)
        yield from check_history(study)
        yield from check_months(study)
    elif central:
        mend = "Add it, with a row for each equivalent reservoir"
        yield Problem("is needed for central dispatch", mend, "reservoirs.csv")
    elif (history := study.inputs.get("inflow_history")) is not None:
        yield history.problem("is not used without reservoirs", "Add reservoirs.csv", warn=True)
    if central:
        yield from check_keys(study, roster)


def check_case(study: Simulation) -> Iterator[Problem]:
    """What needs the whole system, and so a study with no other fault."""
    case = Case(study)
    if not case.demand.any():
        yield study.inputs["demand"].problem("there is no demand to dispatch for", "Add some")
    if not case.plants.firm_energy[case.plants.units :].any():
        message = "the reservoirs have no firm energy, so there is no GSF"
        yield study.inputs["reservoirs"].problem(message, "Give some", column="firm_energy_mw")
    cells = study.settings.replications * len(case.timeline) * len(case.plants.names)
    if cells > MAX_CELLS // 5:
        message = f"the dispatch would have {cells:,} cells, past the limit of {MAX_CELLS // 5:,}"
        yield key_problem("replications", message, "Use fewer, or a longer time.step")
    yield from check_first_inflows(case)
    yield from check_policy(case)
    yield from check_sales(case)


def check_first_inflows(case: Case) -> Iterator[Problem]:
    """Moving time.start easily leaves a wet month's inflow in a dry one, and par1 carries it on."""
    rivers, table = case.system.rivers, case.study.inputs["reservoirs"]
    past = history_of(case.study).inflow[:, rivers.calendar[0]]
    if len(past) < _YEARS_TO_JUDGE:
        return
    rows, month = by_name(table).index, case.timeline.starts[0].month_name()
    for row, mw, most in zip(rows, rivers.first_inflow, past.max(axis=0), strict=True):
        if mw > 1.5 * most:
            message = f"{mw:,.0f} MW is far above the history's wettest {month}, {most:,.0f} MW"
            mend = "Check it against time.start, or leave it empty for the month's mean"
            yield table.problem(message, mend, row, "first_inflow_mw", warn=True)


def check_keys(study: Simulation, roster: Roster) -> Iterator[Problem]:
    central, pool = study.settings.central, study.settings.pool
    if central.price_zone is not None and central.price_zone not in roster.zones:
        message = f"'{central.price_zone}' is not a zone"
        yield key_problem(
            "central.price_zone", message, suggestion(central.price_zone, roster.zones)
        )
    if (cap := central.structural_cap) is None:
        return
    if cap <= pool.price_floor:
        yield key_problem("central.structural_cap", "is not above pool.price_floor", "Raise it")
    elif cap >= pool.price_cap:
        message = "is not below pool.price_cap, so it never acts"
        yield key_problem("central.structural_cap", message, "Lower it", warn=True)


def check_months(study: Simulation) -> Iterator[Problem]:
    timeline = study.settings.time.timeline
    for name, edge in (("start", timeline.edges[0]), ("end", timeline.edges[-1])):
        if (edge - pd.Timedelta(seconds=1)).month == edge.month:
            message = "splits a month, and reservoirs are run by whole months"
            yield key_problem(f"time.{name}", message, "Move it to the first of a month")


def check_reservoirs(study: Simulation) -> Iterator[Problem]:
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


def check_history(study: Simulation) -> Iterator[Problem]:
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


def check_deficit(study: Simulation) -> Iterator[Problem]:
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


def check_sales(case: Case) -> Iterator[Problem]:
    """Bilateral contracts must be backed from the start: futures may never be bought."""
    if (table := case.study.inputs.get("bilaterals")) is None:
        return
    timeline, roster = case.timeline, case.roster
    sold = np.zeros((len(timeline), len(case.firm_energy)))
    for row in table.frame.itertuples():
        inside = (timeline.starts >= row.start) & (timeline.starts < row.end)
        mw = row.volume_mw * (inside & (load_hours(timeline, row.load) > 0))
        sold[:, roster.accounts([row.seller, row.buyer])] += np.outer(mw, [1, -1])
    for name, account in zip(roster.companies, roster.accounts(roster.companies), strict=True):
        peak, firm = int(sold[:, account].argmax()), case.firm_energy[account]
        if sold[peak, account] > firm + _SLACK_MW:
            message = (
                f"{name} sells {sold[peak, account]:,.1f} MW more than it buys in "
                f"{timeline.label(peak)}, and its firm energy is {firm:,.1f} MW"
            )
            yield table.problem(message, "Sell less, or add a purchase", column="volume_mw")
