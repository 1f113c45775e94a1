"""What the water left in the reservoirs is worth, on one basis whoever dispatched them.

Its worth is the expected cost that it saves in the five years after the horizon, which repeat the
horizon's last one. That is found by dynamic programming, with the system as one reservoir in one
zone. A policy's own cuts would not do: they are tight only where that policy goes, so they would
flatter any other design.
"""

from dataclasses import replace

import numpy as np

from agents.assets.reservoirs.system import MONTH_HOURS, months_of
from agents.assets.reservoirs.water_values import WaterValues
from decision.arrays import Floats
from sim.simulation.setup.central import Case
from sim.simulation.setup.saved_policy import fingerprint

_MONTHS_AFTER = 60
_POINTS = (np.arange(400) + 0.5) / 400
_SYSTEMS_KEPT = 16
_valued: dict[str, WaterValues] = {}


def worth_of_water_used(case: Case, inflow: Floats, storage: Floats) -> Floats:
    """Money that would take the closing `storage` back to the opening one: negative if it rose.

    `storage` and the last month's `inflow` are [replication, reservoir].
    """
    rivers, values = case.system.rivers, _values(case)
    size, start = rivers.storage_max.sum() or 1.0, rivers.storage_start.sum()
    worth = []
    for last, left in zip(inflow, storage.sum(axis=1), strict=True):
        fill = (left + (start - left) * _POINTS) / size
        worth.append(values.at(0, last, fill).mean() * (start - left) * MONTH_HOURS)
    return np.array(worth)


def _values(case: Case) -> WaterValues:
    """Stage 0 is the horizon's last month."""
    if (key := fingerprint(case)) not in _valued:
        system, last = case.system, len(case.timeline.months) - 1
        months = months_of(case.timeline, case.conditions, case.fleet, last + 1 + _MONTHS_AFTER)
        calendar = (system.rivers.calendar[last] + np.arange(1 + _MONTHS_AFTER)) % 12
        rivers = replace(system.rivers, calendar=calendar)
        if len(_valued) >= _SYSTEMS_KEPT:
            del _valued[next(iter(_valued))]
        _valued[key] = WaterValues.of(rivers, months[last:], system.tiers, system.discount)
    return _valued[key]
