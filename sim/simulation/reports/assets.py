"""Starts and storage in a run's results."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents.assets.asset import Asset
from agents.assets.thermal.fleet import CommittedFleet, starts
from sim.results.results import Results
from sim.simulation.reports.market import series_table

if TYPE_CHECKING:
    from sim.simulation.model import Market


def report(market: "Market") -> Results:
    summary, tables, hours = {}, {}, market.timeline.hours
    for fleet in market.assets_of(CommittedFleet):
        count = starts(fleet.mw).sum(axis=0)
        tables["starts"] = _named(market, fleet).assign(
            starts=count, start_cost=count * fleet.start_cost, running_h=hours @ (fleet.mw > 0)
        )
        summary["start_cost"] = float(count @ fleet.start_cost)
    if "storage" in market.study.inputs:
        from agents.assets.storage.fleet import Storage

        for storage in market.assets_of(Storage):
            stores, given = storage.stores, hours @ np.maximum(storage.mw, 0.0)
            size = stores.energy_mwh * stores.discharge_efficiency
            tables["storage_levels"] = series_table(market.timeline, storage.names, storage.levels)
            tables["storage_use"] = _named(market, storage).assign(
                charged_mwh=hours @ np.maximum(-storage.mw, 0.0),
                discharged_mwh=given,
                cycles=np.divide(given, size, out=np.zeros_like(given), where=size > 0),
                final_mwh=storage.level,
            )
    return Results(summary, tables)


def _named(market: "Market", asset: Asset) -> pd.DataFrame:
    accounts = np.array(market.operator.records.ledger.accounts)
    zones = np.array(market.roster.zones)
    return pd.DataFrame(
        {"name": asset.names, "owner": accounts[asset.owner], "zone": zones[asset.zone]}
    )
