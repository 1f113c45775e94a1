"""The tables and figures that every simulation gives, however its pool is dispatched."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from agents.companies.company import Consumer
from decision.arrays import Floats
from market.contracts import CONTRACT_ITEMS
from market.ledger import CONSUMERS, OPERATOR, SUPPLIERS
from sim.simulation.reports.frames import labels
from sim.simulation.reports.futures import (
    forward_premium,
    futures_tables,
    sold_forward_mwh,
    spot_figures,
)
from sim.simulation.reports.outcome import Outcome
from sim.simulation.reports.replications import joined
from sim.study.shared_tables.links import link_names


def market_tables(
    outcome: Outcome,
    settled_mwh: Floats,
    of_companies: Mapping[str, Floats],
    of_units: Mapping[str, Floats],
) -> dict[str, pd.DataFrame]:
    """`settled_mwh` is what a company's hedge is a share of, and `of_companies` has more columns.

    Both are [replication, account]. `of_units` has more columns by row.
    """
    network, units = outcome.network, outcome.units
    tables = {
        "prices": outcome.series(network.zones, outcome.price),
        "dispatch": outcome.series([outcome.rows.names[r] for r in units], outcome.mw[..., units]),
        "demand": outcome.series(network.zones, outcome.served),
        "unserved": outcome.series(network.zones, outcome.unserved),
        **_futures(outcome),
        "ledger": _ledger(outcome),
        "companies": _companies(outcome, settled_mwh, of_companies),
        "zones": _zones(outcome),
        "units": _units(outcome, of_units),
    }
    if network.links:
        tables["flows"] = outcome.series(link_names(network), outcome.flow @ network.to_links)
    return tables


def market_figures(outcome: Outcome) -> dict[str, Floats]:
    """By replication. In the mean price, zones are weighted by their total demand."""
    ledger, hours = outcome.ledger, outcome.timeline.hours
    served, unserved = hours @ outcome.served, hours @ outcome.unserved
    mean, deviation = _moments(outcome.price, hours[:, None] * (served + unserved)[:, None], (1, 2))
    consumers = [CONSUMERS, *(c.account for c in outcome.companies if isinstance(c, Consumer))]
    paid = ledger.totals("consumption_value") - ledger.balances
    premiums = [forward_premium(exchange) for exchange in outcome.exchanges]
    spots = pd.DataFrame([spot_figures(exchange) for exchange in outcome.exchanges])
    return {
        "production_cost": ledger.totals("production", "starts", "imports", "exports")[
            :, SUPPLIERS
        ],
        "unserved_mwh": unserved.sum(axis=1),
        "demand_mwh": served.sum(axis=1),
        "mean_price": mean,
        "price_volatility": deviation,
        "consumer_cost": paid[:, consumers].sum(axis=1),
        "congestion_rent": ledger.totals("pool")[:, OPERATOR] * bool(outcome.network.arcs) + 0.0,
        "emissions_t": (hours @ outcome.mw * outcome.emission_rate)[:, outcome.units].sum(axis=1),
        "forward_premium": np.broadcast_to(premiums, len(outcome)),
        **{name: spots[name].to_numpy() for name in spots.columns},
    }


def _futures(outcome: Outcome) -> dict[str, pd.DataFrame]:
    parts = []
    for i, exchange in enumerate(outcome.exchanges):
        tables = futures_tables(exchange, outcome.timeline, outcome.network.zones, outcome.ledger)
        parts.append({n: outcome.numbered(t, np.full(len(t), i)) for n, t in tables.items()})
    return joined(parts)


def _ledger(outcome: Outcome) -> pd.DataFrame:
    ledger, items = outcome.ledger, sorted(outcome.ledger.items)
    cash = np.stack([ledger.items[item].swapaxes(1, 2) for item in items], axis=3)
    replication, account, month, item = at = np.nonzero(cash)
    columns = {
        "agent": labels(ledger.accounts, account),
        "month": labels(outcome.timeline.month_names, month),
        "item": labels(items, item),
        "amount": cash[at],
    }
    return outcome.table(columns, replication)


def _companies(outcome: Outcome, settled_mwh: Floats, more: Mapping[str, Floats]) -> pd.DataFrame:
    """Largest first."""
    ledger, companies, profit = outcome.ledger, outcome.companies, outcome.ledger.balances
    forward = np.array([sold_forward_mwh(e, len(ledger.accounts)) for e in outcome.exchanges])
    columns = {
        "profit": profit,
        "hedging_gain": ledger.totals(*CONTRACT_ITEMS),
        "energy_mwh": outcome.energy_mwh,
        "sold_forward_mwh": forward,
        "hedged_share": forward / np.where(settled_mwh != 0, settled_mwh, np.nan) + 0.0,
        **more,
    }
    accounts = np.array([company.account for company in companies], dtype=np.int64)
    order = np.argsort(-np.abs(profit[:, accounts]), axis=1, kind="stable")
    at = np.arange(len(order))[:, None], accounts[order]
    return outcome.table(
        {
            "company": labels([company.name for company in companies], order.ravel()),
            "role": labels([company.role for company in companies], order.ravel()),
            **{name: np.broadcast_to(v, profit.shape)[at].ravel() for name, v in columns.items()},
        }
    )


def _zones(outcome: Outcome) -> pd.DataFrame:
    hours, price = outcome.timeline.hours, outcome.price
    mean, deviation = _moments(price, hours[:, None], 1)
    columns = {
        "mean_price": mean,
        "price_volatility": deviation,
        "lowest_price": np.fmin.reduce(price, axis=1),
        "highest_price": np.fmax.reduce(price, axis=1),
        "demand_mwh": hours @ outcome.served,
        "unserved_mwh": hours @ outcome.unserved,
    }
    zones = outcome.network.zones * len(outcome)
    return outcome.table({"zone": zones, **{name: v.ravel() for name, v in columns.items()}})


def _units(outcome: Outcome, more: Mapping[str, Floats]) -> pd.DataFrame:
    rows, units = outcome.rows, np.tile(outcome.units, len(outcome)).astype(np.int64)
    energy = (outcome.timeline.hours @ outcome.mw)[:, outcome.units].ravel()
    return outcome.table(
        {
            "name": labels(rows.names, units),
            "owner": labels(outcome.ledger.accounts, rows.owner[units]),
            "zone": labels(outcome.network.zones, rows.zone[units]),
            "technology": labels(rows.technology, units),
            "energy_mwh": energy,
            "emissions_t": energy * outcome.emission_rate[units] + 0.0,
            **{name: values[units] for name, values in more.items()},
        }
    )


def _moments(price: Floats, weights: Floats, axis: int | tuple[int, int]) -> tuple[Floats, Floats]:
    """The weighted mean and standard deviation of the prices that there are."""
    weights = np.where(np.isnan(price), 0.0, weights)
    total = weights.sum(axis, keepdims=True)
    total[total <= 0] = np.nan
    mean = np.nansum(price * weights, axis, keepdims=True) / total
    variance = np.nansum((price - mean) ** 2 * weights, axis, keepdims=True) / total
    return mean.squeeze(axis), np.sqrt(variance).squeeze(axis)
