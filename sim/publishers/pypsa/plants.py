"""Generators and loads, as a study's units, consumers and demand."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.publishers.pypsa.components import Components
from sim.publishers.pypsa.draft import Draft


def add_generators(draft: Draft, generators: Components, carriers: Components) -> None:
    """`sign` scales a generator's power, and turns one that is negative into a consumer."""
    sign = generators.numbers("sign", 1.0)
    scale = np.where(sign == 0, 1.0, sign)
    size, cost = generators.size("p_nom") * np.abs(sign), generators.series("marginal_cost") / scale
    least, most = _range(generators, size)
    least, most = np.where(sign < 0, -most, least), np.where(sign < 0, -least, most)
    emissions = generators.texts("carrier").map(_emissions(carriers)).fillna(0.0).to_numpy(float)
    _add_units(draft, generators, "bus", size, least, most, cost, emissions)
    buys = (least < 0).any(axis=0) & (size > 0)
    generators.note(buys, "What it can take from the grid becomes a consumer, at its mean cost")
    generators.note(buys & (most < 0).any(axis=0), "The least that it must take is left out")
    for i in np.flatnonzero(buys):
        name = draft.name(f"{generators.names[i]} buying")
        mw, share = draft.limited(name, size[i], -least[:, i])
        row = {"demand_mw": mw, "availability": share, "value": cost[:, i].mean()}
        draft.rows["consumers"].append(
            {"name": name, "zone": generators.texts("bus").iloc[i], **row}
        )
    generators.name_the_rest()


def add_burners(draft: Draft, links: Components, fuels: Components, carriers: Components) -> None:
    """Links from a bus whose only supply is one of the generators `fuels`. Their ratings and costs
    are for the fuel that goes in."""
    supply = pd.Index(fuels.texts("bus")).get_indexer(links.texts("bus0"))
    efficiency, size = links.steady("efficiency", 1.0), links.size("p_nom")
    cost = (links.series("marginal_cost") + fuels.series("marginal_cost")[:, supply]) / efficiency
    emissions = fuels.texts("carrier").map(_emissions(carriers)).fillna(0.0).to_numpy(float)
    least, most = _range(links, size)
    _add_units(draft, links, "bus1", size * efficiency, least, most, cost, emissions[supply])
    links.note(size > 0, "Each becomes a unit, with all the fuel it wants at its generator's cost")
    links.name_the_rest()


def add_loads(draft: Draft, loads: Components, zones: Iterable[str]) -> None:
    """A bus whose loads add up to less than nothing gets a unit that must run."""
    mw = -loads.series("p_set") * loads.numbers("sign", -1.0)
    at = loads.texts("bus").to_numpy()
    for zone in zones:
        net = mw[:, at == zone].sum(axis=1)
        draft.series["demand"][zone] = net.clip(min=0) + 0.0
        if (most := -net.min()) > 0:
            name = draft.name(f"{zone} negative load")
            share = draft.share(name, (-net).clip(min=0) / most + 0.0)
            row = {"capacity_mw": most, "availability": share, "must_run_share": 1.0}
            draft.rows["units"].append({"name": name, "zone": zone, **row})
            loads.note(at == zone, "A bus's negative load becomes a unit that must run")
    loads.name_the_rest()


def _emissions(carriers: Components) -> dict[str, float]:
    return dict(zip(carriers.names, carriers.numbers("co2_emissions").clip(min=0), strict=True))


def _range(plants: Components, size: Floats) -> tuple[Floats, Floats]:
    """The least and the most output [snapshot, plant], per unit of `size`."""
    least, most = plants.series("p_min_pu"), plants.series("p_max_pu", 1.0)
    if plants.source.version < (1, 0):  # p_set was then an input of the power flow above all
        return least, most
    held = plants.series("p_set", np.nan) / np.where(size > 0, size, np.inf)
    plants.note(~np.isnan(held).all(axis=0), "Output is held at p_set, as PyPSA holds it")
    return np.where(np.isnan(held), least, held), np.where(np.isnan(held), most, held)


def _add_units(
    draft: Draft,
    plants: Components,
    bus: str,
    size: Floats,
    least: Floats,
    most: Floats,
    cost: Floats,
    emissions: Floats,
) -> None:
    """`least`, `most` and `cost` are [snapshot, plant], and `emissions` are per MWh of fuel."""
    switches, efficiency = plants.flags("committable"), plants.steady("efficiency", 1.0)
    efficiency = np.where(efficiency > 0, efficiency, 1.0)
    least, sells = least.clip(min=0), (most > 0).any(axis=0) | (size == 0)
    terms = _commitment(plants, size, least)
    zones, technologies = plants.texts(bus).to_numpy(), plants.texts("carrier").to_numpy()
    for i in np.flatnonzero(sells | (most == 0).all(axis=0) & (plants.numbers("p_min_pu") >= 0)):
        name = draft.name(plants.names[i])
        row: dict[str, Any] = {
            "name": name,
            "zone": zones[i],
            "technology": technologies[i] or None,
        }
        row["capacity_mw"], row["availability"] = draft.limited(name, size[i], most[:, i])
        if (cost[:, i] == cost[0, i]).all():
            row["variable_cost"] = cost[0, i]
        else:
            draft.series["fuels"][name] = cost[:, i] * efficiency[i]
            row |= {"fuel": name, "efficiency": efficiency[i]}
        if emissions[i]:
            row |= {"efficiency": efficiency[i], "co2_t_per_mwh_fuel": emissions[i]}
        if least[:, i].any() and not switches[i]:
            share = np.divide(least[:, i], most[:, i], out=np.ones(len(most)), where=most[:, i] > 0)
            row["must_run_share"] = draft.share(f"{name} must run", share.clip(max=1))
        row |= {column: values[i] for column, values in terms.items() if values[i] > 0}
        draft.rows["units"].append(row)
    draft.prices += [cost.min(initial=0.0), cost.max(initial=0.0)]


def _commitment(plants: Components, size: Floats, least: Floats) -> dict[str, Floats]:
    """PyPSA counts ramps and least times in snapshots."""
    hours, switches = plants.source.snapshots.hours, plants.flags("committable")
    up, down = (plants.steady(f"ramp_limit_{way}", np.nan) for way in ("up", "down"))
    ramp = np.fmin(up, down)
    slow = ramp < 1
    plants.note(slow & (up != down), "The slower of the two ramps is taken, both up and down")
    plants.note(ramp == 0, "A ramp limit of 0 is left out")
    varies = switches & (least != least[0]).any(axis=0)
    plants.note(varies, "p_min_pu changes over time, and its least is taken")
    stop_cost = plants.steady("shut_down_cost")
    plants.note(switches & (stop_cost > 0), "shut_down_cost is added to the cost of a start")
    plants.note(switches, "The state before the first snapshot is left out")
    if (hours != hours[0]).any():
        plants.note(switches | slow, "Ramps and least times go by the mean length of a snapshot")
    return {
        "min_mw": switches * size * least.min(axis=0),
        "ramp_mw_per_h": np.where(slow, ramp, 0.0) * size / hours.mean(),
        "start_cost": switches * (plants.steady("start_up_cost") + stop_cost),
        "min_up_h": switches * plants.numbers("min_up_time") * hours.mean(),
        "min_down_h": switches * plants.numbers("min_down_time") * hours.mean(),
    }
