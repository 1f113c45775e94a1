"""What the operator changed for the grid's security, and what that cost."""

import numpy as np
import pandas as pd

from agents.operator.operator import Operator
from market.orders import VOLUME_TOLERANCE
from sim.results.results import Results
from sim.simulation.reports.frames import zonal_table


def report(operator: Operator) -> Results:
    if (desk := operator.security) is None:
        return Results({}, {})
    records, system = operator.records, operator.records.system
    delivered = records.mw @ desk.needs.counts.T
    short = desk.required_mw - delivered
    short[short <= 100 * VOLUME_TOLERANCE] = 0.0
    columns = {
        "required_mw": desk.required_mw,
        "day_ahead_mw": desk.auction_mw,
        "delivered_mw": delivered,
        "short_mw": short,
    }
    needs = zonal_table(records.timeline, desk.needs.names, columns).rename(
        columns={"zone": "name"}
    )
    rows = np.flatnonzero(desk.raised_mwh + desk.lowered_mwh)
    by_unit = {
        "name": np.array(system.names)[rows],
        "owner": np.array(records.ledger.accounts)[system.owner[rows]],
        "raised_mwh": desk.raised_mwh[rows],
        "lowered_mwh": desk.lowered_mwh[rows],
        "starts": desk.starts[rows],
        "payment": desk.paid[rows],
    }
    summary = {
        "security_mwh": float(desk.raised_mwh.sum()),
        "security_cost": float(desk.paid.sum()),
        "security_short_mwh": float((records.timeline.hours @ short).sum()),
    }
    return Results(summary, {"security": needs, "security_units": pd.DataFrame(by_unit)})
