"""Storage units and stores, as a study's storage."""

import numpy as np
import pandas as pd

from decision.arrays import Bools, Floats
from sim.publishers.pypsa.components import Components
from sim.publishers.pypsa.draft import Draft


def add_storage_units(draft: Draft, units: Components) -> None:
    size, inflow = units.size("p_nom"), units.series("inflow")
    units.note((inflow < 0).any(axis=0), "A negative inflow is taken as none")
    energy, cyclic = size * units.numbers("max_hours", 1.0), units.flags("cyclic_state_of_charge")
    level = _level_of_cycle(units, cyclic, "state_of_charge", energy / 2)
    _add(
        draft,
        units,
        inflow.clip(min=0),
        zone=units.texts("bus").to_numpy(),
        charge_mw=-size * units.steady("p_min_pu", -1.0),
        discharge_mw=size * units.steady("p_max_pu", 1.0),
        energy_mwh=energy,
        charge_efficiency=units.steady("efficiency_store", 1.0),
        discharge_efficiency=units.steady("efficiency_dispatch", 1.0),
        variable_cost=units.steady("marginal_cost"),
        initial_mwh=np.where(cyclic, level, units.numbers("state_of_charge_initial")),
        end_mwh=level * cyclic,
    )


def add_stores(draft: Draft, stores: Components) -> None:
    """Those at an electric bus, which can fill or empty within a snapshot."""
    energy, initial, end = _energy(stores)
    mw, whole = energy / stores.source.snapshots.hours.min(), np.ones(len(stores))
    _add(
        draft,
        stores,
        None,
        zone=stores.texts("bus").to_numpy(),
        charge_mw=mw,
        discharge_mw=mw,
        energy_mwh=energy,
        charge_efficiency=whole,
        discharge_efficiency=whole,
        variable_cost=0 * whole,
        initial_mwh=initial,
        end_mwh=end,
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
    energy, initial, end = _energy(stores)
    _add(
        draft,
        stores,
        None,
        zone=chargers.texts("bus0").to_numpy()[into],
        charge_mw=charge,
        discharge_mw=discharge * given,
        energy_mwh=energy,
        charge_efficiency=gain,
        discharge_efficiency=given,
        variable_cost=(discharging + charging / gain.clip(1e-9)) / given.clip(1e-9),
        initial_mwh=initial,
        end_mwh=end,
    )
    chargers.name_the_rest()
    dischargers.name_the_rest()


def _energy(stores: Components) -> tuple[Floats, Floats, Floats]:
    """The MWh that can be used, and how much of that is there at the start and must be left."""
    size, cyclic = stores.size("e_nom"), stores.flags("e_cyclic")
    low, high = size * stores.steady("e_min_pu"), size * stores.steady("e_max_pu", 1.0)
    level = _level_of_cycle(stores, cyclic, "e", (low + high) / 2)
    initial = np.where(cyclic, level, stores.numbers("e_initial"))
    return high - low, initial - low, (level - low) * cyclic


def _level_of_cycle(stores: Components, cyclic: Bools, result: str, half: Floats) -> Floats:
    """PyPSA chooses where a cyclic store begins and ends, and a study must be told."""
    if (stores.name, result) in stores.source.files.series:
        stores.note(cyclic, "Being cyclic, it begins and ends at the level that PyPSA found")
        return stores.series(result)[-1]
    stores.note(cyclic, "Being cyclic, it begins and ends half full")
    return half


def _add(draft: Draft, stores: Components, inflow: Floats | None, **columns: Floats) -> None:
    """`inflow` is MW [snapshot, store]."""
    frame = pd.DataFrame(columns, stores.names)
    for way in ("charge", "discharge"):
        works = frame[f"{way}_efficiency"] > 0
        frame[f"{way}_mw"] = frame[f"{way}_mw"].clip(lower=0) * works + 0.0
        frame[f"{way}_efficiency"] = frame[f"{way}_efficiency"].where(works, 1.0)
    lowest = dict.fromkeys(("variable_cost", "initial_mwh", "end_mwh"), 0.0)
    highest = {
        "charge_efficiency": 1.0,
        "discharge_efficiency": 1.0,
        "initial_mwh": frame["energy_mwh"],
        "end_mwh": frame["energy_mwh"],
    }
    for column in dict.fromkeys([*lowest, *highest]):
        allowed = frame[column].clip(lowest.get(column), highest.get(column))
        message = f"Its {column} is taken as the nearest that a study allows"
        stores.note(~np.isclose(allowed, frame[column]), message)
        frame[column] = allowed
    inflow = np.zeros((1, len(frame))) if inflow is None else inflow
    fed = np.any(inflow > 0, axis=0)
    useful = np.array((frame["discharge_mw"] > 0) & ((frame["energy_mwh"] > 0) | fed))
    stores.note(~useful, "Left out for having no capacity")
    frame.insert(0, "technology", stores.texts("carrier"))
    for i in np.flatnonzero(useful):
        row = {"name": (name := draft.name(stores.names[i])), **frame.iloc[i]}
        if fed[i]:
            row["inflow_mw"] = f"inflow {name}"
            draft.series["inflows"][f"inflow {name}"] = inflow[:, i]
        elif not row["end_mwh"]:
            del row["end_mwh"]
        draft.rows["storage"].append(row)
    stores.name_the_rest()
