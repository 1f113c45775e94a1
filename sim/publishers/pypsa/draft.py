"""The tables of the new study, as they are filled."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.ledger import HOUSE_ACCOUNTS
from sim.publishers.pypsa.snapshots import Snapshots


class Draft:
    """`rows` are by table, and `series` by table and column. `prices` has the extreme costs."""

    def __init__(self) -> None:
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.series: dict[str, dict[str, Floats]] = defaultdict(dict)
        self.prices = [0.0]
        self._taken = {"time", "replication", "co2", *HOUSE_ACCOUNTS}

    def name(self, wanted: str) -> str:
        """PyPSA's names differ only within a list, but a study's assets must all differ."""
        name, number = wanted, 1
        while name in self._taken:
            name = f"{wanted} ({(number := number + 1)})"
        self._taken.add(name)
        return name

    def share(self, name: str, shares: Floats) -> float | str:
        """A cell for shares by snapshot: their one value, or the name of a new profile."""
        if (shares == shares[0]).all():
            return float(shares[0])
        # A name that reads as a number would be taken for the share itself.
        name = name if name[:1].isalpha() and " " in name else f"profile {name}"
        while name in self.series["availability"]:
            name += "+"
        self.series["availability"][name] = shares
        return name

    def limited(self, name: str, size: float, per_unit: Floats) -> tuple[float, float | str]:
        """The MW and the availability that give `size` times `per_unit`, which may be above 1."""
        most = max(per_unit.max(), 1.0)
        return size * most, self.share(name, np.maximum(per_unit, 0.0) / most)

    def tables(self, snapshots: Snapshots) -> dict[str, pd.DataFrame]:
        tables = {
            n: pd.DataFrame(rows).dropna(axis=1, how="all") for n, rows in self.rows.items() if rows
        }
        return tables | {
            n: snapshots.table(columns) for n, columns in self.series.items() if columns
        }
