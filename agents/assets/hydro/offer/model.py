"""The three-stage offer model (Forti da Silva 2019, ch. 8) as a mixed-integer linear programme.

Indices: b is a branch of the tree, n a node, s a scenario, i a plant, t a period, and k one concave
stretch of one of the plant's curves. docs/methods/offer.md has the equations.
"""

from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

import numpy as np
import pyomo.core as pyo

from agents.assets.hydro.offer.problem import Band, OfferProblem
from agents.assets.hydro.offer.scenario_tree import Tree
from agents.assets.hydro.offer.water_limits import Limits, volume_change
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR
from decision.cvar import MeanCVaR

# Missing a CVaR floor by 1 costs this much, while a first schedule is sought.
FLOOR_PENALTY = 1e3


class Formulation:
    """The Pyomo model `m`. `choices[i, t]` lists the (band, stretch) pairs that are in reach."""

    def __init__(
        self, problem: OfferProblem, tree: Tree, limits: Limits, tick: Callable[[], None]
    ) -> None:
        self.problem, self.tree, self.limits = problem, tree, limits
        self.plants, self.periods = (range(size) for size in problem.inflow_m3s.shape)
        self.branches, self.nodes = range(tree.branches), range(tree.nodes)
        self.choices = {(i, t): self._in_reach(i, t) for i in self.plants for t in self.periods}
        self.missing_cost, self.kept_value = _water_prices(problem)
        self.m = pyo.ConcreteModel()
        self._define_variables()
        for n, i in product(self.nodes, self.plants):
            tick()
            self._define_curves(n, i)
            self._define_operation(n, i)
            self._define_water(n, i)
        self._define_offer_curves()
        self._define_objective()
        tick()

    def _in_reach(self, i: int, t: int) -> list[tuple[Band, Band]]:
        limits = self.limits
        return [
            (band, stretch)
            for band in self.problem.turbines.curves[i]
            if band.volume_from_hm3 <= limits.volume_max[i, t]
            and band.volume_to_hm3 >= limits.volume_min[i, t]
            for stretch in band.stretches
            if stretch.flow_m3s[0] <= limits.outflow_max[i, t]
        ]

    def _define_variables(self) -> None:
        m, limits, problem = self.m, self.limits, self.problem
        by_node = (self.nodes, self.plants, self.periods)
        by_branch = (self.branches, self.plants, self.periods)
        stretches = [
            (n, i, t, k) for n, i, t in product(*by_node) for k in range(len(self.choices[i, t]))
        ]
        points = [
            (n, i, t, k, j)
            for n, i, t, k in stretches
            for j in range(len(self.choices[i, t][k][1].flow_m3s))
        ]
        m.stretch = pyo.Var(stretches, domain=pyo.Binary)
        m.weight = pyo.Var(points, bounds=(0, 1))
        m.on = pyo.Var(*by_node, bounds=(0, 1))
        m.started = pyo.Var(*by_node, bounds=(0, 1))
        m.power = pyo.Var(*by_node, domain=pyo.NonNegativeReals)
        m.outflow = pyo.Var(
            *by_node, bounds=lambda _, n, i, t: (limits.outflow_min[i, t], limits.outflow_max[i, t])
        )
        m.volume = pyo.Var(
            *by_node, bounds=lambda _, n, i, t: (limits.volume_min[i, t], limits.volume_max[i, t])
        )
        slack = (0, None if problem.soft else 0)
        m.missing = pyo.Var(self.nodes, self.plants, bounds=slack)
        m.kept = pyo.Var(self.nodes, self.plants, bounds=slack)
        m.day_ahead = pyo.Var(*by_branch, domain=pyo.NonNegativeReals)
        m.regulation = pyo.Var(*by_branch, bounds=lambda _, b, i, t: (0, self._regulation_max(i)))
        m.regulating = pyo.Var(
            *by_branch,
            domain=pyo.Binary,
            bounds=lambda _, b, i, t: (0, int(self._regulation_max(i) > 0)),
        )
        adjustable = (0, 0 if problem.prices.adjustment is None else None)
        m.adjustment = pyo.Var(*by_node, bounds=adjustable)
        m.adjusted = pyo.Var(self.nodes, self.periods, domain=pyo.NonNegativeReals)
        # Stands for adjusted², and is held above its tangents by rows added after compiling.
        m.square = pyo.Var(self.nodes, self.periods, domain=pyo.NonNegativeReals)
        m.below_floor = pyo.Var(domain=pyo.NonNegativeReals)
        for family in ("curve", "commitment", "ramp", "reserve", "sales", "water", "rising"):
            m.add_component(family, pyo.ConstraintList())

    def _regulation_max(self, i: int) -> float:
        problem = self.problem
        if problem.prices.regulation is None:
            return 0.0
        return float(min(problem.turbines.regulation_max_mw[i], problem.cascade.capacity_mw[i]))

    def _define_curves(self, n: int, i: int) -> None:
        """A running plant is on one stretch, whose band holds its volume."""
        m = self.m
        for t in self.periods:
            low, high = float(self.limits.volume_min[i, t]), float(self.limits.volume_max[i, t])
            on, flow, most, least, above, below = [], [], [], [], [], []
            for k, (_, stretch) in enumerate(self.choices[i, t]):
                chosen = m.stretch[n, i, t, k]
                weights = [m.weight[n, i, t, k, j] for j in range(len(stretch.flow_m3s))]
                m.curve.add(sum(weights) - chosen == 0)
                on.append(chosen)
                flow += [q * w for q, w in zip(stretch.flow_m3s.tolist(), weights, strict=True)]
                most += [p * w for p, w in zip(stretch.power_mw.tolist(), weights, strict=True)]
                least.append(float(stretch.power_mw.min()) * chosen)
                if stretch.volume_from_hm3 > low:
                    above.append((stretch.volume_from_hm3 - low) * chosen)
                if stretch.volume_to_hm3 < high:
                    below.append((high - stretch.volume_to_hm3) * chosen)
            m.curve.add(m.on[n, i, t] - sum(on) == 0)
            m.curve.add(m.outflow[n, i, t] - sum(flow) >= 0)
            m.curve.add(m.power[n, i, t] - sum(most) <= 0)
            m.curve.add(m.power[n, i, t] - sum(least) >= 0)
            if above:
                m.curve.add(m.volume[n, i, t] - sum(above) >= low)
            if below:
                m.curve.add(m.volume[n, i, t] + sum(below) <= high)

    def _define_operation(self, n: int, i: int) -> None:
        """Starts, ramps, regulation, and the sale of each period's mean power."""
        m, problem, b = self.m, self.problem, int(self.tree.branch_of_node[n])
        capacity, band = float(problem.cascade.capacity_mw[i]), self._regulation_max(i)
        was_on, before = float(problem.start.on[i]), float(problem.start.power_mw[i])
        for t in self.periods:
            on, power = m.on[n, i, t], m.power[n, i, t]
            regulating, regulation = m.regulating[b, i, t], m.regulation[b, i, t]
            ramp = float(min(problem.turbines.ramp_mw_per_h[i] * problem.hours[t], capacity))
            m.commitment.add(m.started[n, i, t] - on + was_on >= 0)
            m.reserve.add(power + regulation / 2 - capacity * on <= 0)
            if band or ramp < capacity:
                # Only a plant that runs in both periods can regulate, which tightens the ramps.
                m.ramp.add(power - before - ramp * (on - regulating) <= 0)
                m.ramp.add(before - power - ramp * (was_on - regulating) <= 0)
            if band:
                m.reserve.add(regulation - band * regulating <= 0)
                m.reserve.add(power - regulation / 2 >= 0)
                m.reserve.add(regulating - on <= 0)
                m.reserve.add(regulating + m.started[n, i, t] - on <= 0)
            sold = m.day_ahead[b, i, t] + m.adjustment[n, i, t] + float(problem.contracted[i, t])
            m.sales.add(sold - (before + power) / 2 == 0)
            was_on, before = on, power

    def _define_water(self, n: int, i: int) -> None:
        m, start = self.m, self.problem.start
        volume, before = float(start.volume_hm3[i]), float(start.outflow_m3s[i])
        for t, change in enumerate(volume_change(self.problem, lambda j, k: m.outflow[n, j, k], i)):
            m.water.add(m.volume[n, i, t] - volume - change == 0)
            step = float(self.limits.outflow_step[i, t])
            if np.isfinite(step) and (t or np.isfinite(before)):
                m.water.add(pyo.inequality(-step, m.outflow[n, i, t] - before, step))
            volume, before = m.volume[n, i, t], m.outflow[n, i, t]
        m.water.add(volume + m.missing[n, i] - m.kept[n, i] == float(self.limits.target[i]))

    def _define_offer_curves(self) -> None:
        """An offer does not fall as its period's price rises, and one price has one offer."""
        m = self.m
        for t, prices in enumerate(self.tree.day_ahead.T):
            for (low, high), i in product(pairwise(np.argsort(prices).tolist()), self.plants):
                rise = m.day_ahead[high, i, t] - m.day_ahead[low, i, t]
                m.rising.add(rise == 0 if prices[low] == prices[high] else rise >= 0)
        for n, t in product(self.nodes, self.periods):
            m.sales.add(m.adjusted[n, t] - sum(m.adjustment[n, i, t] for i in self.plants) == 0)

    def _define_objective(self) -> None:
        m, problem, node_of = self.m, self.problem, self.tree.node_of_scenario.tolist()
        _, adjustment, slope = (problem.hours * prices for prices in problem.prices.filled)
        shared = [self._node_profit(n, node_of.index(n)) for n in self.nodes]
        profits = [
            shared[n]
            + pyo.quicksum(
                float(adjustment[s, t]) * m.adjusted[n, t] + float(slope[s, t]) * m.square[n, t]
                for t in self.periods
            )
            for s, n in enumerate(node_of)
        ]
        weights = problem.prices.weights.tolist()
        if problem.aversion or problem.cvar_floor is not None:
            measure = MeanCVaR(m, profits, problem.confidence, weights)
            objective = measure.risk_adjusted(problem.aversion)
            if problem.cvar_floor is not None:
                m.floor = pyo.Constraint(expr=measure.cvar + m.below_floor >= problem.cvar_floor)
        else:
            # Rows of profit are dense, and would slow every solve for nothing.
            objective = pyo.quicksum(w * p for w, p in zip(weights, profits, strict=True))
        water = pyo.quicksum(
            w * (self.kept_value * m.kept[n, i] - self.missing_cost * m.missing[n, i])
            for w, n in zip(weights, node_of, strict=True)
            for i in self.plants
        )
        m.objective = pyo.Objective(
            expr=objective + water - FLOOR_PENALTY * m.below_floor, sense=pyo.maximize
        )

    def _node_profit(self, n: int, s: int) -> Any:
        """All of the profit of scenario s but its adjustment revenue."""
        m, problem, turbines = self.m, self.problem, self.problem.turbines
        b, hours = int(self.tree.branch_of_node[n]), problem.hours
        day_ahead = (hours * problem.prices.day_ahead[s]).tolist()
        regulation = (hours * problem.prices.filled[0][s]).tolist()
        terms: list[Any] = [problem.contract_revenue]
        for i in self.plants:
            start, stop = float(turbines.start_cost[i]), float(turbines.stop_cost[i])
            running = (turbines.variable_cost[i] * hours).tolist()
            # stops = starts + on at the beginning - on at the end
            terms.append(stop * (m.on[n, i, self.periods[-1]] - float(problem.start.on[i])))
            terms.append(-float(problem.contracted[i] @ running))
            for t in self.periods:
                terms += [
                    (day_ahead[t] - running[t]) * m.day_ahead[b, i, t],
                    -running[t] * m.adjustment[n, i, t],
                    regulation[t] * m.regulation[b, i, t],
                    -(start + stop) * m.started[n, i, t],
                ]
        return pyo.quicksum(terms)


def _water_prices(problem: OfferProblem) -> tuple[float, float]:
    """For soft targets: the cost of a missing hm³, and the worth of one kept above the target.

    The first is far above what any plant earns with it. The second only stops needless spill.
    """
    if not problem.soft:
        return 0.0, 0.0
    yields = [
        max((band.power_mw / np.maximum(band.flow_m3s, 1e-9)).max() for band in bands)
        for bands in problem.turbines.curves
    ]
    prices = (problem.prices.day_ahead, *problem.prices.filled[:2])
    dearest = max(1.0, *(np.abs(market).max() for market in prices))
    return float(10 * dearest * sum(yields) / HM3_PER_M3S_HOUR), 1e-2
