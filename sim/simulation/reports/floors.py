"""The results of the floors after the day-ahead auction."""

import numpy as np
import pandas as pd

from agents.operator.operator import Operator
from sim.results.results import Results
from sim.simulation.reports.frames import series_table, zonal_table


def report(operator: Operator, plants: list[int]) -> Results:
    """`plants` are the rows of the dispatch table."""
    records = operator.records
    timeline, zones = records.timeline, records.network.zones
    summary, tables = {}, {}
    for desk in filter(None, (operator.reserve, operator.regulation)):
        columns = {
            "price": desk.price,
            "required_mw": desk.required_mw,
            "volume_mw": desk.bought_mw,
        }
        tables[desk.item] = zonal_table(timeline, zones, columns)
        names = [records.system.names[row] for row in plants]
        tables[f"{desk.item}_held"] = series_table(timeline, names, desk.held[:, plants])
        summary[f"{desk.item}_cost"] = float(
            np.nansum(timeline.hours[:, None] * desk.price * desk.bought_mw)
        )
    if operator.adjustment is not None and operator.adjustment.held:
        sessions = [
            zonal_table(
                timeline.part(periods),
                zones,
                {
                    "session": np.full(price.shape, session + 1),
                    "price": price,
                    "sold_mw": sold,
                    "bought_mw": bought,
                },
            )
            for session, periods, price, sold, bought in operator.adjustment.held
        ]
        tables["adjustment"] = pd.concat(sessions, ignore_index=True)
    if (balancing := operator.balancing) is not None:
        columns = {
            "price": balancing.price,
            "imbalance_mw": balancing.imbalance_mw,
            "up_mw": balancing.up_mw,
            "down_mw": balancing.down_mw,
            "dumped_mw": records.dumped_mw,
        }
        tables["balancing"] = zonal_table(timeline, zones, columns)
        costs = pd.DataFrame({"agent": records.ledger.accounts, "cost": balancing.imbalance_cost})
        tables["imbalances"] = costs[costs["cost"] != 0].reset_index(drop=True)
        summary["imbalance_cost"] = float(balancing.imbalance_cost.sum())
        summary["dumped_mwh"] = float((timeline.hours @ records.dumped_mw).sum())
    return Results(summary, tables)
