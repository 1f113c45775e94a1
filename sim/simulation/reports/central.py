"""From finished replications to their tables. Each table starts with a `replication` column."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.ledger import CONSUMERS, OPERATOR, SUPPLIERS
from sim.errors import InputError
from sim.simulation.reports.backtest import OBSERVED_PRICES, backtest
from sim.simulation.reports.caccounts import Accounts, labels
from sim.simulation.reports.futures import forward_premium, futures_tables
from sim.simulation.reports.reservoirs import cost_figures, reservoirs_table, water_figures
from sim.simulation.running import combine
from sim.simulation.setup.central import Case
from sim.study.shared_tables.links import link_names
from sim.tables.series import align, natural

if TYPE_CHECKING:
    from sim.simulation.central_model import CentralMarket


def report(market: "CentralMarket") -> dict[str, pd.DataFrame]:
    books = Accounts(market)
    case, done, zones = books.case, books.done, books.case.roster.zones
    names, network = case.plants.names, case.system.network
    order = sorted(range(len(names)), key=lambda row: natural(names[row]))
    water = {name: getattr(done, name) for name in ("inflow", "spill", "storage", "water_value")}
    reservoirs = reservoirs_table(case.timeline, names[case.plants.units :], done.hydro, **water)
    tables = {
        "prices": _series(books, zones, books.price),
        "marginal_costs": _series(books, zones, done.marginal_cost),
        "dispatch": _series(books, [names[row] for row in order], books.output[..., order]),
        "demand": _series(books, zones, books.served),
        "unserved": _series(books, zones, done.unserved),
        **_futures(market),
        "ledger": books.ledger_table(),
        "companies": books.companies_table(),
        "settlement": books.settlement_table(),
        "zones": _zones(books),
        "units": _units(books, order),
        "reservoirs": _numbered(books, reservoirs),
        "scenarios": _scenarios(books),
        "replications": _summaries(market, books),
    }
    if network.links:
        tables["flows"] = _series(books, link_names(network), done.flow @ network.to_links)
    if OBSERVED_PRICES.name in case.study.inputs:
        tests = [backtest(case.study, zones, price) for price in books.price]
        compared = dict(combine(tests, books.numbers.tolist()).tables)
        errors = compared.pop("replications")
        tables |= compared | {"replications": tables["replications"].merge(errors)}
    return tables


def _numbered(books: Accounts, frame: pd.DataFrame) -> pd.DataFrame:
    frame.insert(0, "replication", np.repeat(books.numbers, len(frame) // len(books.numbers)))
    return frame


def _series(books: Accounts, columns: Sequence[str], values: Floats) -> pd.DataFrame:
    count, periods = values.shape[:2]
    frame = pd.DataFrame(values.reshape(count * periods, -1), columns=list(columns))
    frame.insert(0, "time", books.case.timeline.starts[np.tile(np.arange(periods), count)])
    return _numbered(books, frame)


def _futures(market: "CentralMarket") -> dict[str, pd.DataFrame]:
    case, parts = market.case, []
    for number, (desk, ledger) in zip(market.replications, market.exchanges, strict=False):
        parts.append(futures_tables(desk, case.timeline, case.roster.zones, ledger))
        for frame in parts[-1].values():
            frame.insert(0, "replication", number + 1)
    return joined(parts)


def joined(parts: Sequence[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Tables of one name end to end. Empty ones are left out, as they would spoil the types."""
    tables = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        frames = [part[name] for part in parts if name in part]
        tables[name] = pd.concat([f for f in frames if len(f)] or frames[:1], ignore_index=True)
    return tables


def _moments(price: Floats, weights: Floats, axis: int | tuple[int, int]) -> tuple[Floats, Floats]:
    weights = np.broadcast_to(weights, price.shape)
    mean = np.average(price, axis, weights, keepdims=True)
    return mean.squeeze(axis), np.sqrt(np.average((price - mean) ** 2, axis, weights))


def _zones(books: Accounts) -> pd.DataFrame:
    hours, zones = books.case.timeline.hours, books.case.roster.zones
    mean, deviation = _moments(books.price, hours[:, None], axis=1)
    columns = {
        "mean_price": mean,
        "price_volatility": deviation,
        "lowest_price": books.price.min(axis=1),
        "highest_price": books.price.max(axis=1),
        "demand_mwh": hours @ books.served,
        "unserved_mwh": hours @ books.done.unserved,
    }
    frame = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    frame.insert(0, "zone", zones * len(books.numbers))
    return _numbered(books, frame)


def _units(books: Accounts, order: list[int]) -> pd.DataFrame:
    case, plants = books.case, books.case.plants
    energy = (case.timeline.hours @ books.output)[:, order].ravel()
    rows = np.tile(order, len(books.numbers))
    rates = np.pad(case.fleet.emission_rate, (0, len(order) - plants.units))
    columns = {
        "name": labels(plants.names, rows),
        "owner": labels(books.names, plants.owner[rows]),
        "zone": labels(case.roster.zones, plants.zone[rows]),
        "technology": labels(plants.technology, rows),
        "energy_mwh": energy,
        "emissions_t": energy * rates[rows],
        "firm_energy_mw": plants.firm_energy[rows],
    }
    return _numbered(books, pd.DataFrame(columns))


def _scenarios(books: Accounts) -> pd.DataFrame:
    case, zones = books.case, books.case.roster.zones
    room = case.system.rivers.storage_max.sum() or 1.0
    columns = {
        "price": books.price[..., case.price_zone],
        "gsf": case.plants.gsf(books.done.hydro),
        **{f"pld {zones[z]}": books.price[..., z] for z in case.submarkets},
        "stored_share": books.done.storage.sum(axis=2)[:, case.timeline.month_of] / room,
    }
    columns |= {name: shares for name, shares in _profiles(case).items() if name not in columns}
    values = np.stack(np.broadcast_arrays(*columns.values()), axis=2)
    return _series(books, list(columns), values).rename(columns={"replication": "scenario"})


def _profiles(case: Case) -> dict[str, Floats]:
    """Those that no unit names too, for candidate plants, unless they have gaps."""
    table, profiles = case.study.inputs.get("availability"), {}
    for name in table.others if table is not None else ():
        with suppress(InputError):
            if table is not None and name not in ("scenario", "replication"):
                profiles[name] = align(table, case.timeline, [name])[:, 0]
    return profiles


def _summaries(market: "CentralMarket", books: Accounts) -> pd.DataFrame:
    case, done, cash, hours = books.case, books.done, books.cash, books.case.timeline.hours
    mean, deviation = _moments(books.price, hours[:, None] * (hours @ case.demand), axis=(1, 2))
    production = cash["production"][..., SUPPLIERS].sum(axis=1)
    rent = cash["pool"][..., OPERATOR].sum(axis=1) * bool(case.system.network.arcs)
    premiums = [forward_premium(exchange.desk) for exchange in market.exchanges]
    columns = {
        "production_cost": production,
        "unserved_mwh": done.unserved.sum(axis=2) @ hours,
        "demand_mwh": books.served.sum(axis=2) @ hours,
        "mean_price": mean,
        "price_volatility": deviation,
        "consumer_cost": -sum(item[..., CONSUMERS].sum(axis=1) for item in cash.values()),
        "congestion_rent": rent + 0.0,
        "emissions_t": done.output @ case.fleet.emission_rate @ hours,
        "forward_premium": np.broadcast_to(premiums, production.shape),
        **cost_figures(case.timeline, case.system.tiers, case.demand, done.unserved, production),
        **water_figures(done.spill, done.storage),
        "mean_gsf": case.plants.gsf(done.hydro) @ hours / hours.sum(),
        "simulated_cost": market.discounted_cost,
    }
    return _numbered(books, pd.DataFrame(columns))
