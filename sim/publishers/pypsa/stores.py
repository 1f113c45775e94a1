"""Storage units and stores, as a study's storage."""

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.publishers.pypsa.components import Components
from sim.publishers.pypsa.draft import Draft

_CYCLIC = "It is cyclic in PyPSA, but here it starts empty, and need not end as it began"


def add_storage_units(draft: Draft, units: Components) -> None:
    size, cyclic = units.size("p_nom"), units.flags("cyclic_state_of_charge")
    units.note(cyclic, _CYCLIC)
    _add(
        draft,
        units,
        zone=units.texts("bus").to_numpy(),
        charge_mw=-size * units.steady("p_min_pu", -1.0),
        discharge_mw=size * units.steady("p_max_pu", 1.0),
        energy_mwh=size * units.numbers("max_hours", 1.0),
        charge_efficiency=units.steady("efficiency_store", 1.0),
        discharge_efficiency=units.steady("efficiency_dispatch", 1.0),
        variable_cost=units.steady("marginal_cost"),
        initial_mwh=units.numbers("state_of_charge_initial") * ~cyclic,
    )


def add_stores(draft: Draft, stores: Components) -> None:
    """Those at an electric bus, which can fill or empty within a snapshot."""
    energy, initial = _energy(stores)
    mw, whole = energy / stores.source.snapshots.hours.min(), np.ones(len(stores))
    _add(
        draft,
        stores,
        zone=stores.texts("bus").to_numpy(),
        charge_mw=mw,
        discharge_mw=mw,
        energy_mwh=energy,
        charge_efficiency=whole,
        discharge_efficiency=whole,
        variable_cost=0 * whole,
        initial_mwh=initial,
    )


def add_linked_stores(
    draft: Draft, stores: Components, chargers: Components, dischargers: Components
) -> None:
    """Those at a bus of their own, with a link to it and a link back. A link's rating and cost are
    for what goes into it."""
    into = pd.Index(chargers.texts("bus1")).get_indexer(stores.texts("bus"))
    out = pd.Index(dischargers.texts("bus0")).get_indexer(stores.texts("bus"))
    (charge, gain, charging), (discharge, given, discharging) = (
        (
            (links.size("p_nom") * links.steady("p_max_pu", 1.0))[at],
            links.steady("efficiency", 1.0)[at],
            links.steady("marginal_cost")[at],
        )
        for links, at in ((chargers, into), (dischargers, out))
    )
    energy, initial = _energy(stores)
    _add(
        draft,
        stores,
        zone=chargers.texts("bus0").to_numpy()[into],
        charge_mw=charge,
        discharge_mw=discharge * given,
        energy_mwh=energy,
        charge_efficiency=gain,
        discharge_efficiency=given,
        variable_cost=(discharging + charging / gain.clip(1e-9)) / given.clip(1e-9),
        initial_mwh=initial,
    )
    chargers.name_the_rest()
    dischargers.name_the_rest()


def _energy(stores: Components) -> tuple[Floats, Floats]:
    """The MWh that can be used, and how much of that is there at the start."""
    size, cyclic = stores.size("e_nom"), stores.flags("e_cyclic")
    stores.note(cyclic, _CYCLIC)
    low, high = size * stores.steady("e_min_pu"), size * stores.steady("e_max_pu", 1.0)
    return high - low, (stores.numbers("e_initial") - low) * ~cyclic


def _add(draft: Draft, stores: Components, **columns: Floats) -> None:
    frame = pd.DataFrame(columns, stores.names)
    for way in ("charge", "discharge"):
        works = frame[f"{way}_efficiency"] > 0
        frame[f"{way}_mw"] = frame[f"{way}_mw"].clip(lower=0) * works + 0.0
        frame[f"{way}_efficiency"] = frame[f"{way}_efficiency"].where(works, 1.0)
    lowest = dict.fromkeys(("variable_cost", "initial_mwh"), 0.0)
    highest = {
        "charge_efficiency": 1.0,
        "discharge_efficiency": 1.0,
        "initial_mwh": frame["energy_mwh"],
    }
    for column in dict.fromkeys([*lowest, *highest]):
        allowed = frame[column].clip(lowest.get(column), highest.get(column))
        message = f"Its {column} is taken as the nearest that a study allows"
        stores.note(np.array(allowed != frame[column]), message)
        frame[column] = allowed
    useful = np.array((frame["discharge_mw"] > 0) & (frame["energy_mwh"] > 0))
    stores.note(~useful, "Left out for having no capacity")
    for name, row in frame[useful].iterrows():
        draft.rows["storage"].append({"name": draft.name(name), **row})
    stores.name_the_rest()
