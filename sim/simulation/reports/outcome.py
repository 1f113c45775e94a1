"""What happened in a market, in the one form that auctions and central dispatch both give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from agents.assets.system import System
from agents.companies.company import Company
from agents.operator.central.plants import Plants
from agents.operator.desks.futures import FuturesDesk
from decision.arrays import Floats, Ints
from market.ledger import Ledger
from market.network import Network
from market.timeline import Timeline
from sim.simulation.reports.frames import series_table
from sim.tables.series import natural


@dataclass(frozen=True, eq=False)
class Outcome:
    """One replication, or some that ran side by side. Their tables then start with `numbers`.

    `exchanges` has one for each replication, or one for all. `generating` are the `rows` that are
    not demand, and `emission_rate` is by row. The other arrays start with the replication: `mw`
    goes on [period, row], `flow` [period, arc], `price`, `served` and `unserved` [period, zone],
    and the net `energy_mwh` [account].
    """

    timeline: Timeline
    network: Network
    companies: Sequence[Company]
    ledger: Ledger
    exchanges: Sequence[FuturesDesk]
    rows: System | Plants
    generating: Sequence[int]
    emission_rate: Floats
    mw: Floats
    flow: Floats
    price: Floats
    served: Floats
    unserved: Floats
    energy_mwh: Floats
    numbers: Ints | None = None

    def __len__(self) -> int:
        return len(self.price)

    @cached_property
    def units(self) -> list[int]:
        """The generating rows, in the order of their names."""
        return sorted(self.generating, key=lambda row: natural(self.rows.names[row]))

    def numbered(self, frame: pd.DataFrame, replication: Ints | None = None) -> pd.DataFrame:
        """Without each row's `replication`, they all have as many rows, in turn."""
        if self.numbers is not None:
            if replication is None:
                replication = np.arange(len(self)).repeat(len(frame) // len(self))
            frame.insert(0, "replication", self.numbers[replication])
        return frame

    def table(self, columns: Mapping[str, Any], replication: Ints | None = None) -> pd.DataFrame:
        return self.numbered(pd.DataFrame(columns), replication)

    def series(self, columns: Sequence[str], values: Floats) -> pd.DataFrame:
        """A row for each period, from [replication, period, column]."""
        return self.numbered(series_table(self.timeline, columns, values))
