"""The compiled offer model: solving it with some decisions held, and valuing what comes out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from agents.assets.hydro.offer.model import FLOOR_PENALTY, Formulation
from agents.assets.hydro.offer.problem import OfferProblem, Schedule, earnings
from agents.assets.hydro.offer.scenario_tree import Tree
from agents.assets.hydro.offer.water_limits import WaterCheck
from decision import risk
from decision.arrays import Bools, Floats
from decision.solver import LiveModel

_FIRST_TANGENTS = 16
_FLOOR_TOLERANCE = 1e-8
_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Candidate:
    """A schedule that keeps every rule but, if `below_floor` is positive, the CVaR floor.

    `merit` is the model's objective with the exact adjustment revenue, and `values` its columns.
    """

    values: Floats
    schedule: Schedule
    profits: Floats
    below_floor: float
    merit: float


class Program:
    """`binary` lists the integer columns, and `branch`, `plant` and `period` say whose each is."""

    def __init__(self, problem: OfferProblem, tick: Callable[[], None]) -> None:
        """`tick` is called now and then while the model is built, and may raise."""
        self.problem, self.tree = problem, Tree.of(problem.prices)
        self.form = form = Formulation(problem, self.tree, WaterCheck(problem).limits(tick), tick)
        self.live = live = LiveModel(form.m, "offer model")
        m, self.shape = form.m, problem.inflow_m3s.shape
        self.columns = {
            name: live.columns(getattr(m, name), -1, *self.shape)
            for name in (
                *("on", "power", "outflow", "volume", "adjustment"),
                *("day_ahead", "regulation", "regulating"),
            )
        }
        self._square = np.stack([live.columns(m.square), live.columns(m.adjusted)], axis=1)
        self._below_floor = live.columns(m.below_floor)
        self._stretch = live.columns(m.stretch)
        self.stretches = np.array(list(m.stretch), dtype=int).reshape(-1, 4)
        """The node, plant, period and choice of each of the first binaries."""
        owners = self.stretches[:, :3].copy()
        owners[:, 0] = self.tree.branch_of_node[owners[:, 0]]
        self.branch, self.plant, self.period = np.vstack([owners, list(m.regulating)]).T
        self.binary = np.concatenate([self._stretch, self.columns["regulating"].ravel()])
        self.regulates = np.arange(len(self.binary)) >= len(self._stretch)
        self._weight = live.columns(m.weight)
        self._weight_cell = tuple(np.array(list(m.weight), dtype=int).reshape(-1, 5).T[:3])
        self._lower, self._upper = live.bounds()
        self._all = np.arange(len(self._lower), dtype=np.int32)
        self.undecided = self._upper[self.binary] > 0
        slopes = np.zeros((self.tree.nodes, self.shape[1]))
        np.minimum.at(slopes, self.tree.node_of_scenario, problem.prices.filled[2])
        self._steepness = -(slopes * problem.hours).ravel()
        self._lay_tangents()

    def relax(self, held: Bools, binaries: Floats) -> None:
        """Make it a linear programme, with some binaries held at these values."""
        live, fixed = self.live, binaries.round()
        live.set_bounds(self._all, self._lower, self._upper)
        live.set_bounds(self.binary[held], fixed[held], fixed[held])
        live.set_integer(self.binary, False)

    def free(self, cells: Bools, values: Floats) -> None:
        """Make it mixed-integer in these [branch, plant, period] cells, and hold the operation of
        all others. Volumes stay free, and so do the sales of any plant that has a free cell."""
        live, by_node = self.live, cells[self.tree.branch_of_node]
        idle, free = ~cells.any(axis=(0, 2)), self.binaries_in(cells)
        held = np.concatenate(
            [
                self.binary[~free],
                self._weight[~by_node[self._weight_cell]],
                self.columns["power"][~by_node],
                self.columns["outflow"][~by_node],
                self.columns["adjustment"][:, idle].ravel(),
            ]
        )
        live.set_bounds(self._all, self._lower, self._upper)
        live.set_bounds(held, values[held], values[held])
        live.set_integer(self.binary[free], True)
        live.set_integer(self.binary[~free], False)

    def binaries_in(self, cells: Bools) -> Bools:
        return cells[self.branch, self.plant, self.period]

    def enforce_floor(self) -> None:
        """Forbid missing the CVaR floor, which until now has only been costly."""
        self._upper[self._below_floor] = 0.0

    def start_from(self, candidate: Candidate) -> None:
        values = candidate.values.copy()
        if self.problem.cvar_floor is None and not self.problem.aversion:
            # Tangents added since it was found would otherwise make HiGHS repair it.
            values[self._square[:, 0]] = values[self._square[:, 1]] ** 2
        self.live.start_from(self._all, values)

    def spread(self, single: "Program", values: Floats) -> Floats:
        """The point at which every node follows the schedule of a one-scenario programme."""
        spread = np.zeros(len(self._all))
        for variable in single.form.m.component_objects(pyo.Var, descend_into=False):
            if len(variable):
                own = self.live.columns(self.form.m.component(variable.name), -1, len(variable))
                spread[own] = values[single.live.columns(variable)]
        return spread

    def refine(self, values: Floats, tolerance: float) -> bool:
        """Add a tangent wherever revenue is overstated by more than this. Say if any was."""
        square, adjusted = values[self._square].T
        loose = (adjusted**2 - square) * self._steepness > tolerance
        self._add_tangents(loose, adjusted)
        return bool(loose.any())

    def _lay_tangents(self) -> None:
        """Spread tangents up to the sale at which the adjustment revenue peaks."""
        _, price, slope = self.problem.prices.filled
        capacity = self.problem.cascade.capacity_mw.sum()
        peak = np.divide(price, -2 * slope, out=np.full(price.shape, capacity), where=slope < 0)
        reach = np.zeros((self.tree.nodes, self.shape[1]))
        np.maximum.at(reach, self.tree.node_of_scenario, np.clip(peak, capacity / 100, capacity))
        for share in np.linspace(0, 1, _FIRST_TANGENTS + 1)[1:] ** 2:
            self._add_tangents(self._steepness > 0, share * reach.ravel())

    def _add_tangents(self, where: Bools, at: Floats) -> None:
        """square >= 2 a adjusted - a², at each a."""
        if (points := at[where]).size:
            terms = np.stack([np.ones_like(points), -2 * points], axis=1)
            self.live.add_rows(self._square[where], terms, -(points**2), np.inf)

    def candidate(self, values: Floats) -> Candidate:
        """Value a point whose binaries are whole."""
        problem, schedule = self.problem, self._schedule(values)
        weights = problem.prices.weights
        profits = np.sum(list(earnings(problem, schedule).values()), axis=0)
        merit = risk.risk_adjusted(profits, problem.aversion, problem.confidence, weights)
        extra = schedule.volume_hm3[:, :, -1] - self.form.limits.target
        water = np.where(extra > 0, self.form.kept_value, self.form.missing_cost) * extra
        below = 0.0
        if (floor := problem.cvar_floor) is not None:
            below = floor - risk.cvar(profits, problem.confidence, weights)
            below = below if below > _FLOOR_TOLERANCE * max(abs(floor), 100.0) else 0.0
        merit += weights @ water.sum(axis=1) - FLOOR_PENALTY * below
        return Candidate(values, schedule, profits, float(below), float(merit))

    def _schedule(self, values: Floats) -> Schedule:
        found = {name: values[columns] for name, columns in self.columns.items()}
        found = {name: np.where(cells > _NOISE, cells, 0.0) for name, cells in found.items()}
        on = found["on"] > 0.5
        power, turbine = found["power"] * on, np.zeros(on.shape)
        for n, i, t, k in self.stretches[values[self._stretch] > 0.5].tolist():
            turbine[n, i, t] = self.form.choices[i, t][k][0].flow_for(power[n, i, t])
        spill = found["outflow"] - turbine
        node, branch = self.tree.node_of_scenario, self.tree.branch_of_scenario
        return Schedule(
            on[node],
            power[node],
            turbine[node],
            np.where(spill > _NOISE, spill, 0.0)[node],
            found["volume"][node],
            found["day_ahead"][branch],
            found["adjustment"][node],
            found["regulation"][branch],
        )
