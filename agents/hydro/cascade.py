"""Hydro plants on one or more rivers, and how water travels between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decision.arrays import Floats, Ints

HM3_PER_M3S_HOUR = 0.0036
SEA = -1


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
