"""The flows that a cascade can offer, and what each plant must let out once its sales are known.

It can deliver whichever offers are accepted: if a plant counts on water from above whose own offer
is not, that water is spilled to it.
"""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from agents.assets.hydro.hedge.model import define_river
from agents.assets.hydro.hedge.operation import water_supply
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR, HydroPlants
from agents.assets.hydro.river import River, RiverState
from decision.arrays import Floats
from decision.solver import LiveModel

_ENOUGH_M3S = 1e-9
# Per m³/s and period. Sold energy comes first, then minimum outflows, then saving water.
_UNDELIVERED, _BELOW_MINIMUM, _SPILLED = 1e4, 1e2, 1.0
_RESERVE_H = 14 * 24.0


class Releases:
    """A plant spills only what it cannot hold, what its minimum outflow asks for, and what a plant
    below it needs. The last is rare, and takes a small linear programme."""

    def __init__(self, plants: HydroPlants, river: River) -> None:
        self._plants, self._river = plants, river
        self._routings: dict[bytes, _Routing] = {}

    def make(
        self, state: RiverState, inflow: Floats, turbine: Floats, sent: Floats
    ) -> tuple[Floats, Floats]:
        """Outflow and end-of-period volume [plant, period]. Outflow is short of `turbine` only if
        there is no way to bring the plant its water. `sent` is a spill that was planned."""
        wanted = np.maximum(turbine, self._plants.release_min_m3s[:, None])
        outflow, volume = self._river.run(state, inflow, np.maximum(wanted, turbine + sent))
        if (outflow >= wanted - _ENOUGH_M3S).all():
            return outflow, volume
        hours = self._river.hours[state.period : state.period + inflow.shape[1]]
        if (key := hours.tobytes()) not in self._routings:
            self._routings[key] = _Routing(self._plants, hours)
        supply = water_supply(hours, self._river.supply(state, inflow), state.volume_hm3)
        return self._river.run(state, inflow, self._routings[key].outflow(supply, turbine))


class _Routing:
    def __init__(self, plants: HydroPlants, hours: Floats) -> None:
        count, least = len(plants), plants.release_min_m3s.tolist()
        free = replace(
            plants.cascade,
            outflow_min_m3s=np.zeros(count),
            outflow_max_m3s=np.full(count, np.inf),
        )
        model, each, periods = pyo.ConcreteModel(), range(count), range(len(hours))
        unbound = replace(plants, cascade=free, volume_end_hm3=free.volume_min_hm3)
        define_river(model, unbound, hours, lambda p, t: 0.0)
        model.short = pyo.Var(each, periods, domain=pyo.NonNegativeReals)
        model.minimum = pyo.Constraint(
            each,
            periods,
            rule=lambda m, p, t: m.turbine[p, t] + m.spill[p, t] + m.short[p, t] >= least[p],
        )
        model.objective = pyo.Objective(
            expr=pyo.quicksum(
                # Of two equal spills, the later is better: it may yet prove needless.
                (1 + (len(hours) - t) / (100 * len(hours)))
                * (_SPILLED * model.spill[p, t] + _BELOW_MINIMUM * count * model.short[p, t])
                - _UNDELIVERED * count * model.turbine[p, t]
                for p in each
                for t in periods
            )
        )
        self._live = live = LiveModel(model, "release of water")
        self._turbine = live.columns(model.turbine, count, len(hours))
        self._spill = live.columns(model.spill, count, len(hours))
        self._balance = live.rows(model.balance, count, len(hours))

    def outflow(self, supply_hm3: Floats, turbine: Floats) -> Floats:
        # From scratch, so that the same day always gets the same releases.
        self._live.restore(None)
        self._live.set_row_bounds(self._balance, supply_hm3, supply_hm3)
        self._live.set_bounds(self._turbine, 0.0, turbine)
        values = self._live.solve().values
        return np.maximum(values[self._turbine] + values[self._spill], 0.0)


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

    That more leaves a `reserve` [plant] or [plant, period], in hm³ above the least volume.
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
