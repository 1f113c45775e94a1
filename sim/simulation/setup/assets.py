"""From the units and agents tables to arrays."""

from typing import Any

import numpy as np
import pandas as pd

from agents.assets.demand import Load
from agents.assets.fleet import Fleet
from agents.outlook.outages import Outages
from decision.arrays import Floats, Ints
from decision.random_streams import Streams
from market.ledger import CONSUMERS
from sim.simulation.schema.numbering import Roster, Simulation, by_name, owners
from sim.simulation.schema.tables import CO2, COMMITMENT
from sim.simulation.setup.series import used_columns

_NEGLIGIBLE_SHARE = 1e-6


def identity(frame: pd.DataFrame, roster: Roster, technology: str = "") -> dict[str, Any]:
    """The fields that every `Asset` has. `technology` is for tables without that column."""
    return {
        "names": tuple(frame["name"]),
        "technology": (technology,) * len(frame) if technology else tuple(frame["technology"]),
        "owner": roster.accounts(owners(frame)),
        "zone": roster.zone_numbers(frame["zone"]),
    }


def profile_of(frame: pd.DataFrame, study: Simulation) -> tuple[Ints, Floats]:
    """Each row's column of the availability series, or -1, and its constant availability."""
    profiles, cells = used_columns(study, "availability"), list(frame["availability"])
    return (
        np.array([profiles.index(c) if isinstance(c, str) else -1 for c in cells], dtype=np.int64),
        np.array([1.0 if isinstance(cell, str) else cell for cell in cells]),
    )


def fleet_fields(units: pd.DataFrame, study: Simulation, roster: Roster) -> dict[str, Any]:
    """The fields of a `Fleet`, from rows with the columns of the units table."""
    fuels = used_columns(study, "fuels")
    heat_rate = np.nan_to_num(1 / units["efficiency"].to_numpy())
    emission_rate = heat_rate * units["co2_t_per_mwh_fuel"].to_numpy()
    fuel_use = [
        heat_rate * (units["fuel"] == fuel).to_numpy() + emission_rate * (fuel.casefold() == CO2)
        for fuel in fuels
    ]
    profile, constant = profile_of(units, study)
    return identity(units, roster) | {
        "capacity": units["capacity_mw"].to_numpy() * constant,
        "profile": profile,
        "outage": pd.Index(_unreliable(study)["name"]).get_indexer(units["name"]),
        "must_run": units["must_run_mw"].to_numpy(),
        "variable_cost": units["variable_cost"].to_numpy(),
        "fuel_use": np.reshape(fuel_use, (len(fuels), len(units))),
        "emission_rate": emission_rate,
        "price_floor": study.settings.pool.price_floor,
    }


def fleet_of(study: Simulation, roster: Roster) -> Fleet:
    units = by_name(study.inputs["units"])
    fields = fleet_fields(units[~has_commitment(units)], study, roster)
    free = (fields["profile"] >= 0) & (fields["variable_cost"] == 0) & ~fields["fuel_use"].any(0)
    cost = study.settings.commitment.curtailment_cost * (units["start_cost"] > 0).any()
    return Fleet(**fields, curtailment_cost=free * cost)


def has_commitment(units: pd.DataFrame) -> pd.Series:
    """The units whose periods depend on each other."""
    return (units[[column.name for column in COMMITMENT]] > 0).any(axis=1)


def outages_of(study: Simulation, streams: Streams) -> dict[str, Outages]:
    if (units := _unreliable(study)).empty:
        return {}
    rate, duration = units["outage_rate"].to_numpy(), units["outage_duration_h"].to_numpy()
    timeline = study.settings.time.timeline
    return {"outages": Outages(tuple(units["name"]), rate, duration, timeline, streams)}


def _unreliable(study: Simulation) -> pd.DataFrame:
    return by_name(study.inputs["units"]).query("outage_rate > 0")


def load_of(study: Simulation, roster: Roster) -> Load:
    """A row for each retailer, and one for the rest of each zone's demand."""
    rows: list[tuple[str, int, int, float, float]] = []
    if "agents" in study.inputs:
        retailers = by_name(study.inputs["agents"]).query("role == 'retailer'")
        accounts, zones = roster.accounts(retailers["name"]), roster.zone_numbers(retailers["zone"])
        columns = retailers["name"], accounts, zones, retailers["demand_share"], retailers["tariff"]
        rows += zip(*columns, strict=True)
    for number, zone in enumerate(roster.zones):
        rest = 1 - sum(row[3] for row in rows if row[2] == number)
        if rest > _NEGLIGIBLE_SHARE:
            rows.append((f"demand in {zone}", CONSUMERS, number, rest, 0.0))
    names, *numbers = zip(*rows, strict=True)
    owner, zone_of, share, tariff = map(np.array, numbers)
    # Thirds written as 0.3333333 still serve the whole zone.
    share = share / np.bincount(zone_of, share)[zone_of]
    if (consumers := study.inputs.get("consumers")) is not None:
        zones = roster.zone_numbers(consumers.texts("zone"))
        taken = np.bincount(zones, consumers.numbers("demand_share"), len(roster.zones))
        share *= np.maximum(1 - taken[zone_of], 0.0)
    technology = ("demand",) * len(rows)
    return Load(names, technology, owner, zone_of, share, tariff, study.settings.pool.price_cap)
