"""Unit commitment as a mixed-integer programme. Costs and bounds are set before each solve.

It minimises the offers taken, the bids left, the starts and the stops, with each zone in balance.
"""

from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from decision.arrays import Bools, Floats, Ints
from decision.solver import LiveModel
from market.auction.models import define_network, skeleton
from market.commitment.terms import UNKNOWN, Terms
from market.commitment.window import Window
from market.network import Network

_MOST_NODES = 200


class Shape(NamedTuple):
    """Each flexible order's zone, and for each unit the most periods that a switch binds it."""

    periods: int
    steps: int
    order_zone: tuple[int, ...]
    unit_zone: tuple[int, ...]
    up: tuple[int, ...]
    down: tuple[int, ...]

    @staticmethod
    def of(window: Window) -> "Shape":
        terms, (periods, _, steps) = window.terms, window.curves.price.shape
        up, down = ((end - np.arange(periods)[:, None]).max(axis=0) for end in _ends(terms))
        lists = (window.flexible.zone, terms.zone, up, down)
        return Shape(periods, steps, *(tuple(values.tolist()) for values in lists))


def commitment_model(network: Network, shape: Shape) -> pyo.ConcreteModel:
    """A bid counts as demand, and as an order to do without. Each coefficient of `on`, `start` and
    `stop` that depends on the day is written as 1."""
    m = skeleton(network, shape.periods)
    m.units, m.steps = range(len(shape.unit_zone)), range(shape.steps)
    m.taken = pyo.Var(m.periods, range(len(shape.order_zone)))
    m.dumped = pyo.Var(m.periods, m.zones, bounds=(0, None))
    m.step = pyo.Var(m.periods, m.units, m.steps)
    m.mw = pyo.Var(m.periods, m.units, bounds=(0, None))
    m.on, m.start, m.stop = (pyo.Var(m.periods, m.units, bounds=(0, 1)) for _ in range(3))
    orders, units = (
        [np.flatnonzero(np.array(zone) == z).tolist() for z in m.zones]
        for zone in (shape.order_zone, shape.unit_zone)
    )

    def supply(t: int, z: int) -> Any:
        terms = [m.taken[t, i] for i in orders[z]] + [m.mw[t, u] for u in units[z]]
        return pyo.quicksum(terms) - m.dumped[t, z]

    define_network(m, network, supply)
    define_switches(m, shape)
    define_output(m)
    m.cost = pyo.Objective(expr=0)
    return m


def define_switches(m: pyo.ConcreteModel, shape: Shape) -> None:
    """A unit that has lately started is on, and one that has lately stopped is off."""

    @m.Constraint(m.periods, m.units)
    def switch(m: Any, t: int, u: int) -> Any:
        return m.on[t, u] - (m.on[t - 1, u] if t else 0) - m.start[t, u] + m.stop[t, u] == 0

    @m.Constraint(m.periods, m.units)
    def stays_up(m: Any, t: int, u: int) -> Any:
        return pyo.quicksum(m.start[s, u] for s in _last(t, shape.up[u])) - m.on[t, u] <= 0

    @m.Constraint(m.periods, m.units)
    def stays_down(m: Any, t: int, u: int) -> Any:
        return pyo.quicksum(m.stop[s, u] for s in _last(t, shape.down[u])) + m.on[t, u] <= 1


def define_output(m: pyo.ConcreteModel) -> None:
    """low x on <= mw <= high x on, and less next to a switch.
    The change in mw is at most the ramp if the unit runs on, and else what the switch allows."""
    every, later = (m.periods, m.units), (range(1, len(m.periods)), m.units)
    m.offered = pyo.Constraint(
        *every, rule=lambda m, t, u: m.mw[t, u] - sum(m.step[t, u, k] for k in m.steps) == 0
    )
    m.least = pyo.Constraint(*every, rule=lambda m, t, u: m.mw[t, u] + m.on[t, u] >= 0)
    m.most = pyo.Constraint(
        *every, rule=lambda m, t, u: m.mw[t, u] + m.on[t, u] + m.start[t, u] <= 0
    )
    m.last = pyo.Constraint(
        *later, rule=lambda m, t, u: m.mw[t - 1, u] + m.on[t - 1, u] + m.stop[t, u] <= 0
    )

    @m.Constraint(*later)
    def ramp(m: Any, t: int, u: int) -> Any:
        return m.mw[t, u] - m.mw[t - 1, u] + m.on[t, u] + m.start[t, u] + m.stop[t, u] <= 0

    @m.Constraint(*later)
    def ramp_down(m: Any, t: int, u: int) -> Any:
        return m.mw[t - 1, u] - m.mw[t, u] + m.on[t - 1, u] + m.start[t, u] + m.stop[t, u] <= 0


class Optimum(NamedTuple):
    """`on` and `mw` are [period, unit]. No commitment of the free units costs less than `bound`."""

    on: Bools
    mw: Floats
    bound: float


class Model:
    def __init__(self, network: Network, shape: Shape, name: str) -> None:
        self._m, self._shape = commitment_model(network, shape), shape
        self._live = LiveModel(self._m, name, mip_rel_gap=0.0, mip_max_nodes=_MOST_NODES)
        self._entries: dict[str, Floats] = {}
        m, periods = self._m, shape.periods
        self._on, self._start, self._stop, self._mw = (
            self._live.columns(variable, periods, -1) for variable in (m.on, m.start, m.stop, m.mw)
        )

    def solve(self, window: Window, on: Bools, free: Bools, gap: float, where: str) -> Optimum:
        """From the commitment `on`, changing only the `free` units, to within `gap` in money."""
        live, terms = self._live, window.terms
        self._set_orders(window)
        self._set_switches(terms)
        self._set_output(terms)
        may_run = terms.must | (terms.high > 0)
        live.set_bounds(self._on, np.where(free, terms.must, on), np.where(free, may_run, on))
        live.set_integer(self._on, True)
        live.set_options(mip_abs_gap=gap)
        live.start_from(self._on, on)
        found = live.solve(where)
        on = found.values[self._on] > 0.5
        # A unit that is a millionth on would leave a path that cannot quite be kept.
        live.set_integer(self._on, False)
        live.set_bounds(self._on, on, on)
        return Optimum(on, live.solve(where).values[self._mw], found.bound)

    def _set_orders(self, window: Window) -> None:
        live, m, book, curves = self._live, self._m, window.flexible, window.curves
        periods, hours = self._shape.periods, window.terms.hours[:, None]
        taken, steps = live.columns(m.taken, periods, -1), live.columns(m.step, *curves.price.shape)
        live.set_costs(taken, window.weighed * hours)
        live.set_bounds(taken, 0.0, book.volume)
        live.set_costs(steps, curves.price * hours[..., None])
        live.set_bounds(steps, 0.0, curves.width)
        live.set_costs(live.columns(m.dumped, periods, -1), -window.dump_price * hours)
        demand = book.by_zone(book.volume * window.bids, len(m.zones))
        live.set_row_bounds(live.rows(m.balance, periods, -1), demand, demand)
        flow = live.columns(m.flow, *window.limits.shape)
        live.set_bounds(flow, 0.0, window.limits)
        live.set_costs(flow, window.network.cost * hours)

    def _set_switches(self, terms: Terms) -> None:
        live, m, shape, known = self._live, self._m, self._shape, terms.was_on != UNKNOWN
        opening = live.rows(m.switch, shape.periods, -1)[0]
        live.set_row_bounds(opening, terms.was_on * known, np.where(known, terms.was_on, 1))
        for columns, cost in ((self._start, terms.start_cost), (self._stop, terms.stop_cost)):
            live.set_costs(columns, cost)
            live.set_bounds(columns[0], 0.0, known)
        # An outage, or periods of unequal length, can end a spell early.
        spells = zip((m.stays_up, m.stays_down), (self._start, self._stop), strict=True)
        for (rule, columns), end, longest in zip(spells, _ends(terms), shape[-2:], strict=True):
            rows, lengths = live.rows(rule, shape.periods, -1), np.array(longest)
            for lag in range(1, lengths.max()):
                binds = end[:-lag] > np.arange(lag, shape.periods)[:, None]
                entry = rows[lag:], columns[:-lag], np.where(lag < lengths, binds, 1.0)
                self._set(f"{rule.name} {lag}", *entry)

    def _set_output(self, terms: Terms) -> None:
        on, start, stop, low, high = self._on, self._start, self._stop, terms.low, terms.high
        first_mw, last_mw = (
            np.minimum(terms.start_mw, high),
            np.minimum(terms.stop_mw[1:], high[:-1]),
        )
        rise, fall = np.minimum(terms.rise, high)[1:], np.minimum(terms.fall[1:], high[:-1])
        entries = {
            "least": [(on, -low)],
            "most": [(on, -high), (start, high - first_mw)],
            "last": [(on[:-1], -high[:-1]), (stop[1:], high[:-1] - last_mw)],
            "ramp": [(on[1:], -rise), (start[1:], rise - first_mw[1:]), (stop[1:], low[:-1])],
            "ramp_down": [(on[:-1], -fall), (stop[1:], fall - last_mw), (start[1:], low[1:])],
        }
        for name, parts in entries.items():
            rows = self._live.rows(getattr(self._m, name), *parts[0][0].shape)
            for number, (columns, values) in enumerate(parts):
                self._set(f"{name} {number}", rows, columns, values)

    def _set(self, name: str, rows: np.ndarray, columns: np.ndarray, values: Floats) -> None:
        """Only the entries that differ from the last solve's."""
        changed = values != self._entries.get(name, 1.0)
        self._live.set_coefficients(rows[changed], columns[changed], values[changed])
        self._entries[name] = values


def _ends(terms: Terms) -> tuple[Ints, Ints]:
    return terms.up_end, terms.down_end


def _last(t: int, periods: int) -> range:
    return range(max(t - periods + 1, 0), t + 1)
