"""The faults of a centrally dispatched study that show only once its system is built."""

from collections.abc import Iterator

import numpy as np

from market.products import load_hours
from sim.errors import Problem, key_problem
from sim.simulation.schema.numbering import SimulationStudy, by_name
from sim.simulation.schema.reservoirs import history_of
from sim.simulation.setup.central import Case
from sim.simulation.setup.saved_policy import check_policy
from sim.tables.limits import MAX_CELLS

_SLACK_MW = 1e-6
_YEARS_TO_JUDGE = 10  # whether an inflow is unheard of


def check_case(study: SimulationStudy) -> Iterator[Problem]:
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
    yield from _check_first_inflows(case)
    yield from check_policy(case)
    yield from _check_sales(case)


def _check_first_inflows(case: Case) -> Iterator[Problem]:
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


def _check_sales(case: Case) -> Iterator[Problem]:
    """Bilateral contracts must be backed from the start: futures may never be bought."""
    if (table := case.study.inputs.get("bilaterals")) is None:
        return
    timeline, numbering = case.timeline, case.numbering
    sold = np.zeros((len(timeline), len(case.firm_energy)))
    for row in table.frame.itertuples():
        inside = (timeline.starts >= row.start) & (timeline.starts < row.end)
        hours = load_hours(timeline, row.load, case.study.settings.peak_hours)
        mw = row.volume_mw * (inside & (hours > 0))
        sold[:, numbering.accounts([row.seller, row.buyer])] += np.outer(mw, [1, -1])
    for name, account in zip(
        numbering.companies, numbering.accounts(numbering.companies), strict=True
    ):
        peak, firm = int(sold[:, account].argmax()), case.firm_energy[account]
        if sold[peak, account] > firm + _SLACK_MW:
            message = (
                f"{name} sells {sold[peak, account]:,.1f} MW more than it buys in "
                f"{timeline.label(peak)}, and its firm energy is {firm:,.1f} MW"
            )
            yield table.problem(message, "Sell less, or add a purchase", column="volume_mw")
