"""The results that a sort of asset adds, where the study has any."""

import numpy as np
import pandas as pd

from agents.assets.asset import Asset
from agents.assets.demand import Consumers
from agents.assets.neighbours import Neighbours
from agents.assets.storage.fed import FedStorage
from agents.assets.storage.fleet import Storage
from sim.results.results import Results
from sim.simulation.protocol import Market
from sim.simulation.reports.frames import series_table


def storage(market: Market) -> Results:
    if not (fleets := market.assets_of(Storage)):
        return Results({}, {})
    hours, uses = market.timeline.hours, []
    for fleet in fleets:
        given = hours @ np.maximum(fleet.mw, 0.0)
        size = fleet.stores.energy_mwh * fleet.stores.discharge_efficiency
        uses.append(
            named(market, fleet).assign(
                charged_mwh=hours @ np.maximum(-fleet.mw, 0.0),
                discharged_mwh=given,
                cycles=np.divide(given, size, out=np.zeros_like(given), where=size > 0),
                final_mwh=fleet.level,
            )
        )
    use, levels = pd.concat(uses, ignore_index=True), np.hstack([fleet.levels for fleet in fleets])
    table = series_table(market.timeline, list(use["name"]), levels)
    tables = {"storage_levels": table, "storage_use": use}
    for fed in market.assets_of(FedStorage):
        for column, mw in (("inflow_mwh", fed.inflows), ("spilled_mwh", fed.spills)):
            use[column] = use["name"].map(dict(zip(fed.names, hours @ mw, strict=True))).fillna(0.0)
        tables["storage_spill"] = series_table(market.timeline, fed.names, fed.spills)
    return Results({}, tables)


def cascades(market: Market) -> Results:
    if not len(market.study.inputs.get("plants", ())):
        return Results({}, {})
    from sim.simulation.reports.hydro import report

    return report(market)


def consumption(market: Market) -> Results:
    taken = [
        series_table(market.timeline, a.names, 0.0 - a.mw) for a in market.assets_of(Consumers)
    ]
    return Results({}, {"consumption": taken[0]} if taken else {})


def neighbours(market: Market) -> Results:
    for asset in market.assets_of(Neighbours):
        hours, forecaster = market.timeline.hours, market.operator.outlook.setting.forecaster
        price = asset.price.at(forecaster.realised(slice(0, len(hours))))
        imports, exports = np.maximum(asset.mw, 0.0), np.maximum(-asset.mw, 0.0)
        table = named(market, asset).assign(
            imported_mwh=hours @ imports,
            exported_mwh=hours @ exports,
            import_cost=hours @ (imports * price),
            export_revenue=hours @ (exports * price),
        )
        summary = {name: float(table[name].sum()) for name in ("imported_mwh", "exported_mwh")}
        return Results(summary, {"neighbours": table})
    return Results({}, {})


def named(market: Market, asset: Asset) -> pd.DataFrame:
    accounts = np.array(market.operator.records.ledger.accounts)
    zones = np.array(market.numbering.zones)
    return pd.DataFrame(
        {"name": asset.names, "owner": accounts[asset.owner], "zone": zones[asset.zone]}
    )
