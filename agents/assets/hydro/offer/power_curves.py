"""A plant's power against its turbine flow, for each band of its reservoir's volume.

Spill is free, so a plant that releases a flow can give any power from its curve's first point up
to the curve: it turbines less and spills the rest. `power <= curve(flow)` is therefore exact, and
needs a binary variable only for each concave stretch of the curve, not for each segment.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from decision.arrays import Floats

_SAME_SLOPE = 1e-12


@dataclass(frozen=True, eq=False)
class Band:
    """The curve that holds between two volumes, both included.

    Flows rise from the least at which the plant runs. No power lies below the first.
    """

    volume_from_hm3: float
    volume_to_hm3: float
    flow_m3s: Floats
    power_mw: Floats

    @cached_property
    def stretches(self) -> tuple["Band", ...]:
        """The curve, cut wherever it gets steeper."""
        flow, power = self.flow_m3s, self.power_mw
        steeper = np.flatnonzero(np.diff(np.diff(power) / np.diff(flow)) > _SAME_SLOPE) + 1
        return tuple(
            Band(self.volume_from_hm3, self.volume_to_hm3, flow[a : b + 1], power[a : b + 1])
            for a, b in pairwise([0, *steeper, len(flow) - 1])
        )

    def flow_for(self, power_mw: float) -> float:
        """The least turbine flow that gives this power, in m³/s."""
        flow, power = self.flow_m3s, self.power_mw
        wanted = min(power_mw, power.max())
        reached = int(np.argmax(power >= wanted - 1e-9))
        segment = slice(max(reached - 1, 0), reached + 1)
        return float(np.interp(wanted, power[segment], flow[segment]))
