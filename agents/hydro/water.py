"""The water balance that the hedge and offer models share."""

from collections.abc import Callable
from typing import Any

from agents.hydro.cascade import HM3_PER_M3S_HOUR, Cascade
from decision.arrays import Floats

Lookup = Callable[[int, int], Any]


def water_balance(
    cascade: Cascade, hours: Floats, volume: Lookup, outflow: Lookup, inflow: Lookup
) -> Lookup:
    """The equation of (plant, period), in hm³, to use in a Pyomo constraint's rule.

        volume_t = volume_t-1 + 0.0036 h (inflow + upstream outflow - outflow)

    Each lookup takes (plant, period). Volumes are at the period's end, and flows in m³/s.
    """
    arrivals = [cascade.arrivals(plant, hours) for plant in range(len(cascade))]

    def equation(plant: int, t: int) -> Any:
        before = volume(plant, t - 1) if t else float(cascade.volume_start_hm3[plant])
        arriving = sum(weight * outflow(above, when) for above, when, weight in arrivals[plant][t])
        net = inflow(plant, t) + arriving - outflow(plant, t)
        return volume(plant, t) == before + HM3_PER_M3S_HOUR * float(hours[t]) * net

    return equation
