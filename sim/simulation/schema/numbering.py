"""The zones and companies of a study, numbered by name so that the order of rows never matters."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decision.arrays import Ints
from market.ledger import HOUSE_ACCOUNTS
from sim.simulation.schema.settings import SimulationSettings
from sim.study.shared_tables.links import link_ends
from sim.study.study import Study
from sim.tables.series import natural
from sim.tables.spec import Table

SimulationStudy = Study[SimulationSettings]


def asset_tables(study: SimulationStudy) -> list[Table]:
    """The tables whose rows have a `name`, an `owner` and a `zone`."""
    return [
        table for table in study.inputs.values() if {"name", "owner", "zone"} <= set(table.frame)
    ]


def owners(frame: pd.DataFrame) -> pd.Series:
    return frame["owner"].where(frame["owner"] != "", frame["name"])


def owners_in(tables: Iterable[Table]) -> set[str]:
    return {name for table in tables for name in owners(table.frame)}


def by_name(table: Table) -> pd.DataFrame:
    names = table.texts("name")
    return table.frame.iloc[sorted(range(len(names)), key=lambda i: natural(names[i]))]


@dataclass(frozen=True)
class Numbering:
    zones: tuple[str, ...]
    companies: tuple[str, ...]

    @classmethod
    def of(cls, study: SimulationStudy) -> "Numbering":
        zones = {*study.inputs["demand"].others, *link_ends(study.inputs.get("links"))}
        companies = owners_in(asset_tables(study))
        if "agents" in study.inputs:
            companies |= set(study.inputs["agents"].texts("name"))
        return cls(tuple(sorted(zones, key=natural)), tuple(sorted(companies, key=natural)))

    def zone_numbers(self, names: Iterable[str]) -> Ints:
        """An empty name is the study's only zone."""
        return np.array([self.zones.index(name) if name else 0 for name in names], dtype=np.int64)

    def accounts(self, names: Iterable[str]) -> Ints:
        return pd.Index(self.companies).get_indexer(list(names)).astype(np.int64) + len(
            HOUSE_ACCOUNTS
        )
