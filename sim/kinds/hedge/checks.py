"""Faults that lie across a hedge study's keys and tables."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from agents.assets.hydro.hedge.faults import WaterFault, contract_faults, water_faults
from market.timeline import Timeline
from sim.errors import InputError, Problem, key_problem
from sim.kinds.common.contracts import check_contracts
from sim.kinds.hedge.inputs import Inputs, inputs_of, listed_table, weight_rows
from sim.kinds.hedge.schema import Hedge
from sim.study.shared_tables.hydro_plants import check_inflow_columns, check_plants
from sim.study.shared_tables.probabilities import check_probabilities
from sim.tables.limits import MAX_SCENARIOS
from sim.tables.series import align_scenarios
from sim.tables.spec import Table

_FAULTS_SHOWN = 5


def check(study: Hedge) -> Iterator[Problem]:
    """The limits of the river are looked into only once the tables themselves are sound."""
    for stage in (_check_tables, _check_scenarios, _check_solvable):
        problems = list(stage(study))
        yield from problems
        if not all(problem.warning for problem in problems):
            return


def _check_tables(study: Hedge) -> Iterator[Problem]:
    tables, timeline = study.inputs, study.settings.time.timeline
    yield from check_plants(tables["plants"])
    yield from check_inflow_columns(tables["inflows"], tables["plants"])
    if (futures := tables.get("futures")) is not None:
        yield from _check_dates(futures, timeline)
        yield from _check_futures(futures, timeline)
    if (earlier := tables.get("contracts")) is not None:
        yield from check_contracts(earlier, timeline)


def _check_dates(table: Table, timeline: Timeline) -> Iterator[Problem]:
    frame, edges = table.frame, timeline.edges
    yield from table.where(
        frame["end"] <= frame["start"], "end", "is not after the start", "Move it"
    )
    for column in ("start", "end"):
        splits = frame[column].between(edges[0], edges[-1]) & ~frame[column].isin(edges)
        yield from table.where(splits, column, "splits a period", "Move it to the start of one")


def _check_futures(futures: Table, timeline: Timeline) -> Iterator[Problem]:
    frame, edges = futures.frame, timeline.edges
    for column in ("start", "end"):
        yield from futures.where(
            frame[column] != frame.groupby("contract")[column].transform("first"),
            column,
            "differs from that of the first block of '{contract}'",
            "Give all of a contract's blocks the same dates",
        )
        yield from futures.where(
            ~frame[column].between(edges[0], edges[-1]) & ~frame["contract"].duplicated(),
            column,
            "'{contract}' delivers outside the horizon, where nothing is known of prices or water",
            "Remove the contract, or lengthen the horizon",
        )


def _check_scenarios(study: Hedge) -> Iterator[Problem]:
    tables, timeline, names = study.inputs, study.settings.time.timeline, {}
    for table, columns in (("prices", ["price"]), ("inflows", tables["plants"].texts("name"))):
        try:
            names[table] = align_scenarios(tables[table], timeline, columns)[0]
        except InputError as error:
            yield from error.problems
    if len(names) < 2:
        return
    if study.settings.scenarios.combine == "paired":
        for table, other in (("prices", "inflows"), ("inflows", "prices")):
            for name in [n for n in names[table] if n not in names[other]][:_FAULTS_SHOWN]:
                message = f"the scenario '{name}' has no partner in {tables[other].file}"
                mend = 'Add it there, or set scenarios.combine = "crossed"'
                yield tables[table].problem(message, mend, column="scenario")
    elif (count := len(names["prices"]) * len(names["inflows"])) > MAX_SCENARIOS:
        message = f"crossing gives {count:,} scenarios, past the limit of {MAX_SCENARIOS:,}"
        yield key_problem("scenarios.combine", message, "Use fewer, or pair them")
    if "probabilities" in tables:
        yield from _check_weights(study, names)


def _check_weights(study: Hedge, names: dict[str, list[str]]) -> Iterator[Problem]:
    table = study.inputs["probabilities"]
    unmarked = table.frame["table"] == ""
    if study.settings.scenarios.combine == "crossed" and listed_table(study) is None:
        in_both = table.frame["scenario"].isin({*names["prices"]} & {*names["inflows"]})
        message = "'{scenario}' is a scenario of both prices and inflows"
        mend = 'Write prices or inflows in a column `table`, or set scenarios.combine = "paired"'
        yield from table.where(unmarked & in_both, "table", message, mend)
        if (unmarked & in_both).any():
            return
        known = [*names["prices"], *names["inflows"]]
        yield from replace(table, frame=table.frame[unmarked]).unknown(
            "scenario", known, "a scenario"
        )
    for name, scenarios in names.items():
        if len(part := replace(table, frame=weight_rows(study, name, scenarios))):
            twice = part.frame["scenario"].duplicated()
            yield from part.where(twice, "scenario", "'{scenario}' is listed twice", "Remove one")
            yield from check_probabilities(replace(study, inputs={part.spec.name: part}), scenarios)


def _check_solvable(study: Hedge) -> Iterator[Problem]:
    inputs = inputs_of(study)
    problem, timeline = inputs.problem, study.settings.time.timeline
    faults = list(water_faults(problem.plants, problem.hours, problem.inflow))
    for fault in faults[:_FAULTS_SHOWN]:
        yield _water_problem(study, inputs, fault)
    if more := len(faults[_FAULTS_SHOWN:]):
        yield study.inputs["inflows"].problem(f"{more} more scenarios have such faults", "")
    for scenario, period, mw in islice(contract_faults(problem), 0 if faults else _FAULTS_SHOWN):
        yield study.inputs["contracts"].problem(
            f"the plants fall {mw:,.4g} MW short of these contracts at {timeline.label(period)} in "
            f"inflow scenario '{inputs.inflow_scenarios[scenario]}', even with every purchase",
            "Lower them, or add blocks to buy to the futures table",
        )


def _water_problem(study: Hedge, inputs: Inputs, fault: WaterFault) -> Problem:
    table, plants, plant = study.inputs["plants"], inputs.problem.plants, fault.plant
    cascade, row = plants.cascade, table.frame.index[plant]
    name, hm3 = cascade.names[plant], f"{fault.hm3:,.4g} hm³"
    where = (
        f"{study.settings.time.timeline.label(fault.period)} in inflow scenario "
        f"'{inputs.inflow_scenarios[fault.scenario]}'"
    )
    least = plants.release_min_m3s
    if fault.sort == "flood":
        message = (
            f"'{name}' cannot stay within its greatest outflow of "
            f"{cascade.outflow_max_m3s[plant]:g} m³/s at {where}: it has no room for {hm3}"
        )
        return table.problem(message, "Raise the limit, or clear it", row, "outflow_max_m3s")
    if fault.sort == "refill":
        drains = [
            f"'{cascade.names[below]}' ({least[below]:g} m³/s)"
            for below in cascade.course(plant)
            if least[below] > 0
        ]
        message = (
            f"'{name}' is {hm3} short of its final volume of {plants.volume_end_hm3[plant]:g} "
            f"hm³ at the end of {where}"
        )
        if not drains:
            return table.problem(message, "Give a lower final volume", row, "volume_end_hm3")
        message += f": the inflows cannot also meet the minimum outflow of {', '.join(drains)}"
        return table.problem(message, "Lower outflow_min_m3s or volume_end_hm3", row)
    if not least[plant]:
        message = f"negative inflows take '{name}' below its least volume at {where}"
        return study.inputs["inflows"].problem(message, "Check them", column=name)
    column = "outflow_min_m3s" if least[plant] == cascade.outflow_min_m3s[plant] else "min_mw"
    message = (
        f"'{name}' runs out of water for its minimum outflow of {least[plant]:g} m³/s at {where}, "
        f"and lacks {hm3} in all"
    )
    return table.problem(message, "Lower it, or check the inflows", row, column)
