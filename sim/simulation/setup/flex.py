"""Thermal commitment and storage, from tables to assets and from assets to results."""

from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING

import numpy as np

from sim.errors import Problem
from sim.results.results import Results
from sim.simulation.market import Part
from sim.simulation.schema.commitment import check_commitment, check_storage
from sim.simulation.schema.numbering import Roster, Simulation, by_name
from sim.simulation.schema.storage import STORAGE
from sim.simulation.setup.assets import fleet_fields, has_commitment, identity

if TYPE_CHECKING:
    from agents.assets.asset import Asset
    from sim.simulation.model import Market

_TRICKLE_MW = 1e-3
"""The least output of a unit that has no minimum, so that running shows in its dispatch."""


class FlexPart(Part):
    tables = (STORAGE,)
    outputs = {
        "storage_levels": "MWh in store at the end of each period, a column a store.",
        "storage_use": "Each store's energy taken and given, full cycles, and last level.",
        "starts": "Each committed unit's starts, their cost, and its hours of running.",
    }

    def check(self, study: Simulation, roster: Roster) -> Iterator[Problem]:
        yield from check_commitment(study)
        yield from check_storage(study)

    def assets(self, study: Simulation, roster: Roster) -> Iterator["Asset"]:
        if has_commitment(study.inputs["units"].frame).any():
            yield _committed_fleet(study, roster)
        if len(study.inputs.get("storage", ())):
            yield _storage(study, roster)

    def report(self, market: "Market") -> Results:
        from sim.simulation.reports.assets import report

        return report(market)


def _committed_fleet(study: Simulation, roster: Roster) -> "Asset":
    from agents.assets.thermal.fleet import CommittedFleet
    from agents.assets.thermal.limits import Limits

    units = by_name(study.inputs["units"])
    units = units[has_commitment(units)]
    switches = (units[["start_cost", "min_up_h", "min_down_h"]] > 0).any(axis=1).to_numpy()
    limits = Limits(
        np.maximum(units["min_mw"].to_numpy(), _TRICKLE_MW * switches),
        units["ramp_mw_per_h"].fillna(np.inf).to_numpy(),
        units["min_up_h"].to_numpy(),
        units["min_down_h"].to_numpy(),
    )
    start_cost, settings = units["start_cost"].to_numpy(), study.settings.commitment
    return CommittedFleet(
        **fleet_fields(units, study, roster),
        limits=limits,
        start_cost=start_cost,
        stop_cost=start_cost * settings.stop_cost_ratio,
        markup=(start_cost > 0) * settings.recovery_markup,
        discount=(start_cost > 0) * settings.slack_discount,
        lookahead_h=settings.lookahead_h,
    )


def _storage(study: Simulation, roster: Roster) -> "Asset":
    from agents.assets.storage.fleet import Storage
    from agents.assets.storage.physics import Stores

    frame = by_name(study.inputs["storage"])
    return Storage(
        **identity(frame, roster, "storage"),
        stores=Stores(*(frame[field.name].to_numpy() for field in fields(Stores))),
        level=frame["initial_mwh"].to_numpy(),
        lookahead_h=study.settings.commitment.lookahead_h,
    )
