"""Water on its way down a cascade: followed period by period, or as a model's equation."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from agents.assets.hydro.plants import HM3_PER_M3S_HOUR, SEA, Cascade
from decision.arrays import Floats

Lookup = Callable[[int, int], Any]


class RiverState(NamedTuple):
    """The water at the start of a `period`: each reservoir's, and what is on its way.

    `coming_m3s` [plant, later period] is what earlier releases will still bring to each plant.
    """

    period: int
    volume_hm3: Floats
    coming_m3s: Floats


class River:
    """A cascade over periods of these `hours`. Flows are m³/s, and arrays [plant, period]."""

    def __init__(self, cascade: Cascade, hours: Floats) -> None:
        self.cascade, self.hours = cascade, hours
        self._edges = np.concatenate([[0.0], np.cumsum(hours)])
        self._reach = min(int(np.ceil(cascade.delay_h.max() / hours.min())), len(hours))

    def at_start(self) -> RiverState:
        return RiverState(0, self.cascade.volume_start_hm3, np.zeros((len(self.cascade), 0)))

    def supply(self, state: RiverState, inflow: Floats) -> Floats:
        """The flow that reaches each plant whatever is released from now on."""
        supply, known = inflow.copy(), min(inflow.shape[1], state.coming_m3s.shape[1])
        supply[:, :known] += state.coming_m3s[:, :known]
        return supply

    def arriving(self, plant: int, first: int, outflow: Floats, count: int) -> Floats:
        """What a plant's `outflow` from period `first` on brings downstream in `count` periods."""
        if not (delay := self.cascade.delay_h[plant]) and count == len(outflow):
            return outflow
        edges = self._edges[first : first + count + 1]
        hours = self.hours[first : first + count]
        released = np.concatenate([[0.0], np.cumsum(outflow * hours[: len(outflow)])])
        arrived = np.interp(edges - delay, edges[: len(released)], released)
        return (arrived[1:] - arrived[:-1]) / hours

    def store(
        self, plant: int, state: RiverState, supply: Floats, wanted: Floats
    ) -> tuple[Floats, Floats]:
        """One plant's outflow and volume, if it releases `wanted` for as long as it has the water,
        and whatever more it cannot hold."""
        cascade, volume = self.cascade, float(state.volume_hm3[plant])
        low, high = float(cascade.volume_min_hm3[plant]), float(cascade.volume_max_hm3[plant])
        hours = self.hours[state.period : state.period + len(supply)].tolist()
        outflows, volumes = [], []
        for length, flow, outflow in zip(hours, supply.tolist(), wanted.tolist(), strict=True):
            to_hm3 = HM3_PER_M3S_HOUR * length
            volume += to_hm3 * (flow - outflow)
            if not low <= volume <= high:
                limit = low if volume < low else high
                outflow, volume = outflow + (volume - limit) / to_hm3, limit
            outflows.append(outflow)
            volumes.append(volume)
        return np.array(outflows), np.array(volumes)

    def run(self, state: RiverState, inflow: Floats, wanted: Floats) -> tuple[Floats, Floats]:
        """Every plant's outflow and end-of-period volume, as `store` gives them."""
        supply = self.supply(state, inflow)
        outflow, volume = np.empty((2, *inflow.shape))
        for plant in self.cascade.order:
            outflow[plant], volume[plant] = self.store(plant, state, supply[plant], wanted[plant])
            self.pass_on(plant, state, outflow[plant], supply)
        return outflow, volume

    def pass_on(self, plant: int, state: RiverState, outflow: Floats, supply: Floats) -> None:
        """Add a plant's outflow to the `supply` of the one below it."""
        if (below := self.cascade.downstream[plant]) != SEA:
            supply[below] += self.arriving(plant, state.period, outflow, supply.shape[1])

    def after(self, state: RiverState, outflow: Floats, volume: Floats) -> RiverState:
        """The state once these outflows have been released."""
        count = outflow.shape[1]
        span = min(count + self._reach, len(self.hours) - state.period)
        coming = self.supply(state, np.zeros((len(outflow), span)))
        for plant in np.flatnonzero(self.cascade.delay_h).tolist():
            self.pass_on(plant, state, outflow[plant], coming)
        return RiverState(state.period + count, volume[:, -1], coming[:, count:])


def volume_changes(
    cascade: Cascade, plant: int, hours: Floats, inflow: Sequence[Any], outflow: Lookup
) -> list[Any]:
    """0.0036 h (inflow + upstream outflow - outflow) in each period, for a model's water balance.

    `inflow` is the plant's own by period, and `outflow` takes (plant, period). Both are m³/s.
    """
    return [
        HM3_PER_M3S_HOUR
        * float(hours[t])
        * (inflow[t] + sum(w * outflow(j, k) for j, k, w in arriving) - outflow(plant, t))
        for t, arriving in enumerate(cascade.arrivals(plant, hours))
    ]
