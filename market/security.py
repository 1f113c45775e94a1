"""The cheapest change to a day's schedule that gives the grid the output it needs.

It minimises what is paid for raising and starting, less what is recovered for lowering. Each zone
stays in balance within the links' limits, and each committed unit within its own.
"""

from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from decision.arrays import Bools, Floats, Ints
from decision.solver import LiveModel, Solution
from market.auction.models import define_network, skeleton
from market.network import Network
from market.orders import VOLUME_TOLERANCE, sum_by

_MOST_NODES = 100
_SMALL_UNITS = 3
_TRACE = 1e-6
_DETOUR = 1e-4  # per MWh on a link, so that no power goes round in circles


class Units(NamedTuple):
    """The steps that are whole committed units, with their limits for one period: a `ramp` between
    two in which they run, and the `gate` next to a start or a stop. `up` and `down` are periods."""

    step: Ints
    minimum: Floats
    capacity: Floats
    ramp: Floats
    gate: Floats
    up: Ints
    down: Ints
    start_cost: Floats


class Steps(NamedTuple):
    """[period, step]: the MW by which each can go `up` and `down`, and the prices of that."""

    up: Floats
    down: Floats
    up_price: Floats
    down_price: Floats


class Schedule(NamedTuple):
    """The committed units' `mw` and where they `may_start` [period, unit], their MW `before` the
    day (NaN before the horizon), and the `flow` [period, arc]."""

    mw: Floats
    may_start: Bools
    before: Floats
    flow: Floats


def security_model(
    network: Network, periods: int, zone: Ints, counts: Bools, units: Units
) -> pyo.ConcreteModel:
    """`zone` is by step, and `counts` [need, step] says which steps meet each need."""
    m = skeleton(network, periods)
    m.units = range(len(units.step))
    m.up, m.down = (pyo.Var(m.periods, range(len(zone)), bounds=(0, 0)) for _ in range(2))
    m.short = pyo.Var(m.periods, range(len(counts)), bounds=(0, None))

    def moved(t: int, steps: Bools) -> Any:
        return pyo.quicksum(m.up[t, s] - m.down[t, s] for s in np.flatnonzero(steps).tolist())

    define_network(m, network, lambda t, z: moved(t, zone == z))
    m.need = pyo.Constraint(
        m.periods, range(len(counts)), rule=lambda m, t, n: moved(t, counts[n]) + m.short[t, n] >= 0
    )
    define_units(m, Units._make(values.tolist() for values in units))
    m.cost = pyo.Objective(expr=0)
    return m


def define_units(m: pyo.ConcreteModel, units: Units) -> None:
    """What comes from before the day is in the rows' bounds. Only `extra` starts are paid for."""
    every = m.periods, m.units
    m.mw, m.extra = pyo.Var(*every), pyo.Var(m.units, bounds=(0, None))
    m.on, m.start, m.stop = (pyo.Var(*every, bounds=(0, 1)) for _ in range(3))

    def last(variable: pyo.Var, t: int, u: int) -> Any:
        return variable[t - 1, u] if t else 0

    def recent(variable: pyo.Var, t: int, u: int, periods: Ints) -> Any:
        return pyo.quicksum(variable[s, u] for s in range(max(t - periods[u] + 1, 0), t + 1))

    rules = {
        "output": lambda t, u: m.mw[t, u] - m.up[t, units.step[u]] + m.down[t, units.step[u]] == 0,
        "least": lambda t, u: m.mw[t, u] - units.minimum[u] * m.on[t, u] >= 0,
        "most": lambda t, u: m.mw[t, u] - units.capacity[u] * m.on[t, u] <= 0,
        "switch": lambda t, u: m.on[t, u] - last(m.on, t, u) - m.start[t, u] + m.stop[t, u] == 0,
        "rise": lambda t, u: (
            m.mw[t, u]
            - last(m.mw, t, u)
            - units.ramp[u] * last(m.on, t, u)
            - units.gate[u] * m.start[t, u]
            <= 0
        ),
        "fall": lambda t, u: (
            last(m.mw, t, u)
            - m.mw[t, u]
            - units.ramp[u] * m.on[t, u]
            - units.gate[u] * m.stop[t, u]
            <= 0
        ),
        "stays_up": lambda t, u: recent(m.start, t, u, units.up) - m.on[t, u] <= 0,
        "stays_down": lambda t, u: recent(m.stop, t, u, units.down) + m.on[t, u] <= 1,
    }
    for name, rule in rules.items():
        m.add_component(name, pyo.Constraint(*every, rule=lambda _, t, u, rule=rule: rule(t, u)))
    m.starts = pyo.Constraint(
        m.units, rule=lambda m, u: sum(m.start[t, u] for t in m.periods) - m.extra[u] <= 0
    )


class SecurityModel:
    """For days of so many `periods`. A MWh by which a need is left short costs `penalty`."""

    def __init__(
        self,
        network: Network,
        periods: int,
        zone: Ints,
        counts: Bools,
        units: Units,
        penalty: float,
    ) -> None:
        self._network, self._units, self._periods, self._penalty = network, units, periods, penalty
        self._m = security_model(network, periods, zone, counts, units)
        self._live = LiveModel(
            self._m, "security redispatch", mip_rel_gap=0.0, mip_max_nodes=_MOST_NODES
        )
        self._positions: dict[str, Any] = {}
        # Steps that differ only in their prices.
        own = np.isin(np.arange(len(zone)), units.step) * np.arange(1, len(zone) + 1)
        self._sort = np.unique(np.vstack([zone, own, counts]), axis=1, return_inverse=True)[
            1
        ].ravel()

    def solve(
        self,
        steps: Steps,
        lacking: Floats,
        schedule: Schedule,
        hours: Floats,
        limits: Floats,
        gap: float,
        where: str,
    ) -> tuple[Floats, Floats, Floats]:
        """The MW up and down [period, step], and the new flows, to within `gap` in money.

        `lacking` [period, need] is negative where a need is more than met.
        """
        live, m, network, hours = self._live, self._m, self._network, hours[:, None]
        up, down, flow = (self._columns(v) for v in (m.up, m.down, m.flow))
        live.set_bounds(up, 0.0, steps.up)
        live.set_bounds(down, 0.0, steps.down)
        live.set_bounds(flow, 0.0, np.maximum(limits, schedule.flow))
        live.set_costs(up, steps.up_price * hours)
        live.set_costs(down, -steps.down_price * hours)
        live.set_costs(flow, (network.cost + _DETOUR) * hours)
        live.set_costs(self._columns(m.short), self._penalty * hours)
        imports = schedule.flow @ network.incidence.T
        live.set_row_bounds(self._rows(m.balance), imports, imports)
        live.set_row_bounds(self._rows(m.need), lacking, np.inf)
        self._set_units(schedule)
        found = live.solve(where)
        if schedule.may_start.any():
            found = self._committed(found, schedule, steps.up_price, gap, where)
        values = found.values
        return (
            self._shared(values[up], steps.up, steps.up_price),
            self._shared(values[down], steps.down, steps.down_price),
            values[flow],
        )

    def _committed(
        self, relaxed: Solution, schedule: Schedule, price: Floats, gap: float, where: str
    ) -> Solution:
        """From the optimum in which units may be partly on. Turning those fully on often does.

        If not, they are searched with the units that run anyway and those that are cheapest to
        start. All are searched only if that leaves a need shorter.
        """
        live, units, on, runs = self._live, self._units, self._columns(self._m.on), schedule.mw > 0
        used = relaxed.values[on] > _TRACE
        live.set_bounds(on, used, used)
        if (rounded := live.attempt()) and rounded.objective <= relaxed.objective + gap:
            return rounded
        least_run = units.start_cost + units.minimum * units.up * price[:, units.step].mean(axis=0)
        able = np.flatnonzero(schedule.may_start.any(axis=0))
        likely = used.any(axis=0) | (schedule.before > 0)
        likely[able[least_run[able].argsort(kind="stable")[:_SMALL_UNITS]]] = True
        live.set_options(mip_abs_gap=gap)
        found = self._searched(runs, schedule.may_start & likely, where)
        short = self._columns(self._m.short)
        if (found.values - relaxed.values)[short].sum() > _TRACE and not likely[able].all():
            return self._searched(runs, schedule.may_start, where)
        return found

    def _searched(self, runs: Bools, may_start: Bools, where: str) -> Solution:
        live, on = self._live, self._columns(self._m.on)
        live.set_bounds(on, runs, runs | may_start)
        live.set_integer(on, True)
        live.start_from(on, runs)
        chosen = live.solve(where).values[on] > 0.5
        # A unit that is a millionth on would leave a path that cannot quite be kept.
        live.set_integer(on, False)
        live.set_bounds(on, chosen, chosen)
        return live.solve(where)

    def _set_units(self, schedule: Schedule) -> None:
        """No unit is stopped. A limit that an outage has broken need not be mended."""
        live, m, units, mw = self._live, self._m, self._units, schedule.mw
        known = ~np.isnan(schedule.before)
        earlier = np.vstack([np.where(known, schedule.before, mw[0]), mw[:-1]])
        on, was_on = mw > 0, earlier > 0
        start, stop = on & ~was_on, was_on & ~on
        rise = np.maximum(mw - earlier - units.ramp * was_on - units.gate * start, 0.0)
        fall = np.maximum(earlier - mw - units.ramp * on - units.gate * stop, 0.0)
        live.set_bounds(self._columns(m.mw), mw * (fall > VOLUME_TOLERANCE), np.inf)
        rise[0] += np.where(known, earlier[0] + units.ramp * was_on[0], np.inf)
        fall[0] -= np.where(known, earlier[0], -np.inf)
        live.set_bounds(self._columns(m.on), on, on | schedule.may_start)
        for switch in (m.start, m.stop):
            live.set_bounds(self._columns(switch)[0], 0.0, known)
        live.set_costs(live.columns(m.extra), units.start_cost)
        live.set_row_bounds(self._rows(m.output), mw, mw)
        live.set_row_bounds(self._rows(m.least), np.minimum(mw - units.minimum * on, 0.0), np.inf)
        live.set_row_bounds(self._rows(m.switch)[0], was_on[0] & known, was_on[0] | ~known)
        live.set_row_bounds(live.rows(m.starts), -np.inf, start.sum(axis=0))
        for rows, most in (
            (m.rise, rise),
            (m.fall, fall),
            (m.stays_up, np.maximum(_recent(start, units.up) - on, 0)),
            (m.stays_down, np.maximum(_recent(stop, units.down) + on, 1)),
        ):
            live.set_row_bounds(self._rows(rows), -np.inf, most)

    def _shared(self, taken: Floats, volume: Floats, price: Floats) -> Floats:
        """Like steps at one price are taken in proportion to their volumes."""
        shared = np.zeros_like(taken)
        for t in np.flatnonzero((taken > VOLUME_TOLERANCE).any(axis=1)):
            tie = np.unique(self._sort + 1j * price[t].round(6), return_inverse=True)[1]
            part, whole = sum_by(np.array([taken[t], volume[t]]), tie, tie.max() + 1)
            shared[t] = volume[t] * (part / np.where(whole > 0, whole, 1.0))[tie]
        return np.where(shared > VOLUME_TOLERANCE / 10, shared, 0.0)

    def _columns(self, variable: pyo.Var) -> Any:
        if variable.name not in self._positions:
            self._positions[variable.name] = self._live.columns(variable)
        return self._positions[variable.name].reshape(self._periods, len(variable) // self._periods)

    def _rows(self, constraint: pyo.Constraint) -> Any:
        if constraint.name not in self._positions:
            self._positions[constraint.name] = self._live.rows(constraint)
        width = len(constraint) // self._periods
        return self._positions[constraint.name].reshape(self._periods, width)


def _recent(events: Bools, periods: Ints) -> Ints:
    """[period, unit]: how many fell in each unit's last so many periods."""
    sums = np.pad(events.cumsum(axis=0), ((1, 0), (0, 0)))
    first = np.maximum(np.arange(1, len(sums))[:, None] - periods, 0)
    return sums[1:] - np.take_along_axis(sums, first, axis=0)
