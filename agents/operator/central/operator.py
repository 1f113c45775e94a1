"""The operator of a centrally dispatched pool."""

from collections.abc import Mapping

import mesa
import numpy as np

from agents.assets.conditions import Conditions, Ensemble
from agents.assets.demand import Load
from agents.assets.reservoirs.system import HydroThermal
from agents.operator.central.ordering import Ordered
from agents.operator.central.plants import Plants
from agents.operator.central.policy import Policy
from agents.operator.central.stage import Dispatch, Stage
from decision.arrays import Floats
from market.ledger import Ledger
from market.pld import PriceLimits
from market.settlement import pay_for_links
from market.timeline import Timeline


class CentralOperator(mesa.Agent):
    """Dispatches many series of inflows side by side, so that each month's model is set up once."""

    def __init__(
        self,
        model: mesa.Model,
        system: HydroThermal,
        policy: Policy,
        timeline: Timeline,
        limits: PriceLimits,
        plants: Plants,
        load: Load,
        ledger: Ledger,
    ) -> None:
        super().__init__(model)
        self.system, self.policy, self.timeline = system, policy, timeline
        self.limits, self.plants, self.load, self.ledger = limits, plants, load, ledger
        longest = max(len(month.share) for month in system.months)
        self._ordered = ordered = Ordered.of(system)
        self._flat = Stage(ordered.system)
        self._fine = Stage(ordered.system, longest) if longest > 1 else self._flat

    def dispatch(self, month: int, storage: Floats, inflow: Floats) -> Dispatch:
        """`storage` at the month's start and its `inflow` are [series, reservoir]."""
        stage = self._fine if len(self.system.months[month].share) > 1 else self._flat
        cuts, lakes = self._ordered.cuts(self.policy.cuts[month]), self._ordered.lakes
        done = stage.dispatch(month, cuts, storage[..., lakes], inflow[:, lakes])
        return self._ordered.dispatch_as_given(done)

    def pld(self, marginal_cost: Floats, periods: slice) -> Floats:
        part = self.timeline.part(periods)
        return self.limits.pld(marginal_cost, part.hours, part.days)

    def settle(self, month: int, conditions: Conditions, done: Dispatch, price: Floats) -> None:
        """Pay for a month's energy at the PLD. The MRE moves hydro's revenue among its members."""
        ledger, plants, load, hours = self.ledger, self.plants, self.load, conditions.hours
        output, at_plant = np.dstack([done.output, done.hydro]), price[..., plants.zone]
        credited = plants.resources(done.output, done.hydro)
        taken = load.shares_of(conditions["demand"] - done.unserved)
        ledger.pay("pool", month, plants.owner, hours, output, at_plant)
        ledger.pay("pool", month, load.owner, hours, -taken, price[..., load.zone])
        ledger.pay("mre", month, plants.owner, hours, credited - output, at_plant)
        plants.fleet.book_cash(conditions, done.output, ledger, month)
        load.book_cash(conditions, -taken, ledger, month)
        pay_for_links(ledger, month, self.system.network, hours, done.flow)

    def ensemble(
        self, periods: slice, storage: Floats, last_inflow: Floats, draws: Floats
    ) -> Ensemble:
        """What the policy would do in some whole months, from the present state of the reservoirs.

        `draws` [member, month] are uniform, and choose inflows of the ensemble's own.
        """
        first = int(self.timeline.month_of[periods.start])
        inflows, months = self.system.rivers.inflows(first, last_inflow, draws), []
        for i in range(draws.shape[1]):
            months.append(self.dispatch(first + i, storage, inflows[:, i]))
            storage = months[-1].storage[:, 0]
        done = Dispatch.join(months, axis=1)
        demand = np.vstack([m.demand for m in self.system.months[first : first + len(months)]])
        series: Mapping[str, Floats] = {
            "demand": demand - done.unserved,
            "resources": self.plants.resources(done.output, done.hydro),
        }
        price = self.pld(done.marginal_cost, periods)
        return Ensemble(periods, self.timeline.hours[periods], series, price)
