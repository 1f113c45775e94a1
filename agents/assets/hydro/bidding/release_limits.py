"""The flows that a cascade can offer, so that it can deliver whichever offers are accepted.

If a plant counts on water from above whose own offer is not accepted, that water is spilled to it.
"""

import numpy as np

from agents.assets.hydro.plants import HM3_PER_M3S_HOUR, HydroPlants
from agents.assets.hydro.river import River, RiverState
from decision.arrays import Floats

_RESERVE_H = 14 * 24.0


def least_releases(plants: HydroPlants, state: RiverState, inflow: Floats, hours: Floats) -> Floats:
    """Each plant's minimum outflow, raised by what the plants below it lack for theirs."""
    cascade, least = plants.cascade, plants.release_min_m3s.copy()
    stored = (state.volume_hm3 - cascade.volume_min_hm3) / (HM3_PER_M3S_HOUR * hours.sum())
    own = inflow.mean(axis=1) + stored
    for plant in reversed(cascade.order):
        if least[plant] > own[plant] and (above := cascade.upstream(plant)):
            lacking, water = least[plant] - own[plant] - least[above].sum(), own @ plants.passes
            if lacking > 0 and water[above].sum() > 0:
                least[above] += lacking * water[above] / water[above].sum()
    return least


def drought_reserve(
    plants: HydroPlants, least: Floats, inflow: Floats, hours_left: float
) -> Floats:
    """The hm³ kept for two weeks of minimum outflow, should the river stay as it is."""
    natural = inflow.mean(axis=1) @ plants.passes
    return np.maximum(least - natural, 0.0) * HM3_PER_M3S_HOUR * min(_RESERVE_H, hours_left)


def release_range(
    plants: HydroPlants,
    river: River,
    state: RiverState,
    inflow: Floats,
    wanted: Floats,
    reserve: Floats,
    price: Floats,
    *,
    all_out: bool = False,
) -> tuple[Floats, Floats]:
    """Outflows [plant, period]: what is `wanted` as far as the water goes, and that with as much
    more as the turbines take. Water too scarce for every period goes where `price` is highest.

    A plant counts on the first of these from the plants above it or, going `all_out`, the second.
    """
    cascade, supply = plants.cascade, river.supply(state, inflow)
    base, most = np.empty((2, *inflow.shape))
    to_hm3 = HM3_PER_M3S_HOUR * river.hours[state.period : state.period + inflow.shape[1]]
    for plant in cascade.order:
        base[plant], volume = river.store(plant, state, supply[plant], wanted[plant])
        spare = np.maximum(volume - cascade.volume_min_hm3[plant] - reserve[plant], 0.0)
        room = np.maximum(plants.useful_m3s[plant] - base[plant], 0.0) * to_hm3
        most[plant] = base[plant] + _drawn(room, spare, price[plant]) / to_hm3
        river.pass_on(plant, state, most[plant] if all_out else base[plant], supply)
    return base, most


def _drawn(room: Floats, spare: Floats, price: Floats) -> Floats:
    """The hm³ to draw in each period, up to `room`, with the running total within `spare`."""
    if (room.cumsum() <= spare).all():
        return room
    drawn = np.zeros(len(room))
    for period in np.argsort(-price, kind="stable").tolist():
        if spare[-1] <= 0:
            break
        drawn[period] = hm3 = min(room[period], spare[period:].min())
        spare[period:] -= hm3
    return drawn
