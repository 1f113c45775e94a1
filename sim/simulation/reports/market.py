"""From a finished market to its summary and tables."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from agents.assets.demand import Consumers, Load
from agents.assets.fleet import Fleet
from agents.companies.company import Company, Consumer
from agents.operator.records import Records
from decision.arrays import Bools, Floats
from market.ledger import CONSUMERS, OPERATOR, SUPPLIERS
from market.orders import sum_by
from market.timeline import Timeline
from sim.results.results import Results
from sim.simulation.parts import PARTS
from sim.simulation.reports.accounts import companies_table, item_totals, ledger_table
from sim.simulation.reports.floors import report_floors
from sim.simulation.reports.frames import series_table
from sim.simulation.reports.futures import forward_premium, futures_tables, sold_forward_mwh
from sim.simulation.reports.market_power import report_power
from sim.simulation.reports.order_books import BOOKS_FILE, books_file
from sim.study.shared_tables.links import link_names
from sim.tables.series import natural

if TYPE_CHECKING:
    from sim.simulation.model import Market


def report(market: "Market") -> Results:
    records, desk = market.operator.records, market.operator.futures
    timeline, system, ledger = records.timeline, records.system, records.ledger
    zones, accounts = records.network.zones, len(ledger.accounts)
    load = _load_rows(records)
    plants = sorted(np.flatnonzero(~load).tolist(), key=lambda row: natural(system.names[row]))
    served = -sum_by(records.mw[:, load], system.zone[load], len(zones)) + 0.0
    energy = np.bincount(system.owner, timeline.hours @ records.mw, accounts).astype(float)
    tables = {
        "prices": series_table(timeline, zones, records.price),
        "dispatch": series_table(
            timeline, [system.names[r] for r in plants], records.mw[:, plants]
        ),
        "demand": series_table(timeline, zones, served),
        "unserved": series_table(timeline, zones, records.unserved_mw),
        **futures_tables(desk, timeline, zones, ledger),
        "ledger": ledger_table(ledger, timeline.month_names),
        "companies": companies_table(
            market.companies, ledger, energy, sold_forward_mwh(desk, accounts)
        ),
        "zones": zones_table(timeline, zones, records.price, served, records.unserved_mw),
        "units": _units_table(records).iloc[plants].reset_index(drop=True),
    }
    if records.network.links:
        flow = records.flow @ records.network.to_links
        tables["flows"] = series_table(timeline, link_names(records.network), flow)
    summary = _summary(records, market.companies, tables, served)
    summary["forward_premium"] = forward_premium(desk)
    files = {} if records.books is None else {BOOKS_FILE: books_file(records)}
    floors = report_floors(market.operator, plants)
    power = report_power(market.operator, market.companies, served)
    for extra in (floors, power, *(part.report(market) for part in PARTS)):
        summary, tables = summary | dict(extra.summary), tables | dict(extra.tables)
    return Results(summary, tables, files=files)


def zones_table(
    timeline: Timeline, zones: Sequence[str], price: Floats, served: Floats, unserved: Floats
) -> pd.DataFrame:
    prices, hours = np.ma.masked_invalid(price), timeline.hours
    mean, deviation = _moments(price, hours[:, None] * np.ones(len(zones)), axis=0)
    return pd.DataFrame(
        {
            "zone": zones,
            "mean_price": mean,
            "price_volatility": deviation,
            "lowest_price": prices.min(axis=0).filled(np.nan),
            "highest_price": prices.max(axis=0).filled(np.nan),
            "demand_mwh": hours @ served,
            "unserved_mwh": hours @ unserved,
        }
    )


def price_summary(timeline: Timeline, price: Floats, demand: Floats) -> dict[str, float]:
    """The mean and standard deviation over time, with zones weighted by their total demand."""
    weights = timeline.hours[:, None] * (timeline.hours @ demand)
    mean, deviation = _moments(price, weights, axis=None)
    return {"mean_price": float(mean), "price_volatility": float(deviation)}


def _moments(price: Floats, weights: Floats, axis: int | None) -> tuple[Floats, Floats]:
    weights = np.where(np.isnan(price), 0.0, weights)
    total = np.where(weights.sum(axis=axis) > 0, weights.sum(axis=axis), np.nan)
    mean = np.nansum(price * weights, axis=axis) / total
    variance = np.nansum((price - mean) ** 2 * weights, axis=axis) / total
    return mean, np.sqrt(variance)


def _load_rows(records: Records) -> Bools:
    return np.concatenate(
        [np.full(len(a), isinstance(a, Load | Consumers)) for a in records.system.assets]
    )


def _units_table(records: Records) -> pd.DataFrame:
    system, energy = records.system, records.timeline.hours @ records.mw
    rates = [a.emission_rate if isinstance(a, Fleet) else np.zeros(len(a)) for a in system.assets]
    return pd.DataFrame(
        {
            "name": system.names,
            "owner": np.array(records.ledger.accounts)[system.owner],
            "zone": np.array(records.network.zones)[system.zone],
            "technology": system.technology,
            "energy_mwh": energy,
            "emissions_t": energy * np.concatenate(rates) + 0.0,
        }
    )


def _summary(
    records: Records, companies: Sequence[Company], tables: dict[str, pd.DataFrame], served: Floats
) -> dict[str, Any]:
    ledger = records.ledger
    consumers = [CONSUMERS, *(c.account for c in companies if isinstance(c, Consumer))]
    paid = item_totals(ledger, "consumption_value") - ledger.balances
    return {
        "production_cost": float(item_totals(ledger, "production", "starts")[SUPPLIERS]),
        "unserved_mwh": float(tables["zones"]["unserved_mwh"].sum()),
        "demand_mwh": float(tables["zones"]["demand_mwh"].sum()),
        **price_summary(records.timeline, records.price, served + records.unserved_mw),
        "consumer_cost": float(paid[consumers].sum()),
        "congestion_rent": float(item_totals(ledger, "pool")[OPERATOR])
        if records.network.arcs
        else 0.0,
        "emissions_t": float(tables["units"]["emissions_t"].sum()),
    }
