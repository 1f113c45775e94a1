"""The operator's policy: the future cost of water, and how it is trained."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from agents.assets.reservoirs.system import MONTH_HOURS, HydroThermal, Rivers
from agents.operator.central.stage import Stage
from decision.arrays import Floats
from decision.sddp import Openings, Programme, iterate

PATIENCE = 10
"""The iterations over which the bound must have stalled."""
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Policy:
    """`cuts` has each stage's planes under the cost of all later stages, in money.

    `bounds` [iteration] and the `costs` [iteration, path] of the forward paths record the training,
    and are empty for a policy that was read from a table.
    """

    cuts: Sequence[Floats]
    bound: float
    bounds: Floats
    costs: Floats
    stalled: bool = False

    @property
    def settled(self) -> bool:
        """Whether training met its tolerance or, with none, the bound had stopped rising."""
        return self.stalled or _rise(self.bounds) <= _ROUNDING * abs(self.bound)


def programme_of(system: HydroThermal, aversion: float, confidence: float) -> Programme:
    rivers = system.rivers
    start = np.concatenate([rivers.storage_start, rivers.first_inflow][: _parts(rivers)])
    openings = [_openings(rivers, stage) for stage in range(len(system.months))]
    flat = [month.flat() for month in system.months]
    gains = [(np.minimum(m.cost, 0) * (m.free + m.must_run)).sum() * MONTH_HOURS for m in flat]
    floors = np.append(np.cumsum(gains[:0:-1])[::-1], 0.0)
    return Programme(Stage(system), openings, start, floors, system.discount, aversion, confidence)


def train(
    programme: Programme,
    rng: np.random.Generator,
    max_iterations: int,
    tolerance: float,
    report: Callable[[int], None],
) -> Policy:
    """Stop when the bound has risen by at most the share `tolerance` in `PATIENCE` iterations."""
    bounds, costs = [], []
    for iteration in iterate(programme, rng):
        bounds.append(iteration.bound)
        costs.append(iteration.costs)
        report(len(bounds))
        stalled = bool(tolerance and _rise(bounds) <= tolerance * abs(bounds[-1]))
        if stalled or len(bounds) == max_iterations:
            break
    return Policy(iteration.cuts, bounds[-1], np.array(bounds), np.array(costs), stalled)


def _rise(bounds: Sequence[float] | Floats) -> float:
    return float(bounds[-1] - bounds[-1 - PATIENCE]) if len(bounds) > PATIENCE else np.inf


def _parts(rivers: Rivers) -> int:
    return 2 if rivers.model.has_memory else 1


def _openings(rivers: Rivers, stage: int) -> Openings:
    """(water, inflow) = (storage + inflow, inflow), where inflow = base + carry x last inflow."""
    month, each = rivers.calendar[stage], np.eye(len(rivers))
    base, carry = rivers.model.base[month], rivers.model.carry[month]
    if stage == 0:
        base, carry = rivers.first_inflow[None], np.zeros((1, len(rivers)))
    carried = carry[..., None] * each
    kept = np.broadcast_to(each, carried.shape)
    matrix, size = np.block([[kept, carried], [0 * kept, carried]]), _parts(rivers) * len(rivers)
    return Openings(matrix[:, :size, :size], np.hstack([base, base])[:, :size])
