"""Offers for the water that plants upstream may or may not release."""

from typing import NamedTuple

import numpy as np

from agents.assets.hydro.plants import HydroPlants
from agents.assets.hydro.river import River
from decision.arrays import Floats

_MOST_STEPS = 8


class Steps(NamedTuple):
    """Flows that are released at or above their prices, both [step, period]."""

    price: Floats
    flow_m3s: Floats


def relayed(
    plants: HydroPlants, river: River, first: int, own: list[Steps], room: Floats, likely: Floats
) -> dict[int, Steps]:
    """For each plant with others above it, the steps that pass on their `own` and relayed ones.

    A step keeps its price, so that it is taken along with the step that brings its water. Over a
    travel time or a border, it moves by the difference in the `likely` prices [plant, period].
    `room` [plant, period] is the turbine flow that the plant's own steps leave free.
    """
    cascade, passed = plants.cascade, dict[int, Steps]()
    ends = np.cumsum(river.hours[first : first + room.shape[1]])
    for plant in cascade.order:
        prices, flows = [], []
        for above in cascade.upstream(plant):
            released = np.searchsorted(ends, ends - cascade.delay_h[above])
            for price, flow in filter(None, (own[above], passed.get(above))):
                prices.append(price[:, released] + likely[plant] - likely[above, released])
                flows += [river.arriving(above, first, step, len(ends)) for step in flow]
        if prices:
            passed[plant] = _cheapest(np.concatenate(prices), np.array(flows), room[plant])
    return passed


def _cheapest(price: Floats, flow: Floats, room: Floats) -> Steps:
    """The cheapest steps that fit the room. Neighbours are joined, at the higher price, if many."""
    rising = np.argsort(np.where(flow > 0, price, np.inf), axis=0, kind="stable")
    price, flow = (np.take_along_axis(values, rising, axis=0) for values in (price, flow))
    flow = np.diff(np.minimum(np.maximum(flow, 0.0).cumsum(axis=0), room), axis=0, prepend=0.0)
    if len(flow) <= _MOST_STEPS:
        return Steps(price, flow)
    used = np.maximum((flow > 0).sum(axis=0), 1)
    group = np.minimum(np.arange(len(flow))[:, None] * _MOST_STEPS // used, _MOST_STEPS - 1)
    member = (group == np.arange(_MOST_STEPS)[:, None, None]) & (flow > 0)
    return Steps(np.where(member, price, price.min()).max(axis=1), (member * flow).sum(axis=1))
