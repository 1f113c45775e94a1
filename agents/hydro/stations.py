"""A cascade whose plants each work at one head, so that power is proportional to flow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.hydro.cascade import HM3_PER_M3S_HOUR, SEA, Cascade
from decision.arrays import Floats


@dataclass(frozen=True, eq=False)
class Stations:
    """One entry per plant of `cascade`. `mw_per_m3s` is productivity x head, and may be zero for
    a dam without turbines. `volume_end_hm3` is the least that a plan leaves in each reservoir."""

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
