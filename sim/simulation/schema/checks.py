"""Faults and likely mistakes that lie across a simulation's keys, columns and tables."""

from collections.abc import Iterator

import pandas as pd

from market.ledger import HOUSE_ACCOUNTS
from sim.errors import Problem, key_problem, suggestion
from sim.simulation.schema.candidates import check_candidates
from sim.simulation.schema.consumers import check_consumers
from sim.simulation.schema.hydro import check_hydro
from sim.simulation.schema.links import check_link_limits
from sim.simulation.schema.neighbours import check_neighbours
from sim.simulation.schema.numbering import (
    Numbering,
    SimulationStudy,
    asset_tables,
    owners,
    owners_in,
)
from sim.simulation.schema.observed_prices import check_observed_prices
from sim.simulation.schema.reservoirs import check_reservoirs
from sim.simulation.schema.security import SECURITY, check_security
from sim.simulation.schema.series import check_series
from sim.simulation.schema.storage import check_storage
from sim.simulation.schema.support import check_support
from sim.simulation.schema.tax import check_tax
from sim.simulation.schema.units import check_commitment, check_units
from sim.study.shared_tables.blocks import check_fixed_terms, check_parents
from sim.study.shared_tables.links import link_ends
from sim.tables.spec import Table

_RESERVED_COLUMNS = ("time", "replication")


def check(study: SimulationStudy) -> Iterator[Problem]:
    numbering = Numbering.of(study)
    yield from check_link_limits(study)
    yield from check_assets(study, numbering)
    yield from check_units(study)
    yield from check_series(study)
    yield from check_agents(study, numbering)
    yield from check_futures(study)
    yield from check_bilaterals(study, numbering)
    yield from check_floors(study)
    yield from check_commitment(study)
    yield from check_storage(study)
    yield from check_hydro(study)
    yield from check_reservoirs(study, numbering)
    yield from check_candidates(study)
    yield from check_consumers(study, numbering)
    yield from check_neighbours(study)
    if SECURITY.name in study.inputs:
        yield from check_zone_column(study.inputs[SECURITY.name], numbering)
    yield from check_security(study, numbering)
    yield from check_tax(study, numbering)
    yield from check_support(study, numbering)
    yield from check_observed_prices(study, numbering)


def check_zone_column(
    table: Table, numbering: Numbering, needed: pd.Series | bool = True
) -> Iterator[Problem]:
    yield from table.unknown("zone", numbering.zones, "a zone of the demand or links table")
    if len(numbering.zones) > 1:
        mend = f"Name one of: {', '.join(numbering.zones)}"
        yield from table.where((table.frame["zone"] == "") & needed, "zone", "is empty", mend)


def check_assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    taken, supplied = set(_RESERVED_COLUMNS), link_ends(study.inputs.get("links"))
    for table in asset_tables(study):
        frame = table.frame
        yield from check_zone_column(table, numbering)
        yield from table.where(
            frame["name"].isin(taken), "name", "the name '{name}' is taken", "Choose another"
        )
        yield from _house_names(table, owners(frame), "owner")
        taken |= set(frame["name"])
        supplied |= {zone or numbering.zones[0] for zone in frame["zone"] if numbering.zones}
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


def check_agents(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    if (agents := study.inputs.get("agents")) is None:
        return
    frame = agents.frame
    retailer = frame["role"] == "retailer"
    holders = owners_in(asset_tables(study))
    yield from _house_names(agents, frame["name"], "name")
    yield from check_zone_column(agents, numbering, needed=retailer)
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
    zones = frame["zone"].replace("", numbering.zones[0] if len(numbering.zones) == 1 else "")
    served = frame["demand_share"].where(retailer, 0.0).groupby(zones).cumsum()
    yield from agents.where(
        retailer & (served > 1 + 1e-6),
        "demand_share",
        "takes the retailers of its zone above all of its demand",
        "Make their shares sum to 1 or less",
    )


def check_futures(study: SimulationStudy) -> Iterator[Problem]:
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


def check_bilaterals(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    if (table := study.inputs.get("bilaterals")) is None:
        return
    frame, edges = table.frame, study.settings.time.timeline.edges
    yield from check_zone_column(table, numbering)
    for party in ("seller", "buyer"):
        yield from table.unknown(party, numbering.companies, "a company")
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


def check_floors(study: SimulationStudy) -> Iterator[Problem]:
    settings, units = study.settings, study.inputs["units"]
    rigid = units.frame["min_acceptance"].notna()
    yield from check_parents(units, "name", rigid)
    yield from check_fixed_terms(units, rigid, units.frame["min_income"].notna())
    if (
        settings.adjustment
        and settings.time.step in ("1d", "1mo")
        and min(settings.adjustment.sessions) >= 0
    ):
        message = f"all come after a period of {settings.time.step} has started"
        yield key_problem(
            "adjustment.sessions", message, "Add a session on the day before, such as -2"
        )
