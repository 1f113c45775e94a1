"""Finding where a hedging problem has no solution, whatever is traded."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from agents.assets.hydro.hedge.problem import HedgeProblem
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR, HydroPlants
from agents.assets.hydro.river import River
from decision.arrays import Floats
from market.orders import BUY

_TOLERANCE_HM3 = 1e-7


class WaterFault(NamedTuple):
    """A plant that runs `dry`, that must `flood` past its greatest outflow, or that cannot
    `refill` by the end. `hm3` is all that it lacks, or cannot hold, in that inflow scenario."""

    sort: Literal["dry", "flood", "refill"]
    scenario: int
    plant: int
    period: int
    hm3: float


class ContractFault(NamedTuple):
    """The first period of an inflow scenario in which earlier contracts lack some `mw`."""

    scenario: int
    period: int
    mw: float


def water_faults(plants: HydroPlants, hours: Floats, inflow: Floats) -> Iterator[WaterFault]:
    """The first fault of each scenario of `inflow` [scenario, plant, period] that has one."""
    river, diagnosis = River(plants.cascade, hours), None
    for scenario, flows in enumerate(inflow):
        if _plainly_feasible(plants, river, flows):
            continue
        diagnosis = diagnosis or _Diagnosis(plants, hours)
        if fault := diagnosis.first_fault(scenario, flows):
            yield fault


def contract_faults(problem: HedgeProblem) -> Iterator[ContractFault]:
    """The inflow scenarios in which earlier contracts cannot be met, even with every purchase."""
    buy_all = -problem.futures.most(BUY)
    if (problem.committed_mw(buy_all) <= 0).all():
        return
    from agents.assets.hydro.hedge.operation import SHORT_MW, Operation, scenario_model

    operation = Operation(problem, scenario_model(problem.plants, problem.hours))
    for inflow, scenario in zip(*np.unique(problem.inflow_of, return_index=True), strict=True):
        short = operation.undeliverable(scenario, buy_all)
        if len(late := np.flatnonzero(short > SHORT_MW)):
            yield ContractFault(int(inflow), int(late[0]), float(short[late[0]]))


def _plainly_feasible(plants: HydroPlants, river: River, inflow: Floats) -> bool:
    """Whether every limit holds when each plant just releases its least and what overflows."""
    cascade = plants.cascade
    wanted = np.broadcast_to(plants.release_min_m3s[:, None], inflow.shape)
    outflow, volume = river.run(river.at_start(), inflow, wanted)
    return bool(
        (outflow >= wanted).all()
        and (outflow <= cascade.outflow_max_m3s[:, None]).all()
        and (volume[:, -1] >= plants.volume_end_hm3).all()
    )


class _Diagnosis:
    """The river with water added or taken away at a cost, as late and as far down as will do."""

    def __init__(self, plants: HydroPlants, hours: Floats) -> None:
        import pyomo.core as pyo

        from agents.assets.hydro.hedge.model import define_river
        from decision.solver import LiveModel

        self._plants, self._hours = plants, hours
        model, each, periods = pyo.ConcreteModel(), range(len(plants)), range(len(hours))
        model.dry = pyo.Var(each, periods, domain=pyo.NonNegativeReals)
        model.flood = pyo.Var(each, periods, domain=pyo.NonNegativeReals)
        model.refill = pyo.Var(each, domain=pyo.NonNegativeReals)
        open_ended = replace(plants, volume_end_hm3=plants.cascade.volume_min_hm3)
        define_river(model, open_ended, hours, lambda p, t: model.dry[p, t] - model.flood[p, t])
        end = plants.volume_end_hm3.tolist()
        model.end = pyo.Constraint(
            each, rule=lambda m, p: m.volume[p, periods[-1]] + m.refill[p] >= end[p]
        )
        model.objective = pyo.Objective(expr=model.refill[0])
        self._live = live = LiveModel(model, "check of the cascade's limits")
        shape = len(plants), len(hours)
        self._dry, self._flood = live.columns(model.dry, *shape), live.columns(model.flood, *shape)
        self._refill, self._balance = live.columns(model.refill), live.rows(model.balance, *shape)
        higher = 1 + plants.passes.sum(axis=1) / (10 * len(plants))
        cost = np.outer(higher, np.linspace(20, 10, len(hours)) * HM3_PER_M3S_HOUR * hours)
        live.set_costs(self._dry, cost)
        live.set_costs(self._flood, cost * higher.max() / higher[:, None] ** 2)
        live.set_costs(self._refill, higher)

    def first_fault(self, scenario: int, inflow: Floats) -> WaterFault | None:
        from agents.assets.hydro.hedge.operation import water_supply

        cascade = self._plants.cascade
        supply = water_supply(self._hours, inflow, cascade.volume_start_hm3)
        self._live.set_row_bounds(self._balance, supply, supply)
        values, to_hm3 = self._live.solve().values, HM3_PER_M3S_HOUR * self._hours
        dry, flood, refill = (
            values[self._dry] * to_hm3,
            values[self._flood] * to_hm3,
            values[self._refill],
        )
        for period, rank in np.argwhere((dry + flood)[list(cascade.order)].T > _TOLERANCE_HM3)[:1]:
            plant = cascade.order[rank]
            if dry[plant, period] > flood[plant, period]:
                return WaterFault("dry", scenario, plant, int(period), float(dry[plant].sum()))
            return WaterFault("flood", scenario, plant, int(period), float(flood[plant].sum()))
        for plant in cascade.order:
            if refill[plant] > _TOLERANCE_HM3:
                return WaterFault("refill", scenario, plant, len(to_hm3) - 1, float(refill[plant]))
        return None
