"""From a finished replication of an auction to its summary and tables."""

import numpy as np

from agents.assets.demand import Consumers, Load
from agents.assets.fleet import Fleet
from market.orders import sum_by
from sim.results.results import Results
from sim.simulation.protocol import Market
from sim.simulation.reports import (
    assets,
    commitment,
    floors,
    investment,
    market_power,
    reservoirs,
    security,
    transfers,
)
from sim.simulation.reports.backtest import backtest
from sim.simulation.reports.market import market_figures, market_tables
from sim.simulation.reports.order_books import ORDERS_FILE, orders_file
from sim.simulation.reports.outcome import Outcome


def report(market: Market) -> Results:
    records, outcome = market.operator.records, _outcome(market)
    summary = {name: float(values[0]) for name, values in market_figures(outcome).items()}
    tables = market_tables(outcome, outcome.energy_mwh, {}, {})
    for part in (
        floors.report(market.operator, outcome.units),
        market_power.report(market.operator, market.companies, outcome.served[0]),
        transfers.report(market),
        security.report(market.operator),
        assets.neighbours(market),
        commitment.starts(market),
        assets.storage(market),
        assets.cascades(market),
        reservoirs.report(market),
        investment.report(market),
        assets.consumption(market),
        backtest(market.study, records.network.zones, records.price),
    ):
        summary |= part.summary
        tables |= part.tables
    files = {} if records.order_books is None else {ORDERS_FILE: orders_file(records)}
    return Results(summary, tables, files=files)


def _outcome(market: Market) -> Outcome:
    records, system = market.operator.records, market.operator.records.system
    load = np.concatenate([np.full(len(a), isinstance(a, Load | Consumers)) for a in system.assets])
    rates = [a.emission_rate if isinstance(a, Fleet) else np.zeros(len(a)) for a in system.assets]
    energy = records.timeline.hours @ records.mw
    return Outcome(
        records.timeline,
        records.network,
        market.companies,
        records.ledger,
        [market.operator.futures],
        system,
        generating=np.flatnonzero(~load).tolist(),
        emission_rate=np.concatenate(rates),
        mw=records.mw[None],
        flow=records.flow[None],
        price=records.price[None],
        served=0.0 - sum_by(records.mw[:, load], system.zone[load], records.price.shape[1])[None],
        unserved=records.unserved_mw[None],
        energy_mwh=sum_by(energy[None], system.owner, len(records.ledger.accounts)),
    )
