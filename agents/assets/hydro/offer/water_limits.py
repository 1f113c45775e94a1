"""The water alone, as a linear programme: whether its limits can hold, and where volumes can go."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from agents.assets.hydro.offer.problem import OfferProblem
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR
from agents.assets.hydro.river import Lookup, volume_changes
from decision.arrays import Floats
from decision.errors import InfeasibleError
from decision.solver import LiveModel

_NOTICED = 1e-6
_BREACHES = ("below", "above", "jump", "short", "over")


class WaterError(InfeasibleError):
    """A limit that the water cannot meet. `limit` is the name of the plant's column."""

    def __init__(self, plant: int, limit: str, fault: str, mend: str) -> None:
        super().__init__(f"{fault}. {mend}.")
        self.plant, self.limit, self.fault, self.mend = plant, limit, fault, mend


@dataclass(frozen=True, eq=False)
class Limits:
    """Limits by [plant, period] that can all hold, and each plant's final volume."""

    outflow_min: Floats
    outflow_max: Floats
    outflow_step: Floats
    volume_min: Floats
    volume_max: Floats
    target: Floats


def volume_change(problem: OfferProblem, outflow: Lookup, plant: int) -> list[Any]:
    inflow = problem.side_inflow_m3s[plant].tolist()
    return volume_changes(problem.cascade, plant, problem.hours, inflow, outflow)


class WaterCheck:
    """Every limit on the water may be breached at a cost, so the cheapest breach names a fault."""

    def __init__(self, problem: OfferProblem) -> None:
        self._problem = problem
        self._shape = shape = problem.inflow_m3s.shape
        self._step = np.outer(problem.turbines.outflow_ramp_m3s_per_h, problem.hours)
        model = self._build()
        self._live = live = LiveModel(model, "water balance")
        self._volume = live.columns(model.volume, *shape)
        self._breach = {
            name: live.columns(getattr(model, name), shape[0], -1) for name in _BREACHES
        }

    def breaches(self) -> dict[str, Floats]:
        """The least breaches, in m³/s or hm³. Raises a `WaterError` for any that is not allowed."""
        for name, costs in self._costs().items():
            self._live.set_costs(self._breach[name], costs)
        try:
            values = self._live.solve().values
        except InfeasibleError:
            raise self._drained() from None
        found = {name: values[columns] for name, columns in self._breach.items()}
        found = {name: np.where(size > _NOTICED, size, 0.0) for name, size in found.items()}
        if not self._problem.soft:
            self._refuse(found)
        return found

    def limits(self, tick: Callable[[], None]) -> Limits:
        """The problem's limits, eased if it is soft, with volumes narrowed to those in reach."""
        problem, cascade, breach = self._problem, self._problem.cascade, self.breaches()
        for name, columns in self._breach.items():
            free = problem.soft and name in ("short", "over")
            self._live.set_costs(columns, 0.0)
            self._live.set_bounds(columns, 0.0, np.inf if free else breach[name] + _NOTICED)
        least = np.repeat(cascade.volume_min_hm3[:, None], self._shape[1], axis=1).astype(float)
        most = np.repeat(cascade.volume_max_hm3[:, None], self._shape[1], axis=1).astype(float)
        for plant, bands in enumerate(problem.turbines.curves):
            if len(bands) > 1:
                least[plant] = np.maximum(least[plant], self._extremes(plant, 1.0, tick) - _NOTICED)
                most[plant] = np.minimum(most[plant], self._extremes(plant, -1.0, tick) + _NOTICED)
        return Limits(
            np.maximum(cascade.outflow_min_m3s[:, None] - breach["below"], 0.0),
            cascade.outflow_max_m3s[:, None] + breach["above"],
            self._step + breach["jump"],
            least,
            most,
            problem.target_hm3 - breach["short"][:, 0],
        )

    def _extremes(self, plant: int, sign: float, tick: Callable[[], None]) -> Floats:
        found = []
        for column in self._volume[plant, :, None]:
            tick()
            self._live.set_costs(column, sign)
            found.append(sign * self._live.solve().objective)
            self._live.set_costs(column, 0.0)
        return np.array(found)

    def _costs(self) -> dict[str, Floats]:
        """Costs by the hm³. Late breaches are cheaper, so a message names when water runs out."""
        problem, cascade = self._problem, self._problem.cascade
        periods = self._shape[1]
        # Dearer upstream, so that a plant is never blamed for what one below it lacks.
        height = 1 + np.array([[len(cascade.course(i))] for i in range(len(cascade))]) / 10
        flow = height * HM3_PER_M3S_HOUR * problem.hours * np.linspace(1.05, 1.0, periods) * 1e3
        target = height * (1.0 if problem.soft else 1e5 * periods)
        return {
            "below": flow,
            "above": flow,
            "jump": flow * 10 * periods,
            "short": target,
            "over": target * (not problem.soft),
        }

    def _build(self) -> pyo.ConcreteModel:
        problem, cascade, start = self._problem, self._problem.cascade, self._problem.start
        plants, periods = (range(size) for size in self._shape)
        m = pyo.ConcreteModel()
        m.volume = pyo.Var(
            plants,
            periods,
            bounds=lambda _, i, t: (cascade.volume_min_hm3[i], cascade.volume_max_hm3[i]),
        )
        for name in ("outflow", "below", "above", "jump"):
            m.add_component(name, pyo.Var(plants, periods, domain=pyo.NonNegativeReals))
        m.short = pyo.Var(plants, domain=pyo.NonNegativeReals)
        m.over = pyo.Var(plants, domain=pyo.NonNegativeReals)
        m.rules = pyo.ConstraintList()
        for i in plants:
            volume, before = float(start.volume_hm3[i]), float(start.outflow_m3s[i])
            for t, change in enumerate(volume_change(problem, lambda j, k: m.outflow[j, k], i)):
                outflow, step = m.outflow[i, t], float(self._step[i, t])
                m.rules.add(m.volume[i, t] - volume - change == 0)
                m.rules.add(outflow + m.below[i, t] >= float(cascade.outflow_min_m3s[i]))
                if np.isfinite(most := float(cascade.outflow_max_m3s[i])):
                    m.rules.add(outflow - m.above[i, t] <= most)
                if np.isfinite(step) and (t or np.isfinite(before)):
                    m.rules.add(outflow - before - m.jump[i, t] <= step)
                    m.rules.add(before - outflow - m.jump[i, t] <= step)
                volume, before = m.volume[i, t], outflow
            m.rules.add(volume + m.short[i] - m.over[i] == float(problem.target_hm3[i]))
        m.cost = pyo.Objective(expr=pyo.quicksum(m.short.values()))
        return m

    def _refuse(self, breach: dict[str, Floats]) -> None:
        for plant in self._problem.cascade.order:
            for name in ("short", "over", "jump", "below", "above"):
                if breach[name][plant].any():
                    period = int(np.argmax(breach[name][plant] > 0))
                    raise self._error(name, plant, period, breach[name][plant])

    def _error(self, breach: str, plant: int, period: int, sizes: Floats) -> WaterError:
        problem, cascade = self._problem, self._problem.cascade
        name, when, target = cascade.names[plant], problem.label(period), problem.target_hm3[plant]
        if breach in ("short", "over"):
            side = "short of" if breach == "short" else "above"
            fault = f"'{name}' ends at least {sizes[0]:.4g} hm³ {side} its final {target:g} hm³"
            return WaterError(plant, "volume_end_hm3", fault, "Give a final volume within reach")
        if breach == "jump":
            fault = f"the outflow of '{name}' must change faster than its ramp allows at {when}"
            mend = "Raise the ramp, or change outflow_start_m3s"
            return WaterError(plant, "outflow_ramp_m3s_per_h", fault, mend)
        water = f"{HM3_PER_M3S_HOUR * sizes @ problem.hours:.4g} hm³"
        kept = f"if it is to stay within its volumes and end with {target:g} hm³"
        if breach == "below":
            fault = (
                f"'{name}' cannot keep its minimum outflow of {cascade.outflow_min_m3s[plant]:g} "
                f"m³/s at {when}: it lacks {water} in all, {kept}"
            )
            mend = "Lower the minimum or the final volume, or raise the inflow"
            return WaterError(plant, "outflow_min_m3s", fault, mend)
        fault = (
            f"'{name}' must exceed its maximum outflow of {cascade.outflow_max_m3s[plant]:g} m³/s "
            f"at {when}: it has {water} too much in all, {kept}"
        )
        mend = "Raise the maximum or the final volume, or lower the inflow"
        return WaterError(plant, "outflow_max_m3s", fault, mend)

    def _drained(self) -> WaterError:
        """Only a negative inflow can empty a reservoir that releases nothing."""
        problem, cascade = self._problem, self._problem.cascade
        gained = HM3_PER_M3S_HOUR * np.cumsum(problem.side_inflow_m3s * problem.hours, axis=1)
        spare = (problem.start.volume_hm3 - cascade.volume_min_hm3)[:, None] + gained
        plant = int(spare.min(axis=1).argmin())
        when = problem.label(int(np.argmax(spare[plant] < 0)))
        fault = f"'{cascade.names[plant]}' falls below its least volume at {when} with no outflow"
        return WaterError(plant, "inflow_m3s", fault, "Raise its inflow or its start volume")
