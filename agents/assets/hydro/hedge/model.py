"""The hedge model's equations. The whole model and its decomposition are both built from these.

With pool = power - committed, a scenario's profit is split into the part that needs the river,
sum of h (price - variable cost) power, and what the contracts earn beyond the pool price.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from agents.assets.hydro.hedge.problem import Futures, HedgeProblem
from agents.assets.hydro.plants import HydroPlants
from agents.assets.hydro.river import Lookup, volume_changes
from decision.arrays import Floats
from decision.cvar import MeanCVaR
from market.orders import BUY, SELL


def define_river(block: pyo.Block, plants: HydroPlants, hours: Floats, inflow: Lookup) -> None:
    """Turbine flow and spill (m³/s) and end-of-period volume (hm³), by plant and period."""
    cascade, last = plants.cascade, len(hours) - 1
    each, periods = range(len(plants)), range(len(hours))
    turbine = np.column_stack([plants.turbine_min_m3s, plants.turbine_max_m3s]).tolist()
    volume = np.column_stack([cascade.volume_min_hm3, cascade.volume_max_hm3]).tolist()
    final = np.maximum(plants.volume_end_hm3, cascade.volume_min_hm3).tolist()
    least, most = cascade.outflow_min_m3s.tolist(), cascade.outflow_max_m3s.tolist()

    block.turbine = pyo.Var(each, periods, bounds=lambda _, p, t: tuple(turbine[p]))
    block.spill = pyo.Var(each, periods, domain=pyo.NonNegativeReals)
    block.volume = pyo.Var(
        each,
        periods,
        bounds=lambda _, p, t: (final[p] if t == last else volume[p][0], volume[p][1]),
    )

    def outflow(p: int, t: int) -> Any:
        return block.turbine[p, t] + block.spill[p, t]

    changes = [
        volume_changes(cascade, p, hours, [inflow(p, t) for t in periods], outflow) for p in each
    ]

    def balance(_: Any, p: int, t: int) -> Any:
        before = block.volume[p, t - 1] if t else float(cascade.volume_start_hm3[p])
        return block.volume[p, t] == before + changes[p][t]

    block.balance = pyo.Constraint(each, periods, rule=balance)
    limited = [p for p in each if least[p] > 0 or np.isfinite(most[p])]
    block.outflow = pyo.Constraint(
        limited, periods, rule=lambda _, p, t: (least[p], outflow(p, t), most[p])
    )


def define_pool(
    block: pyo.Block, plants: HydroPlants, periods: int, committed: Callable[[int], Any]
) -> None:
    """pool = total power - committed >= 0, in MW: contracts are met from the company's plants."""
    yields = list(enumerate(plants.mw_per_m3s.tolist()))
    block.pool = pyo.Constraint(
        range(periods),
        rule=lambda b, t: sum(mw * b.turbine[p, t] for p, mw in yields) - committed(t) >= 0,
    )


def define_trading(model: pyo.ConcreteModel, futures: Futures) -> None:
    """The MW `taken` of each block, and each contract's net `sold`, never both ways at once.

    Only a contract whose best bid is above its best ask needs a binary. In any other, trading both
    ways gains nothing, and `Futures.fill` nets it out.
    """
    contracts, volume = range(len(futures)), futures.volume_mw.tolist()
    model.taken = pyo.Var(range(len(volume)), bounds=lambda _, b: (0, volume[b]))
    model.sold = pyo.Var(contracts)

    def total(contract: int, side: float) -> Any:
        return sum(model.taken[b] for b in futures.blocks(contract, side).tolist())

    model.net = pyo.Constraint(
        contracts, rule=lambda m, c: m.sold[c] - total(c, SELL) + total(c, BUY) == 0
    )
    crossed = [c for c in contracts if futures.crossed(c)]
    most_sold, most_bought = futures.most(SELL).tolist(), futures.most(BUY).tolist()
    model.sells = pyo.Var(crossed, domain=pyo.Binary)
    model.only_sales = pyo.Constraint(
        crossed, rule=lambda m, c: total(c, SELL) <= most_sold[c] * m.sells[c]
    )
    model.only_purchases = pyo.Constraint(
        crossed, rule=lambda m, c: total(c, BUY) <= most_bought[c] * (1 - m.sells[c])
    )


def define_objective(
    model: pyo.ConcreteModel,
    problem: HedgeProblem,
    operating: Sequence[Any],
    confidence: float,
    unit: float,
) -> MeanCVaR:
    """Mean-CVaR of each scenario's `operating` profit plus its contracts', in `unit`s of money."""
    model.revenue = pyo.Var()
    model.futures_revenue = pyo.Constraint(
        expr=model.revenue - weighted(problem.block_revenue / unit, model.taken) == 0
    )
    profits = [
        operation + float(earlier) + model.revenue - weighted(forgone, model.sold)
        for operation, earlier, forgone in zip(
            operating, problem.earlier_gain / unit, problem.pool_value / unit, strict=True
        )
    ]
    measure = MeanCVaR(model, profits, confidence, problem.probabilities)
    model.objective = pyo.Objective(expr=measure.expected, sense=pyo.maximize)
    return measure


def whole_model(
    problem: HedgeProblem, confidence: float, unit: float
) -> tuple[pyo.ConcreteModel, MeanCVaR]:
    """Every scenario's river and pool in one model."""
    model = pyo.ConcreteModel()
    define_trading(model, problem.futures)
    committed = [
        float(mw) + weighted(delivers, model.sold)
        for mw, delivers in zip(problem.earlier_mw, problem.futures.delivers.T * 1.0, strict=True)
    ]

    def scenario(block: pyo.Block, s: int) -> None:
        inflow = problem.inflow[problem.inflow_of[s]].tolist()
        define_river(block, problem.plants, problem.hours, lambda p, t: inflow[p][t])
        define_pool(block, problem.plants, len(committed), committed.__getitem__)

    model.scenario = pyo.Block(range(len(problem)), rule=scenario)
    operating = [weighted(problem.margin(s) / unit, b.turbine) for s, b in model.scenario.items()]
    return model, define_objective(model, problem, operating, confidence, unit)


def master_model(
    problem: HedgeProblem, confidence: float, unit: float
) -> tuple[pyo.ConcreteModel, MeanCVaR]:
    """The first stage, with a variable in place of each scenario's operating profit."""
    model = pyo.ConcreteModel()
    define_trading(model, problem.futures)
    model.operating = pyo.Var(range(len(problem)))
    return model, define_objective(model, problem, list(model.operating.values()), confidence, unit)


def weighted(weights: Floats, variable: pyo.Var) -> Any:
    pairs = zip(weights.ravel().tolist(), variable.values(), strict=True)
    return pyo.quicksum(weight * member for weight, member in pairs if weight)
