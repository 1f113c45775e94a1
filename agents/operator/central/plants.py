"""What companies own under central dispatch, and what it is worth to them."""

from dataclasses import dataclass

import numpy as np

from agents.assets.asset import Prospect
from agents.assets.conditions import Ensemble
from agents.assets.fleet import Fleet
from decision.arrays import Floats, Ints
from market import mre


@dataclass(eq=False)
class Plants:
    """The units of `fleet`, then the reservoirs. `unit_cost` is per MWh, [period, unit]."""

    names: tuple[str, ...]
    technology: tuple[str, ...]
    owner: Ints
    zone: Ints
    firm_energy: Floats
    fleet: Fleet
    unit_cost: Floats

    @property
    def units(self) -> int:
        return len(self.fleet)

    def gsf(self, hydro: Floats) -> Floats:
        return mre.gsf(hydro, self.firm_energy[self.units :])

    def resources(self, output: Floats, hydro: Floats) -> Floats:
        """The MW [..., plant] that are settled: a unit's output, a reservoir's share of the MRE."""
        return np.concatenate([output, mre.credited(hydro, self.firm_energy[self.units :])], -1)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        """The operator decides the output, so it comes with the ensemble."""
        mw, units = ensemble.series["resources"][..., rows], rows < self.units
        margin = ensemble.price[..., self.zone[rows]]
        margin[..., units] -= self.unit_cost[ensemble.periods][:, rows[units]]
        profit = (margin * mw).sum(axis=2) * ensemble.hours
        return Prospect(profit, mw.mean(axis=0), self.firm_energy[rows])
