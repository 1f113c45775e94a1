"""The physics of storage. Power is at the grid: positive when discharging."""

from dataclasses import dataclass

import numpy as np

from decision.arrays import Floats


@dataclass(frozen=True, eq=False)
class Stores:
    """By store. `variable_cost` is per MWh discharged."""

    charge_mw: Floats
    discharge_mw: Floats
    energy_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    variable_cost: Floats

    def gain(self, mw: Floats, hours: Floats | float) -> Floats:
        """The MWh by which running at `mw` raises the level."""
        return -hours * np.where(
            mw > 0, mw / self.discharge_efficiency, mw * self.charge_efficiency
        )

    def power(self, gain: Floats, hours: Floats | float) -> Floats:
        """The MW that come nearest to raising the level by `gain`."""
        energy = np.where(gain > 0, gain / self.charge_efficiency, gain * self.discharge_efficiency)
        return np.minimum(np.maximum(-energy / hours, -self.charge_mw), self.discharge_mw)

    def reach(self, level: Floats, hours: float) -> Floats:
        """The least and the most MW in the next period."""
        return self.power(np.array([self.energy_mwh - level, -level]), hours)

    def follow(self, level: Floats, schedule: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """The MW that keep closest to a schedule, and the level after each period."""
        kept, levels = np.empty((2, *schedule.shape))
        for t, length in enumerate(hours):
            low, high = self.reach(level, length)
            kept[t] = np.minimum(np.maximum(schedule[t], low), high)
            level = levels[t] = self.after(level, kept[t], length)
        return kept, levels

    def after(self, level: Floats, mw: Floats, hours: float) -> Floats:
        """The level a period later, rid of the auctions' rounding."""
        return np.minimum(np.maximum(level + self.gain(mw, hours), 0.0), self.energy_mwh)

    def safe_range(
        self, path: Floats, levels: Floats, hours: Floats, reserve: Floats | float = 0.0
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
        high = self.power(gain - rate[1] * lengths, lengths)
        return np.minimum(low, path), np.maximum(high, path)
