"""From the units table to fleets, and the fields that other assets share with them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from agents.assets.conditions import Varying
from agents.assets.fleet import Fleet
from agents.assets.support import Support
from agents.assets.thermal.fleet import CommittedFleet
from agents.assets.thermal.limits import Limits
from agents.outlook.outages import Outages
from decision.arrays import Floats, Ints
from decision.random_streams import Streams
from market.payoffs import HOUR, REFERENCES, Terms
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name, owners
from sim.simulation.schema.series import used_columns
from sim.simulation.schema.tables import CO2, COMMITMENT, OFFER_TERMS
from sim.simulation.schema.units import at_cost
from sim.study.random_tables.stream_keys import stream_keys

_TRICKLE_MW = 1e-3
"""The least output of a unit that has no minimum, so that running shows in its dispatch."""


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Fleet]:
    """The units whose periods are independent, and then those that must be committed."""
    units = by_name(study.inputs["units"])
    committed = (units[[column.name for column in COMMITMENT]] > 0).any(axis=1)
    yield Fleet(**fleet_fields(units[~committed], study, numbering))
    if committed.any():
        yield _committed_fleet(units[committed], study, numbering)


def identity(frame: pd.DataFrame, numbering: Numbering, technology: str = "") -> dict[str, Any]:
    """The fields that every `Asset` has. `technology` is for tables without that column."""
    return {
        "names": tuple(frame["name"]),
        "technology": (technology,) * len(frame) if technology else tuple(frame["technology"]),
        "owner": numbering.accounts(owners(frame)),
        "zone": numbering.zone_numbers(frame["zone"]),
    }


def profile_of(frame: pd.DataFrame, study: SimulationStudy) -> tuple[Ints, Floats]:
    """Each row's column of the availability series, or -1, and its constant availability."""
    _, profile, constant = varying(frame["availability"], study, "availability")
    return profile, constant


def fleet_fields(
    units: pd.DataFrame, study: SimulationStudy, numbering: Numbering
) -> dict[str, Any]:
    """The fields of a `Fleet`, from rows with the columns of the units table."""
    fuels = used_columns(study, "fuels")
    heat_rate = np.nan_to_num(1 / units["efficiency"].to_numpy())
    emission_rate = heat_rate * units["co2_t_per_mwh_fuel"].to_numpy()
    fuel_use = [
        heat_rate * (units["fuel"] == fuel).to_numpy() + emission_rate * (fuel.casefold() == CO2)
        for fuel in fuels
    ]
    profile, constant = profile_of(units, study)
    fields: dict[str, Any] = identity(units, numbering) | {
        "capacity": units["capacity_mw"].to_numpy() * constant,
        "profile": profile,
        "outage": pd.Index(_unreliable(study)["name"]).get_indexer(units["name"]),
        "must_run": units["must_run_mw"].to_numpy(),
        "variable_cost": units["variable_cost"].to_numpy(),
        "fuel_use": np.reshape(fuel_use, (len(fuels), len(units))),
        "emission_rate": emission_rate,
        "price_floor": study.settings.pool.price_floor,
        "price_cap": study.settings.pool.price_cap,
        "must_run_share": _if_given(units, "must_run_share", study, "availability"),
    }
    if study.settings.pool.dispatch == "central":  # which goes by costs alone
        return fields
    free = (profile >= 0) & (fields["variable_cost"] == 0) & ~fields["fuel_use"].any(axis=0)
    below_zero = study.settings.commitment.curtailment_cost * (free & at_cost(units).to_numpy())
    return fields | {
        "offer_price": _if_given(units, "offer_price", study, "fuels"),
        "offer_adder": _if_given(units, "offer_adder", study, "fuels"),
        "curtailment_cost": below_zero if below_zero.any() else None,
        "support": _support(units, study),
    }


def varying(cells: pd.Series, study: SimulationStudy, series: str) -> Varying:
    """From cells that each hold a number, or the name of a column of that series."""
    columns = used_columns(study, series)
    return Varying(
        series,
        np.array([columns.index(c) if isinstance(c, str) else -1 for c in cells], dtype=np.int64),
        np.array([1.0 if isinstance(cell, str) else cell for cell in cells], dtype=float),
    )


def _if_given(
    units: pd.DataFrame, name: str, study: SimulationStudy, series: str
) -> Varying | None:
    cells, default = units[name], next(c.default for c in OFFER_TERMS if c.name == name)
    return varying(cells, study, series) if (cells.notna() & (cells != default)).any() else None


def _support(units: pd.DataFrame, study: SimulationStudy) -> Support | None:
    scheme, price = units["support"].to_numpy(), units["support_price"].to_numpy()
    if (scheme == "none").all():
        return None
    slides = (scheme == "floor") | (scheme == "two_way")
    terms = Terms(
        premium=np.where(scheme == "premium", price, 0.0),
        floor=np.where(slides, price, -np.inf),
        cap=np.where(scheme == "two_way", price, np.inf),
        reference=np.where(
            slides, pd.Index(REFERENCES).get_indexer(units["support_reference"]), HOUR
        ),
        stops=units["support_stops_below_zero"].to_numpy(dtype=bool) & (scheme != "none"),
    )
    return Support(terms, scheme != "none", study.settings.time.timeline)


def outages_of(study: SimulationStudy, streams: Streams) -> dict[str, Outages]:
    if (units := _unreliable(study)).empty:
        return {}
    rate, duration = units["outage_rate"].to_numpy(), units["outage_duration_h"].to_numpy()
    timeline = study.settings.time.timeline
    keys = stream_keys(study, "units", units["name"])
    return {"outages": Outages(keys, rate, duration, timeline, streams)}


def _unreliable(study: SimulationStudy) -> pd.DataFrame:
    return by_name(study.inputs["units"]).query("outage_rate > 0")


def _committed_fleet(units: pd.DataFrame, study: SimulationStudy, numbering: Numbering) -> Fleet:
    switches = (units[["start_cost", "min_up_h", "min_down_h"]] > 0).any(axis=1).to_numpy()
    limits = Limits(
        np.maximum(units["min_mw"].to_numpy(), _TRICKLE_MW * switches),
        units["ramp_mw_per_h"].fillna(np.inf).to_numpy(),
        units["min_up_h"].to_numpy(),
        units["min_down_h"].to_numpy(),
    )
    start_cost, settings = units["start_cost"].to_numpy(copy=True), study.settings.commitment
    return CommittedFleet(
        **fleet_fields(units, study, numbering),
        limits=limits,
        start_cost=start_cost,
        stop_cost=start_cost * settings.stop_cost_ratio,
        markup=(start_cost > 0) * settings.recovery_markup,
        markup_days=settings.recovery_days,
        discount=(start_cost > 0) * settings.slack_discount,
    )
