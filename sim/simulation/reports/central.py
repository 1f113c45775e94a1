"""From finished replications of central dispatch to their tables, each with their numbers."""

from contextlib import suppress
from typing import Protocol

import numpy as np
import pandas as pd

from agents.companies.company import Company
from agents.companies.sales_limit import net_sales
from agents.operator.central.operator import CentralOperator
from agents.operator.central.stage import Dispatch
from agents.operator.desks.futures import FuturesDesk
from decision.arrays import Floats, Ints
from market.ledger import Ledger
from market.mre import submarket_exposure
from market.orders import sum_by
from sim.errors import InputError
from sim.results.results import Results
from sim.simulation.reports.backtest import backtest
from sim.simulation.reports.frames import labels
from sim.simulation.reports.market import market_figures, market_tables
from sim.simulation.reports.outcome import Outcome
from sim.simulation.reports.replications import combined, numbered
from sim.simulation.reports.reservoirs import (
    cost_figures,
    monthly_costs,
    reservoirs_table,
    water_figures,
)
from sim.simulation.reports.settling import SETTLED
from sim.simulation.setup.central import Case
from sim.tables.series import align


class CentralMarket(Protocol):
    """Replications that have been dispatched side by side. `central_model.py` provides it."""

    case: Case
    operator: CentralOperator
    replications: range
    companies: list[Company]
    ledger: Ledger
    exchanges: list[FuturesDesk]

    @property
    def dispatch(self) -> Dispatch: ...
    @property
    def price(self) -> Floats: ...
    @property
    def discounted_cost(self) -> Floats: ...


def report(market: CentralMarket) -> Results:
    """Its figures are in the `replications` table."""
    case, done, plants = market.case, market.dispatch, market.case.plants
    outcome, hours, zones = _outcome(market, done), case.timeline.hours, case.numbering.zones
    resources, load, sales = positions = _positions(case, done, outcome)
    exposure = submarket_exposure(resources - load - sales, outcome.price[:, :, None])
    water = {name: getattr(done, name) for name in ("inflow", "spill", "storage", "water_value")}
    reservoirs = reservoirs_table(case.timeline, plants.names[plants.units :], done.hydro, **water)
    tables = market_tables(
        outcome,
        # A member of the MRE is exposed for what it is credited, whatever it made itself.
        hours @ (resources - load).sum(axis=3),
        {"firm_energy_mw": case.firm_energy, "submarket_exposure": hours @ exposure},
        {"firm_energy_mw": plants.firm_energy},
    ) | {
        "marginal_costs": outcome.series(zones, done.marginal_cost),
        "settlement": _settlement(outcome, *positions),
        "reservoirs": outcome.numbered(reservoirs),
        "scenarios": _scenarios(case, done, outcome),
    }
    figures = market_figures(outcome)
    production, deficit = monthly_costs(
        case.timeline, case.system.tiers, case.demand, done.unserved, market.ledger
    )
    figures |= cost_figures(production, deficit)
    figures |= water_figures(case, production + deficit, done.inflow, done.spill, done.storage)
    figures["mean_gsf"] = plants.gsf(done.hydro) @ hours / hours.sum()
    if len((policy := market.operator.policy).bounds):
        figures[SETTLED] = np.full(len(market.replications), float(policy.settled))
    each = outcome.table(figures | {"simulated_cost": market.discounted_cost})
    if "observed_prices" in case.study.inputs:
        runs = zip(outcome.price, market.replications, strict=True)
        tables |= combined(
            [numbered(backtest(case.study, zones, p), n + 1) for p, n in runs]
        ).tables
        each = each.merge(tables["replications"])
    return Results({}, tables | {"replications": each})


def _outcome(market: CentralMarket, done: Dispatch) -> Outcome:
    case, plants, hours = market.case, market.case.plants, market.case.timeline.hours
    mw, served = np.dstack([done.output, done.hydro]), case.demand - done.unserved
    accounts, taken = len(market.ledger.accounts), case.load.shares_of(served)
    return Outcome(
        case.timeline,
        case.system.network,
        market.companies,
        market.ledger,
        market.exchanges,
        plants,
        generating=range(len(plants.names)),
        emission_rate=np.pad(case.fleet.emission_rate, (0, done.hydro.shape[2])),
        mw=mw,
        flow=done.flow,
        price=market.price,
        served=served,
        unserved=done.unserved,
        energy_mwh=sum_by(hours @ mw, plants.owner, accounts)
        - sum_by(hours @ taken, case.load.owner, accounts),
        numbers=np.array(market.replications) + 1,
    )


def _positions(case: Case, done: Dispatch, outcome: Outcome) -> tuple[Floats, Floats, Floats]:
    """Resources, load and net sales, in MW [replication, period, account, zone]."""
    count, periods, zones = outcome.price.shape
    shape = count, periods, len(outcome.ledger.accounts), zones

    def by_party(mw: Floats, owner: Ints, zone: Ints) -> Floats:
        rows = mw.reshape(count * periods, -1)
        return sum_by(rows, owner * zones + zone, shape[2] * zones).reshape(shape)

    plants, load = case.plants, case.load
    sales = [net_sales(exchange.contracts, *shape[1:]) for exchange in outcome.exchanges]
    return (
        by_party(plants.resources(done.output, done.hydro), plants.owner, plants.zone),
        by_party(load.shares_of(outcome.served), load.owner, load.zone),
        np.broadcast_to(sales, shape),
    )


def _settlement(outcome: Outcome, resources: Floats, load: Floats, sales: Floats) -> pd.DataFrame:
    hours, difference = outcome.timeline.hours, resources - load - sales
    hourly = {
        "resources_mwh": resources,
        "load_mwh": load,
        "net_sales_mwh": sales,
        "difference_mwh": difference,
        "amount": difference * outcome.price[:, :, None],
    }
    active = ((resources != 0) | (load != 0) | (sales != 0)).any(axis=1)
    replication, account, zone = at = np.nonzero(active)
    columns = {
        "agent": labels(outcome.ledger.accounts, account),
        "zone": labels(outcome.network.zones, zone),
        **{name: np.einsum("t,ntaz->naz", hours, mw)[at] for name, mw in hourly.items()},
    }
    return outcome.table(columns, replication)


def _scenarios(case: Case, done: Dispatch, outcome: Outcome) -> pd.DataFrame:
    zones, room = case.numbering.zones, case.system.rivers.storage_max.sum() or 1.0
    columns = {
        "price": outcome.price[..., case.price_zone],
        "gsf": case.plants.gsf(done.hydro),
        **{f"pld {zones[z]}": outcome.price[..., z] for z in case.submarkets},
        "stored_share": done.storage.sum(axis=2)[:, case.timeline.month_of] / room,
    }
    columns |= {name: shares for name, shares in _profiles(case).items() if name not in columns}
    values = np.stack(np.broadcast_arrays(*columns.values()), axis=2)
    return outcome.series(list(columns), values).rename(columns={"replication": "scenario"})


def _profiles(case: Case) -> dict[str, Floats]:
    """Those that no unit names too, for candidate plants, unless they have gaps."""
    table, profiles = case.study.inputs.get("availability"), {}
    for name in table.others if table is not None else ():
        with suppress(InputError):
            if table is not None and name not in ("scenario", "replication"):
                profiles[name] = align(table, case.timeline, [name])[:, 0]
    return profiles
