"""From water values to the prices at which plants offer."""

from collections.abc import Sequence

import numpy as np

from agents.assets.hydro.bidding.monthly_plan import WaterPlan
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR, SEA, HydroPlants
from decision.arrays import Bools, Floats, Ints

STEPS = 4

_POND_H = 5 * 24.0  # of full flow: a plant that holds less cannot keep to a monthly plan
_MONTH_H = 730.0
_LEAST_CATCH_UP_H = 48.0
_POND_GAIN = 0.3


class Pricing:
    """The plans made so far, by month of the horizon, and the offer prices that follow from them.

    A pond passes on what it gets, so it offers at the prices of the reservoir that feeds it, its
    `lead`. That reservoir's water is then worth, per MWh,

        (its water value - that of the next reservoir) / energy per hm³ of the plants between

    Steps rise by `spread` x the price level from no flow to full flow, and pass that worth at the
    planned flow. All fall as the reservoir rises above its planned path, and rise as it falls.
    """

    def __init__(self, plants: HydroPlants, month_edges_h: Floats, spread: float) -> None:
        self._plants, self._edges, self._spread = plants, month_edges_h, spread
        self._full_flow_hm3 = HM3_PER_M3S_HOUR * plants.useful_m3s
        self.pond = plants.usable_hm3 < _POND_H * self._full_flow_hm3
        shape = len(month_edges_h) - 1, len(plants)
        self.planned = np.zeros(shape[0], dtype=bool)
        self.plan = WaterPlan(*np.zeros((len(WaterPlan._fields), *shape)))
        self.worth, self._start_hm3 = np.zeros((2, *shape))
        self.lead: Ints = np.arange(len(plants))

    @property
    def led(self) -> Bools:
        """The ponds that follow a plant above them."""
        return self.lead != np.arange(len(self.lead))

    def adopt(self, first_month: int, start_hm3: Floats, plan: WaterPlan) -> None:
        months = slice(first_month, first_month + len(plan.water_value))
        self.planned[months] = True
        for kept, new in zip(self.plan, plan, strict=True):
            kept[months] = new
        self._start_hm3[months] = [start_hm3, *plan.volume_hm3[:-1]]
        self._find_leads(plan.outflow_m3s.mean(axis=0))
        worth = np.column_stack([self._worth(p, plan.water_value) for p in range(len(self.lead))])
        self.worth[months] = worth[:, self.lead]

    def path(self, month: int, hour: float) -> Floats:
        """The volumes planned for `hour`s into the horizon. A pond aims to be half full."""
        cascade, (begins, ends) = self._plants.cascade, self._edges[month : month + 2]
        start, end = self._start_hm3[month], self.plan.volume_hm3[month]
        path = start + (end - start) * (hour - begins) / (ends - begins)
        return np.where(self.pond, (cascade.volume_min_hm3 + cascade.volume_max_hm3) / 2, path)

    def for_day(self, month: int, hour: float, volume_hm3: Floats) -> Floats:
        """Prices [plant, step] when the reservoirs hold these volumes, `hour`s into the horizon."""
        # Late in the horizon there is less time to get back to the plan.
        left = min(max(self._edges[-1] - hour, _LEAST_CATCH_UP_H), _MONTH_H)
        surplus = self._surplus(volume_hm3 - self.path(month, hour), left)
        surplus *= np.where(self.pond, _POND_GAIN, 1.0)
        return self._steps(month, surplus[self.lead] + self.led * surplus)

    def typical(self, months: Ints, inflow: Floats) -> Floats:
        """Prices [period, plant, step], halfway through months of `inflow` [period, plant]."""
        more = (inflow - self.plan.inflow_m3s[months]) @ self._plants.passes
        surplus = self._surplus(more * HM3_PER_M3S_HOUR * _MONTH_H / 2, _MONTH_H) * ~self.pond
        return self._steps(months, surplus[:, self.lead])

    def _surplus(self, hm3: Floats, hours: float) -> Floats:
        """As a share of what the plant holds or, if less, of what it can release in these hours."""
        scale = np.minimum(self._plants.usable_hm3, self._full_flow_hm3 * hours)
        return np.clip(hm3 / np.where(scale > 0, scale, np.inf), -1.0, 1.0)

    def _steps(self, month: int | Ints, surplus: Floats) -> Floats:
        plants, worth = self._plants, self.worth[month]
        useful = np.where(plants.useful_m3s > 0, plants.useful_m3s, np.inf)
        used = np.minimum(self.plan.outflow_m3s[month] / useful, 1.0)[..., self.lead]
        level = np.maximum(worth, self.plan.price_level[month][..., self.lead])
        lowest = worth - level * (surplus + self._spread * used)
        rise = self._spread * (np.arange(STEPS) + 0.5) / STEPS
        # Below its variable cost a plant would rather spill.
        return np.maximum(
            lowest[..., None] + level[..., None] * rise, plants.variable_cost[:, None]
        )

    def _find_leads(self, outflow: Floats) -> None:
        cascade = self._plants.cascade
        for plant in cascade.order:
            if self.pond[plant] and (above := cascade.upstream(plant)):
                # The largest branch, unless only another has a reservoir to follow.
                feeder = max(above, key=lambda p: (not self.pond[self.lead[p]], outflow[p]))
                self.lead[plant] = self.lead[feeder]

    def _worth(self, plant: int, water_value: Floats) -> Floats:
        plants, reach = self._plants, self._reach(plant)
        below, energy = plants.cascade.downstream[reach[-1]], plants.mwh_per_hm3[reach]
        given_up = water_value[:, plant] - (0.0 if below == SEA else water_value[:, below])
        return (given_up + energy @ plants.variable_cost[reach]) / (energy.sum() or np.inf)

    def _reach(self, plant: int) -> Sequence[int]:
        """A plant, and the ponds below it down to the next reservoir."""
        course = self._plants.cascade.course(plant)
        length = next((i for i, p in enumerate(course) if i and not self.pond[p]), len(course))
        return course[:length]
