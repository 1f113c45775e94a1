"""Faults and likely slips that lie across a simulation's keys, columns and tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from market.ledger import HOUSE_ACCOUNTS
from sim.errors import InputError, Problem, suggestion
from sim.simulation.parts import PARTS
from sim.simulation.schema.numbering import Roster, Simulation, asset_tables, owners, owners_in
from sim.simulation.schema.tables import CO2, SERIES
from sim.simulation.setup.floors import check_floors
from sim.simulation.setup.series import used_columns
from sim.study.shared_tables.links import check_links, link_ends
from sim.study.study import key_problem
from sim.tables.series import align
from sim.tables.spec import Table

_RESERVED_COLUMNS = ("time", "replication")


def check(study: Simulation) -> Iterator[Problem]:
    roster = Roster.of(study)
    yield from check_links(study.inputs.get("links"))
    yield from check_assets(study, roster)
    yield from check_units(study)
    yield from check_series(study)
    yield from check_agents(study, roster)
    yield from check_futures(study)
    yield from check_bilaterals(study, roster)
    yield from check_floors(study)
    for part in PARTS:
        yield from part.check(study, roster)


def check_zone_column(
    table: Table, roster: Roster, needed: pd.Series | bool = True
) -> Iterator[Problem]:
    yield from table.unknown("zone", roster.zones, "a zone of the demand or links table")
    if len(roster.zones) > 1:
        mend = f"Name one of: {', '.join(roster.zones)}"
        yield from table.where((table.frame["zone"] == "") & needed, "zone", "is empty", mend)


def check_assets(study: Simulation, roster: Roster) -> Iterator[Problem]:
    taken, supplied = set(_RESERVED_COLUMNS), link_ends(study.inputs.get("links"))
    for table in asset_tables(study):
        frame = table.frame
        yield from check_zone_column(table, roster)
        yield from table.where(
            frame["name"].isin(taken), "name", "the name '{name}' is taken", "Choose another"
        )
        yield from _house_names(table, owners(frame), "owner")
        taken |= set(frame["name"])
        supplied |= {zone or roster.zones[0] for zone in frame["zone"] if roster.zones}
    if (links := study.inputs.get("links")) is not None:
        for end in ("from", "to"):
            reserved = links.frame[end].isin(_RESERVED_COLUMNS)
            yield from links.where(reserved, end, "cannot be the name of a zone", "Choose another")
    demand = study.inputs["demand"]
    for zone in demand.others:
        if zone in _RESERVED_COLUMNS:
            yield demand.problem("cannot be the name of a zone", "Choose another", column=zone)
        elif zone not in supplied:
            mend = "Check its spelling: all of its demand will go unserved"
            yield demand.problem("has no unit and no link", mend, column=zone, warn=True)


def check_units(study: Simulation) -> Iterator[Problem]:
    units, pool = study.inputs["units"], study.settings.pool
    frame, burns = units.frame, units.frame["fuel"] != ""
    for column, spec in (("fuel", "fuels"), ("availability", "availability")):
        known = study.inputs[spec].others if spec in study.inputs else []
        yield from units.unknown(column, known, f"a column of the {spec} table")
    yield from units.where(
        (burns | (frame["co2_t_per_mwh_fuel"] > 0)) & frame["efficiency"].isna(),
        "efficiency",
        "is empty, but {name} burns fuel",
        "Give a fraction, such as 0.45",
    )
    yield from units.where(
        frame["efficiency"] > 1,
        "efficiency",
        "{efficiency:g} is above 1, which makes the fuel of {name} far too cheap",
        "Write a fraction, such as 0.45, or add a % sign",
        warn=True,
    )
    yield from units.where(
        frame["must_run_mw"] > frame["capacity_mw"],
        "must_run_mw",
        "{must_run_mw:g} MW is above the capacity of {capacity_mw:g} MW",
        "Lower it",
    )
    yield from units.where(
        (frame["variable_cost"] > pool.price_cap) & (pool.dispatch == "auction"),
        "variable_cost",
        "is above the price cap, so {name} will not be called",
        "Check it, or raise pool.price_cap",
        warn=True,
    )
    fuels = study.inputs.get("fuels")
    if frame["co2_t_per_mwh_fuel"].any() and fuels and CO2 not in map(str.casefold, fuels.others):
        yield fuels.problem(f"has no column '{CO2}', so emissions are free", "Add it", warn=True)


def check_series(study: Simulation) -> Iterator[Problem]:
    timeline = study.settings.time.timeline
    known = study.inputs["inflows"].others if "inflows" in study.inputs else []
    for spec in SERIES:
        table, forecast = study.inputs.get(spec.name), study.inputs.get(f"{spec.name}_forecast")
        columns = table.others if table is not None else []
        known += columns
        try:
            if table is not None:
                values = align(table, timeline, used_columns(study, spec.name))
                if spec.name == "demand":
                    yield from _check_adequacy(study, values.sum(axis=1))
            if forecast is not None:
                align(forecast, timeline)
        except InputError as error:
            yield from error.problems
        if forecast is None:
            continue
        for name in forecast.others:
            if name not in columns:
                message = f"is not a column of the {spec.name} table"
                yield forecast.problem(message, suggestion(name, columns), column=name)
    for name in study.settings.forecast.errors:
        if name not in known:
            message = "is not a zone, a profile, a fuel or a hydro plant"
            yield key_problem(f"forecast.errors.{name}", message, suggestion(name, known))


def _check_adequacy(study: Simulation, demand: np.ndarray) -> Iterator[Problem]:
    sizes = [t.frame.filter(["capacity_mw", "discharge_mw"]) for t in asset_tables(study)]
    capacity, peak = sum(size.to_numpy().sum() for size in sizes), int(demand.argmax())
    if demand[peak] > capacity:
        when = study.settings.time.timeline.label(peak)
        message = (
            f"demand of {demand[peak]:,.0f} MW at {when} is above all capacity, {capacity:,.0f} MW"
        )
        yield study.inputs["demand"].problem(message, "Check that both are in MW", warn=True)


def check_agents(study: Simulation, roster: Roster) -> Iterator[Problem]:
    if (agents := study.inputs.get("agents")) is None:
        return
    frame = agents.frame
    retailer = frame["role"] == "retailer"
    holders = owners_in(asset_tables(study))
    yield from _house_names(agents, frame["name"], "name")
    yield from check_zone_column(agents, roster, needed=retailer)
    for row, name in frame["name"][frame["role"].isin(("generator", "consumer"))].items():
        if name not in holders:
            mend = f"{suggestion(name, sorted(holders))} Or change its role"
            yield agents.problem(f"'{name}' owns nothing", mend, row, "name")
    for column in ("demand_share", "tariff"):
        empty = frame[column].isna()
        yield from agents.where(retailer & empty, column, "is empty", "A retailer needs it")
        message = "is for retailers, and {name} is a {role}"
        yield from agents.where(
            ~retailer & ~empty & (frame[column] != 0),
            column,
            message,
            "Clear it, or change the role",
        )
    marks_up = frame["strategy"].isin(("markup", "roth_erev"))
    yield from agents.where(
        marks_up & frame["markup"].isna(), "markup", "is empty", "Its strategy needs it"
    )
    yield from agents.where(
        ~marks_up & (frame["markup"] > 0),
        "markup",
        "has no effect under the {strategy} strategy",
        "Set strategy to markup or roth_erev",
        warn=True,
    )
    zones = frame["zone"].replace("", roster.zones[0] if len(roster.zones) == 1 else "")
    served = frame["demand_share"].where(retailer, 0.0).groupby(zones).cumsum()
    yield from agents.where(
        retailer & (served > 1 + 1e-6),
        "demand_share",
        "takes the retailers of its zone above all of its demand",
        "Make their shares sum to 1 or less",
    )


def check_futures(study: Simulation) -> Iterator[Problem]:
    futures, step = study.settings.futures, study.settings.time.step
    if futures is None or not futures.products:
        return
    if "peak" in futures.loads and step in ("1d", "1mo"):
        yield key_problem("futures.loads", f"a step of {step} has no peak hours", "Use base only")
    if "week" in futures.products and step == "1mo":
        yield key_problem("futures.products", "a step of 1mo has no weeks", "Leave out week")
    if futures.options and not ("month" in futures.products and "base" in futures.loads):
        mend = "Add month to futures.products and base to futures.loads"
        yield key_problem("futures.options", "are written on monthly base futures", mend)
    if "agents" not in study.inputs:
        yield key_problem(
            "futures", "nobody trades them", "List companies in agents.csv", warn=True
        )


def check_bilaterals(study: Simulation, roster: Roster) -> Iterator[Problem]:
    if (table := study.inputs.get("bilaterals")) is None:
        return
    frame, edges = table.frame, study.settings.time.timeline.edges
    yield from check_zone_column(table, roster)
    for party in ("seller", "buyer"):
        yield from table.unknown(party, roster.companies, "a company")
    yield from table.where(
        frame["seller"] == frame["buyer"], "buyer", "is the seller", "Name another"
    )
    yield from table.where(
        frame["end"] <= frame["start"], "end", "is not after the start", "Move it"
    )
    for column in ("start", "end"):
        inside = frame[column].between(edges[0], edges[-1])
        mend = "Move it to the start of a period"
        yield from table.where(inside & ~frame[column].isin(edges), column, "splits a period", mend)
    outside = (frame["end"] <= edges[0]) | (frame["start"] >= edges[-1])
    yield from table.where(
        outside, "start", "the contract is outside the horizon", "Check its dates", warn=True
    )
    if study.settings.time.step in ("1d", "1mo"):
        yield from table.where(
            frame["load"] == "peak", "load", "this step has no peak hours", "Use base"
        )


def _house_names(table: Table, names: pd.Series, column: str) -> Iterator[Problem]:
    message = f"the ledger keeps the names {', '.join(HOUSE_ACCOUNTS)} for itself"
    return table.where(names.isin(HOUSE_ACCOUNTS), column, message, "Choose another")
