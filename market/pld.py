"""Brazil's settlement price, the PLD: the marginal cost within the regulator's limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decision.arrays import Floats


@dataclass(frozen=True)
class PriceLimits:
    """`floor` and `cap` hold in each period, and `structural_cap` for each day's mean."""

    floor: float
    cap: float
    structural_cap: float | None = None

    def pld(self, marginal_cost: Floats, hours: Floats, days: Sequence[slice]) -> Floats:
        """Prices [..., period, zone].

        Where a day's mean is above the structural cap, what its prices have above the floor is
        scaled by (structural cap - floor) / (mean - floor), which brings the mean to that cap.
        """
        price = np.clip(marginal_cost, self.floor, self.cap)
        if self.structural_cap is None:
            return price
        room = self.structural_cap - self.floor
        for day in days:
            above = price[..., day, :] - self.floor
            mean = np.average(above, axis=-2, weights=hours[day], keepdims=True)
            scaled = self.floor + above * (room / np.maximum(mean, room))
            price[..., day, :] = np.where(mean > room, scaled, price[..., day, :])
        return price
