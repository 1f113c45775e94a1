"""What an owner thinks its water is worth where no operator says: the water value method.

The owner takes the system for one reservoir in one zone, and finds by dynamic programming what the
last MWh in store saves, for each level of storage and each wetness of the month just ended.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agents.assets.reservoirs.system import Month, Rivers, Tiers
from decision.arrays import Floats, Ints

_LAYERS = 100
_FILL = (np.arange(_LAYERS) + 0.5) / _LAYERS
_WETNESS = np.geomspace(0.4, 2.5, 19)  # total inflow over its mean for the month


@dataclass(frozen=True, eq=False)
class WaterValues:
    """`values` [stage, wetness, layer] are per MWh left in store at the end of the stage."""

    rivers: Rivers
    values: Floats

    @classmethod
    def of(
        cls, rivers: Rivers, months: Sequence[Month], tiers: Tiers, discount: float
    ) -> "WaterValues":
        """value(fill) = discount x E[next month's price, with that fill and its inflow to use]."""
        model, size = rivers.model, rivers.storage_max.sum()
        values = np.zeros((len(months), len(_WETNESS), _LAYERS))
        for stage in range(len(months) - 1, 0, -1):
            month = rivers.calendar[stage]
            last = _WETNESS[:, None, None] * model.mean[month - 1]
            inflow = (model.base[month] + model.carry[month] * last).sum(axis=2)
            wetness, water = _wetness(rivers, stage, inflow), inflow[..., None] + _FILL * size
            mw, saved = _displaced(months[stage], tiers, rivers.capacity.sum())
            volume, price = np.append(mw, np.full(_LAYERS, size / _LAYERS)), np.empty(water.shape)
            for level in np.unique(wetness):
                worth = np.append(saved, values[stage, level])
                best = np.argsort(-worth, kind="stable")
                marginal = np.searchsorted(volume[best].cumsum(), water[wetness == level])
                price[wetness == level] = np.append(np.maximum(worth[best], 0.0), 0.0)[marginal]
            values[stage - 1] = discount * price.mean(axis=1)
        return cls(rivers, values)

    def at(self, stage: int, inflow: Floats, fill: Floats) -> Floats:
        """Per MWh, at the end of a month of `inflow` [reservoir], for these shares filled."""
        return np.interp(
            fill, _FILL, self.values[stage, _wetness(self.rivers, stage, inflow.sum())]
        )


def _wetness(rivers: Rivers, stage: int, total: Floats) -> Ints:
    usual = rivers.model.mean[rivers.calendar[stage]].sum()
    return np.searchsorted(usual * np.sqrt(_WETNESS[1:] * _WETNESS[:-1]), total)


def _displaced(month: Month, tiers: Tiers, capacity: float) -> tuple[Floats, Floats]:
    """The MW-months of units and deficit that hydro can replace, and what each costs per MWh."""
    demand = month.demand.sum(axis=1, keepdims=True)
    cost = np.hstack([month.cost, np.tile(tiers.cost, (len(demand), 1))])
    order = np.argsort(cost, axis=1)
    size = np.take_along_axis(np.hstack([month.free, demand * tiers.share]), order, axis=1)
    wanted = np.maximum(demand - month.must_run.sum(axis=1, keepdims=True), 0.0)
    bottom, top = size.cumsum(axis=1) - size, size.cumsum(axis=1)
    replaced = np.maximum(np.minimum(top, wanted) - np.maximum(bottom, wanted - capacity), 0.0)
    return (replaced * month.share[:, None]).ravel(), np.take_along_axis(cost, order, 1).ravel()
