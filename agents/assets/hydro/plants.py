"""Hydro plants on one or more rivers: how water travels between them, and what it yields."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decision.arrays import Floats, Ints

HM3_PER_M3S_HOUR = 0.0036
SEA = -1
POND_H = 5 * 24.0  # of full flow: a plant that holds less has no say over the seasons


@dataclass(frozen=True, eq=False)
class Cascade:
    """One entry per plant. The plants form trees: no water returns to a plant that it has left.

    `downstream` is the index of the plant that receives a plant's outflow `delay_h` hours later,
    or `SEA`. `outflow_max_m3s` is infinite where there is no limit.
    """

    names: tuple[str, ...]
    downstream: Ints
    delay_h: Floats
    capacity_mw: Floats
    volume_min_hm3: Floats
    volume_max_hm3: Floats
    volume_start_hm3: Floats
    outflow_min_m3s: Floats
    outflow_max_m3s: Floats

    def __len__(self) -> int:
        return len(self.names)

    def upstream(self, plant: int) -> list[int]:
        """The plants whose outflow goes straight to this one."""
        return [int(above) for above in np.flatnonzero(self.downstream == plant)]

    def course(self, plant: int) -> list[int]:
        """This plant and every one that its water then passes, in that order."""
        passed = [plant]
        while (below := int(self.downstream[passed[-1]])) != SEA:
            if below in passed:
                raise ValueError(f"the cascade has a loop through '{self.names[below]}'")
            passed.append(below)
        return passed

    @cached_property
    def order(self) -> tuple[int, ...]:
        """Every plant, each after all those upstream of it."""
        return tuple(sorted(range(len(self)), key=lambda plant: -len(self.course(plant))))

    def arrivals(self, plant: int, hours: Floats) -> list[list[tuple[int, int, float]]]:
        """For each period, what reaches a plant from upstream: (plant, period of release, weight).

        The flow that arrives, in m³/s, is the sum of weight x that plant's outflow in that period.
        A release is even over its period, so a delay that is not whole splits it between periods.
        Nothing arrives from before the first period. `hours` is each period's length.
        """
        edges = np.concatenate([[0.0], np.cumsum(hours)])
        arriving: list[list[tuple[int, int, float]]] = [[] for _ in hours]
        for above in self.upstream(plant):
            shifted = edges + self.delay_h[above]
            firsts = np.maximum(np.searchsorted(shifted, edges[:-1], side="right") - 1, 0)
            for t, first in enumerate(firsts):
                for released in range(first, t + 1):
                    overlap = min(edges[t + 1], shifted[released + 1]) - max(
                        edges[t], shifted[released]
                    )
                    if overlap <= 0:
                        break
                    arriving[t].append((above, released, float(overlap / hours[t])))
        return arriving


@dataclass(frozen=True, eq=False)
class HydroPlants:
    """The plants of `cascade`, each at one head, so that its power is proportional to its flow.

    `mw_per_m3s` is productivity x head, and may be zero for a dam without turbines.
    `volume_end_hm3` is the least that a plan leaves in each reservoir.
    """

    cascade: Cascade
    mw_per_m3s: Floats
    variable_cost: Floats
    min_mw: Floats
    volume_end_hm3: Floats

    def __len__(self) -> int:
        return len(self.cascade)

    def flow_for(self, mw: Floats) -> Floats:
        """The turbine flow, in m³/s, that gives `mw` [..., plant]."""
        return np.divide(mw, self.mw_per_m3s, out=np.zeros(mw.shape), where=self.mw_per_m3s > 0)

    @cached_property
    def turbine_min_m3s(self) -> Floats:
        return self.flow_for(self.min_mw)

    @cached_property
    def turbine_max_m3s(self) -> Floats:
        return np.minimum(self.flow_for(self.cascade.capacity_mw), self.cascade.outflow_max_m3s)

    @cached_property
    def release_min_m3s(self) -> Floats:
        """The least outflow, whether the river or the turbines ask for it."""
        return np.maximum(self.cascade.outflow_min_m3s, self.turbine_min_m3s)

    @cached_property
    def usable_hm3(self) -> Floats:
        return self.cascade.volume_max_hm3 - self.cascade.volume_min_hm3

    @cached_property
    def useful_m3s(self) -> Floats:
        """The most that is worth releasing: the turbines' flow, or without any the next plant's."""
        useful = self.turbine_max_m3s.copy()
        for plant in reversed(self.cascade.order):
            if not useful[plant] and (below := self.cascade.downstream[plant]) != SEA:
                useful[plant] = min(useful[below], self.cascade.outflow_max_m3s[plant])
        return useful

    @cached_property
    def mwh_per_hm3(self) -> Floats:
        """What one hm³ yields in each plant's own turbines."""
        return self.mw_per_m3s * (self.turbine_max_m3s > 0) / HM3_PER_M3S_HOUR

    @cached_property
    def mwh_per_hm3_to_sea(self) -> Floats:
        """What one hm³ at each plant yields there and in every plant below."""
        return self.passes @ self.mwh_per_hm3

    @cached_property
    def passes(self) -> Floats:
        """One where water from the row's plant passes the column's, its own included."""
        passes = np.zeros((len(self), len(self)))
        for plant in range(len(self)):
            passes[plant, self.cascade.course(plant)] = 1.0
        return passes
