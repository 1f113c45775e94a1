"""The second stage: running the cascade in one scenario after another, for given contracts."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import NamedTuple, TypeVar

import numpy as np
import pyomo.core as pyo

from agents.assets.hydro.hedge.model import define_pool, define_river
from agents.assets.hydro.hedge.problem import HedgeProblem
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR, HydroPlants
from decision.arrays import Floats
from decision.decomposition import Recourse
from decision.errors import SolveError
from decision.solver import LiveModel, Solution

T = TypeVar("T")

SHORT_MW = 1e-5
"""A contract that lacks less than this, on average over the horizon, is met."""

# Multiples of the largest margin that an undelivered MWh costs. The first nearly always does.
_PENALTIES = (20.0, 2e3, 2e5)
_NUDGE_MW = 1e-3
_DEVEX = 1


class Schedule(NamedTuple):
    """One scenario's operation, [plant, period]. `water_value` is money per hm³ of more inflow."""

    operating_profit: float
    turbine_m3s: Floats
    spill_m3s: Floats
    volume_hm3: Floats
    water_value: Floats


def water_supply(hours: Floats, inflow: Floats, start_hm3: Floats) -> Floats:
    """The constant side of each water balance, in hm³: [plant, period]."""
    supply = HM3_PER_M3S_HOUR * hours * inflow
    supply[:, 0] += start_hm3
    return supply


def scenario_model(plants: HydroPlants, hours: Floats, lenient: bool = False) -> pyo.ConcreteModel:
    """One scenario, with its prices, inflows and contracts left to be set as arrays.

    Contracts may fall `short`. A `lenient` model may also make up the water that it would `lack`.
    """
    model, each, periods = pyo.ConcreteModel(), range(len(plants)), range(len(hours))
    model.short = pyo.Var(periods, domain=pyo.NonNegativeReals)
    model.lack = pyo.Var(each if lenient else (), periods, domain=pyo.NonNegativeReals)
    define_river(model, plants, hours, lambda p, t: model.lack[p, t] if lenient else 0.0)
    define_pool(model, plants, len(hours), lambda t: -model.short[t])
    model.objective = pyo.Objective(expr=-model.short[0], sense=pyo.maximize)
    return model


class Operation:
    """The scenario model, compiled. `lack_cost` [plant] is money per hm³ of water made up."""

    def __init__(
        self, problem: HedgeProblem, model: pyo.ConcreteModel, lack_cost: Floats | None = None
    ) -> None:
        self._problem, shape = problem, (len(problem.plants), len(problem.hours))
        # Steepest-edge weights cost more to set up for a restored basis than they then save.
        self.live = live = LiveModel(
            model, "operation of the cascade", simplex_dual_edge_weight_strategy=_DEVEX
        )
        self._turbine, self._spill, self._volume = (
            live.columns(variable, *shape)
            for variable in (model.turbine, model.spill, model.volume)
        )
        self._short = live.columns(model.short)
        self._balance, self._pool = live.rows(model.balance, *shape), live.rows(model.pool)
        if lack_cost is not None:
            lack = live.columns(model.lack, *shape)
            live.set_costs(lack, -np.outer(lack_cost, HM3_PER_M3S_HOUR * problem.hours))

    def recourse(self, scenario: int, sold_mw: Floats) -> Recourse:
        """The operating profit and its slope in each contract's MW."""
        problem = self._problem
        self._load(scenario, problem.committed_mw(sold_mw))
        solution, shortfall = self._operate(scenario)
        slope = problem.futures.delivers @ solution.duals[self._pool]
        if shortfall is None:
            return Recourse(solution.objective, slope)
        away = -(problem.futures.delivers @ shortfall.duals[self._pool])
        return Recourse(solution.objective, slope, -shortfall.objective, away)

    def schedule(self, scenario: int, sold_mw: Floats) -> Schedule:
        committed = self._problem.committed_mw(sold_mw)
        self._load(scenario, committed)
        solution = priced = self._operate(scenario)[0]
        if self._at_limit(solution):
            # With no MW to spare, less water has no price, and the duals hold the penalty.
            self.live.set_row_bounds(self._pool, committed - _NUDGE_MW, np.inf)
            priced = self.live.solve()
        turbine, spill, volume = (
            solution.values[columns] for columns in (self._turbine, self._spill, self._volume)
        )
        profit = float((self._problem.margin(scenario) * turbine).sum())
        return Schedule(profit, turbine, spill, volume, priced.duals[self._balance])

    def undeliverable(self, scenario: int, sold_mw: Floats) -> Floats:
        """The MW of contracts that cannot be met in each period, put off as long as possible."""
        problem = self._problem
        self._load(scenario, problem.committed_mw(sold_mw))
        sooner = np.linspace(1.1, 1.0, len(problem.hours))
        return self._solve(0.0, sooner * problem.hours).values[self._short]

    def _load(self, scenario: int, committed_mw: Floats) -> None:
        problem = self._problem
        inflow = problem.inflow[problem.inflow_of[scenario]]
        supply = water_supply(problem.hours, inflow, problem.plants.cascade.volume_start_hm3)
        self.live.set_row_bounds(self._balance, supply, supply)
        self.live.set_row_bounds(self._pool, committed_mw, np.inf)

    def _operate(self, scenario: int) -> tuple[Solution, Solution | None]:
        """The best operation and, if the contracts cannot be met, the one that misses least."""
        problem, hours = self._problem, self._problem.hours
        for penalty in _PENALTIES:
            solution = self._solve(problem.margin(scenario), penalty * problem.price_scale * hours)
            if solution.values[self._short] @ hours <= SHORT_MW * hours.mean():
                return solution, None
            basis = self.live.basis()
            shortfall = self._solve(0.0, hours / hours.mean())
            self.live.restore(basis)
            if -shortfall.objective > SHORT_MW / 2:
                return solution, shortfall
        raise SolveError("The contracts can be met only by wasting nearly all of the water.")

    def _solve(self, margin: Floats | float, short_cost: Floats) -> Solution:
        self.live.set_costs(self._turbine, margin)
        self.live.set_costs(self._short, -short_cost)
        return self.live.solve()

    def _at_limit(self, solution: Solution) -> bool:
        dearest = (-solution.duals[self._pool] / self._problem.hours).max()
        return bool(dearest > 2 * self._problem.price_scale)


class Operations:
    """Solves every scenario, on `jobs` threads: HiGHS releases the interpreter's lock.

    Each solve starts from that scenario's own last basis, whichever thread takes it, so the results
    do not depend on `jobs`. `tick(done)` is called as the scenarios of a pass finish.
    """

    def __init__(
        self,
        problem: HedgeProblem,
        jobs: int = 1,
        tick: Callable[[int], None] = lambda done: None,
        lack_cost: Floats | None = None,
    ) -> None:
        self._problem, self._jobs, self._tick = problem, min(jobs, len(problem)), tick
        model = scenario_model(problem.plants, problem.hours, lack_cost is not None)
        self._idle: SimpleQueue[Operation] = SimpleQueue()
        for _ in range(self._jobs):
            self._idle.put(Operation(problem, model, lack_cost))
        self._bases: dict[int, object] = {}
        _, first, group = np.unique(problem.price_of, return_index=True, return_inverse=True)
        # The first time, a basis for the same prices is dual feasible, and so a good start.
        self._leaders: list[int] = sorted(first.tolist())
        self._like: list[int] = np.where(
            np.isin(range(len(problem)), first), 0, first[group]
        ).tolist()

    def recourse(self, sold_mw: Floats) -> list[Recourse]:
        return self._each(lambda operation, s: operation.recourse(s, sold_mw))

    def schedules(self, sold_mw: Floats) -> list[Schedule]:
        return self._each(lambda operation, s: operation.schedule(s, sold_mw))

    def _each(self, task: Callable[[Operation, int], T]) -> list[T]:
        def solve(scenario: int) -> T:
            operation = self._idle.get()
            try:
                basis = self._bases.get(scenario) or self._bases.get(self._like[scenario])
                operation.live.restore(basis)
                outcome = task(operation, scenario)
                self._bases[scenario] = operation.live.basis()
                return outcome
            finally:
                self._idle.put(operation)

        every, done = range(len(self._problem)), dict[int, T]()
        leaders = [] if self._bases else self._leaders
        for batch in (leaders[:1], leaders[1:], sorted(set(every) - set(leaders))):
            for scenario, outcome in zip(batch, self._map(solve, batch), strict=True):
                done[scenario] = outcome
                self._tick(len(done))
        return [done[scenario] for scenario in every]

    def _map(self, solve: Callable[[int], T], scenarios: Sequence[int]) -> Iterator[T]:
        if self._jobs == 1:
            yield from map(solve, scenarios)
            return
        threads = ThreadPoolExecutor(self._jobs)
        try:
            yield from threads.map(solve, scenarios)
        finally:
            threads.shutdown(cancel_futures=True)
