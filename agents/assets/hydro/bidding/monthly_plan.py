"""The monthly plan: the hedge model's operation, on a coarse copy of the operator's ensemble."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.assets.hydro.hedge.operation import Operations
from agents.assets.hydro.hedge.problem import Futures, HedgeProblem
from agents.assets.hydro.plants import HydroPlants
from decision.arrays import Floats, Ints

# A month's periods are ranked by price and cut into blocks. Dear and cheap blocks take turns, so
# that a reservoir is not asked to serve all of the month's peaks before it has any of its water.
_BLOCK_ORDER = (2, 5, 0, 3, 1, 4)
_LACK_PREMIUM = 1.5  # missing water costs this many times the most that it could earn


class WaterPlan(NamedTuple):
    """Means over the scenarios, each [month, plant].

    `water_value` is money per hm³, `volume_hm3` is at the month's end, `inflow_m3s` is incremental,
    and `price_level` is the mean size of the price where the plant sells.
    """

    water_value: Floats
    outflow_m3s: Floats
    volume_hm3: Floats
    inflow_m3s: Floats
    price_level: Floats


def plan_water(
    plants: HydroPlants,
    start_hm3: Floats,
    hours: Floats,
    months: Sequence[slice],
    price: Floats,
    inflow: Floats,
    scenarios: int,
) -> WaterPlan:
    """Plan some `months` of an ensemble's `price` and `inflow`, each [member, period, plant]."""
    block_hours, month_of, block_price, block_inflow = _blocks(plants, hours, months, price, inflow)
    chosen = _spread_over(block_inflow, block_hours, plants, scenarios)
    local_price = block_price[chosen] + block_price.mean(axis=0) - block_price[chosen].mean(axis=0)
    sampled = block_inflow[chosen].mean(axis=0)
    flows = block_inflow[chosen] * block_inflow.mean(axis=0) / np.where(sampled > 0, sampled, 1.0)
    every = np.arange(len(chosen))
    problem = HedgeProblem(
        _coarse(plants, start_hm3),
        block_hours,
        local_price.max(axis=1),
        flows,
        price_of=every,
        inflow_of=every,
        probabilities=np.full(len(every), 1 / len(every)),
        futures=Futures.none(len(block_hours)),
        earlier_mw=np.zeros(len(block_hours)),
        local_price=local_price,
    )
    lack_cost = _LACK_PREMIUM * problem.price_scale * (plants.mwh_per_hm3_to_sea + 1)
    schedules = Operations(problem, lack_cost=lack_cost).schedules(np.zeros(0))
    share = (month_of == np.arange(len(months))[:, None]) * block_hours
    share /= share.sum(axis=1, keepdims=True)
    last_blocks = np.searchsorted(month_of, np.arange(len(months)), side="right") - 1
    return WaterPlan(
        share @ np.mean([s.water_value for s in schedules], axis=0).T,
        share @ np.mean([s.turbine_m3s + s.spill_m3s for s in schedules], axis=0).T,
        np.mean([s.volume_hm3 for s in schedules], axis=0).T[last_blocks],
        share @ flows.mean(axis=0).T,
        share @ np.abs(local_price).mean(axis=0).T,
    )


def _coarse(plants: HydroPlants, start_hm3: Floats) -> HydroPlants:
    """Blocks are not in order of time, so water has no travel time. Floods pass as they must."""
    cascade = replace(
        plants.cascade,
        delay_h=np.zeros(len(plants)),
        capacity_mw=plants.turbine_max_m3s * plants.mw_per_m3s,
        volume_start_hm3=start_hm3,
        outflow_max_m3s=np.full(len(plants), np.inf),
    )
    return replace(plants, cascade=cascade)


def _blocks(
    plants: HydroPlants, hours: Floats, months: Sequence[slice], price: Floats, inflow: Floats
) -> tuple[Floats, Ints, Floats, Floats]:
    """Each block's hours and month, and its price and inflow [member, plant, block]."""
    lengths, month_of, prices, inflows = [], [], [], []
    for number, month in enumerate(months):
        rank = np.argsort(-(price[:, month] @ plants.cascade.capacity_mw), axis=1, kind="stable")
        flow = np.average(inflow[:, month], axis=1, weights=hours[month])
        cuts = np.array_split(rank + month.start, len(_BLOCK_ORDER), axis=1)
        for periods in (cuts[block] for block in _BLOCK_ORDER if cuts[block].size):
            lengths.append(hours[month].mean() * periods.shape[1])
            month_of.append(number)
            prices.append(price[np.arange(len(price))[:, None], periods].mean(axis=1))
            inflows.append(flow)
    return np.array(lengths), np.array(month_of), np.stack(prices, 2), np.stack(inflows, 2)


def _spread_over(inflow: Floats, hours: Floats, plants: HydroPlants, count: int) -> Ints:
    """Members at evenly spaced ranks, from the driest to the wettest."""
    by_energy = np.argsort(inflow @ hours @ plants.mwh_per_hm3_to_sea, kind="stable")
    count = min(count, len(by_energy))
    return by_energy[((np.arange(count) + 0.5) * len(by_energy) / count).astype(np.int64)]
