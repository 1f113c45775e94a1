"""The table of contracts that a company signed before the study."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.timeline import Timeline
from sim.errors import Problem
from sim.tables.spec import Column, Table, TableSpec

LABEL = Column("contract", "Any label.", "text")
START = Column("start", "Start of delivery. The default is the horizon's.", "time")
END = Column("end", "End of delivery, which is left out. The default is the horizon's.", "time")
SIDE = Column("side", "What the company did.", "text", default="sell", choices=("sell", "buy"))
VOLUME = Column("volume_mw", "Its size.", unit="MW", required=True, minimum=0)
PRICE = Column("price", "The agreed price.", unit="per MWh", required=True)

CONTRACTS = TableSpec(
    "contracts",
    "Flat contracts signed earlier. Only their delivery within the horizon counts.",
    (LABEL, START, END, SIDE, VOLUME, PRICE),
)


def check_contracts(table: Table, timeline: Timeline) -> Iterator[Problem]:
    if not len(table):
        return
    backwards = table.frame["end"] <= table.frame["start"]
    yield from table.where(backwards, "end", "is not after the start", "Move it: it is left out")
    yield from table.where(
        ~backwards & ~_hours(table, timeline).any(axis=1),
        "start",
        "delivery lies outside the horizon, so this contract is left out",
        "Check its dates",
        warn=True,
    )


def sold_mwh(table: Table, timeline: Timeline) -> Floats:
    """What each contract delivers, [contract, period]. A purchase's is negative."""
    sign = np.where(table.frame["side"] == "sell", 1.0, -1.0)
    return (sign * table.numbers("volume_mw"))[:, None] * _hours(table, timeline)


def _hours(table: Table, timeline: Timeline) -> Floats:
    def instants(column: str, default: float) -> Floats:
        times = table.frame[column]
        return np.array([default if pd.isna(t) else timeline.since_start(t) for t in times])

    first, last = instants("start", -np.inf)[:, None], instants("end", np.inf)[:, None]
    return np.diff(np.clip(timeline.elapsed, first, last))
