"""From the agents table to companies with mandates and strategies."""

import copy
import math
from collections.abc import Mapping
from typing import Any

import mesa
import numpy as np

from agents.companies.company import ROLES, Company
from agents.companies.hedging import Mandate
from agents.companies.learning import RothErev
from agents.companies.price_making import PriceMaker
from agents.companies.strategies import Markup, Strategy
from sim.errors import InputError, Problem, suggestion
from sim.simulation.schema.numbering import Numbering, SimulationStudy, asset_tables, owners_in
from sim.study.random_tables.identities import COMPANIES
from sim.study.random_tables.stream_keys import stream_keys


def companies_of(
    model: mesa.Model, study: SimulationStudy, numbering: Numbering, strategies: Mapping[str, Any]
) -> list[Company]:
    """Every company, in the order of its account. `strategies` are the user's own, by company."""
    agents = study.inputs.get("agents")
    rows = {} if agents is None else {row.name: row for row in agents.frame.itertuples()}
    own = _own_strategies(study, strategies)
    makers = owners_in(t for t in asset_tables(study) if t.spec.name != "consumers")
    companies: list[Company] = []
    for name, account in zip(
        numbering.companies, numbering.accounts(numbering.companies), strict=True
    ):
        role = ROLES["generator" if name in makers else "consumer"]
        if (row := rows.get(name)) is None:
            companies.append(role(model, name, account, strategy=own.get(name)))
        else:
            strategy = own.get(name) or _named_strategy(row, study)
            # An empty role reads as generator, even for a company that only consumes.
            role = role if row.role == "generator" else ROLES[row.role]
            companies.append(role(model, name, account, _mandate(row, study, numbering), strategy))
    keys = stream_keys(study, COMPANIES, numbering.companies)
    for company, key in zip(companies, keys, strict=True):
        company.stream_key = key
    return companies


def forget_agent_ids(model: mesa.Model) -> None:
    """Mesa 3.3 counts agents in a class attribute, which would keep every model alive."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def _mandate(row: Any, study: SimulationStudy, numbering: Numbering) -> Mandate | None:
    futures, risk = study.settings.futures, study.settings.risk
    if futures is None:
        return None
    return Mandate(
        aversion=risk.aversion if math.isnan(row.risk_aversion) else row.risk_aversion,
        confidence=risk.confidence,
        zone=numbering.zones.index(row.zone) if row.zone else None,
        limit_mw=None if math.isnan(row.position_limit_mw) else row.position_limit_mw,
        hedge_share=None if math.isnan(row.hedge_share) else row.hedge_share,
    )


def _named_strategy(row: Any, study: SimulationStudy) -> Strategy | None:
    """Offering at cost needs no strategy: the assets' own orders stand."""
    match row.strategy:
        case "markup":
            return Markup(row.markup)
        case "price_maker":
            return PriceMaker()
        case "roth_erev":
            learning = study.settings.learning
            markups = np.linspace(0, row.markup, learning.actions)
            return RothErev(markups, learning.recency, learning.experimentation)
    return None


def _own_strategies(study: SimulationStudy, strategies: Mapping[str, Any]) -> dict[str, Strategy]:
    """A fresh copy of each, so that what it learns in one run does not reach the next."""
    holders = sorted(owners_in(asset_tables(study)))
    fresh = {}
    for name, given in strategies.items():
        if name not in holders:
            message = f"'{name}' is not a company that owns units"
            raise InputError(Problem(message, suggestion(name, holders), "strategies"))
        fresh[name] = given() if isinstance(given, type) else copy.deepcopy(given)
        if not isinstance(fresh[name], Strategy):
            message = f"the strategy of '{name}' is not a sim.Strategy"
            raise InputError(Problem(message, "Subclass it", "strategies"))
    return fresh
