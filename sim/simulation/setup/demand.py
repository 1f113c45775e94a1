"""From the demand, agents and consumers tables to the assets that take power."""

from collections.abc import Iterator

import numpy as np

from agents.assets.asset import Asset
from agents.assets.demand import Consumers, Load
from market.ledger import CONSUMERS
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.setup.units import identity, profile_of

_NEGLIGIBLE_SHARE = 1e-6


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Asset]:
    if "consumers" in study.inputs:
        yield _consumers(study, numbering)
    yield load_of(study, numbering)


def load_of(study: SimulationStudy, numbering: Numbering) -> Load:
    """A row for each retailer, and one for the rest of each zone's demand."""
    rows: list[tuple[str, int, int, float, float]] = []
    if "agents" in study.inputs:
        retailers = by_name(study.inputs["agents"]).query("role == 'retailer'")
        accounts, zones = (
            numbering.accounts(retailers["name"]),
            numbering.zone_numbers(retailers["zone"]),
        )
        columns = retailers["name"], accounts, zones, retailers["demand_share"], retailers["tariff"]
        rows += zip(*columns, strict=True)
    for number, zone in enumerate(numbering.zones):
        rest = 1 - sum(row[3] for row in rows if row[2] == number)
        if rest > _NEGLIGIBLE_SHARE:
            rows.append((f"demand in {zone}", CONSUMERS, number, rest, 0.0))
    names, *numbers = zip(*rows, strict=True)
    owner, zone_of, share, tariff = map(np.array, numbers)
    # Thirds written as 0.3333333 still serve the whole zone.
    share = share / np.bincount(zone_of, share)[zone_of]
    if (consumers := study.inputs.get("consumers")) is not None:
        zones = numbering.zone_numbers(consumers.texts("zone"))
        taken = np.bincount(zones, consumers.numbers("demand_share"), len(numbering.zones))
        share *= np.maximum(1 - taken[zone_of], 0.0)
    technology = ("demand",) * len(rows)
    return Load(names, technology, owner, zone_of, share, tariff, study.settings.pool.price_cap)


def _consumers(study: SimulationStudy, numbering: Numbering) -> Consumers:
    frame = by_name(study.inputs["consumers"])
    first, last = (
        frame["value"].to_numpy(),
        frame["last_value"].fillna(frame["value"]).to_numpy(),
    )
    profile, constant = profile_of(frame, study)
    return Consumers(
        **identity(frame, numbering, "demand"),
        size_mw=frame["demand_mw"].to_numpy() * constant,
        profile=profile,
        share=frame["demand_share"].to_numpy(),
        first_value=first,
        last_value=last,
        steps=np.where(first > last, frame["steps"], 1).astype(np.int64),
    )
