"""What support cost and what the tax raised, where a study has them."""

import numpy as np
import pandas as pd

from agents.assets.fleet import Fleet
from market.ledger import TREASURY
from sim.results.results import Results
from sim.simulation.protocol import Market


def report(market: Market) -> Results:
    records, desk = market.operator.records, market.operator.support
    system, summary, tables = records.system, {}, {}
    if system.tax is not None:
        summary["tax_revenue"] = float(records.ledger.balances[0, TREASURY])
    if desk:
        rows = np.concatenate(
            [
                span.start + np.flatnonzero(asset.support.covers)
                for asset, span in system
                if isinstance(asset, Fleet) and asset.support is not None
            ]
        )
        energy, paid = records.timeline.hours @ records.mw[:, rows], desk.paid[rows]
        summary["support_cost"] = float(paid.sum())
        if desk.monthly:
            summary["unsettled_support_months"] = float(desk.unsettled)
        tables["support"] = pd.DataFrame(
            {
                "name": np.array(system.names)[rows],
                "owner": np.array(records.ledger.accounts)[system.owner[rows]],
                "energy_mwh": energy,
                "support": paid,
                "support_per_mwh": paid / np.where(energy > 0, energy, np.nan),
            }
        )
    return Results(summary, tables)
