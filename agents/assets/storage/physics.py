"""The physics of storage. Power is at the grid: positive when discharging."""

from dataclasses import dataclass

import numpy as np

from decision.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Stores:
    """By store. `variable_cost` is per MWh discharged. Plans end with `end_mwh` or more.

    An inflow is in MW of stored energy. A store that has one `spills` what it cannot hold.
    """

    charge_mw: Floats
    discharge_mw: Floats
    energy_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    variable_cost: Floats
    min_mwh: Floats
    end_mwh: Floats
    spills: Bools

    def gain(self, mw: Floats, hours: Floats | float) -> Floats:
        """The MWh by which running at `mw` raises the level."""
        return -hours * np.where(
            mw > 0, mw / self.discharge_efficiency, mw * self.charge_efficiency
        )

    def power(self, gain: Floats, hours: Floats | float) -> Floats:
        """The MW that come nearest to raising the level by `gain`."""
        energy = np.where(gain > 0, gain / self.charge_efficiency, gain * self.discharge_efficiency)
        return np.minimum(np.maximum(-energy / hours, -self.charge_mw), self.discharge_mw)

    def reach(self, level: Floats, hours: float, inflow: Floats) -> Floats:
        """The least and the most MW in the next period."""
        space = np.where(self.spills, np.inf, self.energy_mwh - level)
        return self.power(np.array([space, self.min_mwh - level - inflow * hours]), hours)

    def follow(
        self, level: Floats, schedule: Floats, hours: Floats, inflow: Floats
    ) -> tuple[Floats, Floats]:
        """The MW that keep closest to a schedule, and the level after each period."""
        kept, levels = np.empty((2, *schedule.shape))
        for t, length in enumerate(hours):
            low, high = self.reach(level, length, inflow[t])
            kept[t] = np.minimum(np.maximum(schedule[t], low), high)
            level = levels[t] = self.after(level, kept[t], length, inflow[t])
        return kept, levels

    def after(self, level: Floats, mw: Floats, hours: float, inflow: Floats) -> Floats:
        """The level a period later, rid of the auctions' rounding."""
        level = level + self.gain(mw, hours) + inflow * hours
        return np.minimum(np.maximum(level, self.min_mwh), self.energy_mwh)

    def spill(
        self, level: Floats, path: Floats, levels: Floats, hours: Floats, inflow: Floats
    ) -> Floats:
        """The MW that overflow on a `path` from a `level` through those `levels`."""
        lengths, rise = hours[:, None], np.diff(levels, axis=0, prepend=level[None])
        lost = inflow + (self.gain(path, lengths) - rise) / lengths
        return np.maximum(lost, 0.0) * (self.spills & (levels >= self.energy_mwh))

    def safe_range(
        self, path: Floats, levels: Floats, hours: Floats, reserve: Floats, spill: Floats | float
    ) -> tuple[Floats, Floats]:
        """A range around `path` in which each period may move, whatever the others do.

        The space, and the energy above the `reserve`, are shared by the periods up to each time.
        """
        lengths = hours[:, None]
        spare = np.array([self.energy_mwh - levels, np.maximum(levels - reserve, 0.0)])
        spare /= lengths.cumsum(axis=0)
        rate = np.minimum.accumulate(spare[:, ::-1], axis=1)[:, ::-1]
        gain = self.gain(path, lengths)
        low = self.power(gain + rate[0] * lengths, lengths)
        high = self.power(gain - (rate[1] + spill) * lengths, lengths)
        return np.minimum(low, path), np.maximum(high, path)
