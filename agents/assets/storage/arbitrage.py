"""The linear programme by which storage plans, allowing for its effect on the price.

A zone's price falls as its stores sell. All of them together face that curve, and each owner also
counts what its own sales take off the price. For straight curves the optimum is the Cournot
equilibrium among the owners: with one owner a monopoly's plan, and with many a price taker's.
"""

from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from agents.assets.storage.physics import Stores
from decision.arrays import Floats, Ints
from decision.solver import LiveModel

STEPS = 8
"""Of a zone's price curve, on each side of doing nothing."""
_WEAR = 1e-4  # per MWh, so that a store does not cycle for no gain
_SIDES = np.array([1.0, -1.0])


class Curve(NamedTuple):
    """The `price` at each net `sale` in MW. Both are [side, point, period, zone], where the sides
    are selling and buying, and `STEPS` + 1 even points lead away from zero."""

    sale: Floats
    price: Floats


class Plan(NamedTuple):
    """Net `mw`, and the `value` of one more MWh in store, [period, store]."""

    mw: Floats
    value: Floats


class Arbitrage:
    """For up to `periods` periods. A group is the stores of a zone, or of one owner in it."""

    def __init__(self, stores: Stores, owner: Ints, zone: Ints, periods: int) -> None:
        self._stores, self._periods = stores, periods
        zones = [zone == z for z in np.unique(zone)]
        owners = [here & (owner == o) for here in zones for o in np.unique(owner[here])]
        member = np.array(zones + owners)
        home = zone[member.argmax(axis=1)]
        power = np.array([stores.discharge_mw, stores.charge_mw])
        own, whole = power @ member.T, power @ (zone[:, None] == home)
        counts = np.ceil(STEPS * own.sum(0) / np.maximum(whole.sum(0), 1e-9) - 1e-9).clip(1)
        group = np.repeat(np.arange(len(member)), counts.astype(int))
        self._zone, self._is_zone = home[group], group < len(zones)
        self._rank = np.arange(len(group)) - np.searchsorted(group, group)
        self._power, self._count = own[:, None, group], counts[group]
        # An owner with one step needs no row: its stores can bear that step's price themselves.
        alone = ~self._is_zone & (self._count == 1)
        self._alone, self._bears = alone, member[group[alone]]
        model = _model(stores, member, group[~alone], periods)
        live = self._live = LiveModel(
            model, "plan of storage", presolve="off", simplex_dual_edge_weight_strategy=1
        )
        self._charge, self._discharge, self._level = (
            live.columns(v, periods, -1) for v in (model.charge, model.discharge, model.level)
        )
        live.set_bounds(self._level, 0.0, stores.energy_mwh)
        self._steps = live.columns(model.step, 2, periods, -1)
        self._balance = live.rows(model.balance, periods, -1)

    def plan(
        self, level: Floats, hours: Floats, curve: Curve, end_value: Floats, where: str
    ) -> Plan:
        """The best use of stores that hold `level` MWh, if what is left is worth `end_value`."""
        live, stores, count = self._live, self._stores, len(hours)
        lengths = np.pad(hours, (0, self._periods - count))[:, None]
        width, price = self._priced_steps(curve)
        income = price * _SIDES[:, None, None]
        live.set_bounds(self._charge, 0.0, stores.charge_mw * lengths)
        live.set_bounds(self._discharge, 0.0, stores.discharge_mw * lengths)
        live.set_bounds(self._steps[:, :count], 0.0, width[..., ~self._alone] * hours[:, None])
        live.set_costs(self._steps[:, :count], income[..., ~self._alone])
        selling, buying = income[..., self._alone] @ self._bears
        live.set_costs(self._discharge[:count], selling - stores.variable_cost - _WEAR)
        live.set_costs(self._charge[:count], buying)
        live.set_bounds(self._steps[:, count:], 0.0, 0.0)
        live.set_costs(self._level[-1], end_value)
        live.set_row_bounds(self._balance[0], level, level)
        solution = live.solve(where)
        energy = solution.values[self._discharge] - solution.values[self._charge]
        return Plan(energy[:count] / hours[:, None], solution.duals[self._balance[:count]])

    def _priced_steps(self, curve: Curve) -> tuple[Floats, Floats]:
        """Each step's MW and price, [side, period, step]. An owner's has the change in price."""
        span = np.abs(curve.sale[:, -1][..., self._zone])
        width = np.minimum(self._power, span) / self._count
        point = (self._rank + 0.5) * width / np.maximum(span, 1e-9) * STEPS
        prices = curve.price[..., self._zone]
        first = point.astype(int)[:, None]
        near, far = (np.take_along_axis(prices, first + k, axis=1)[:, 0] for k in (0, 1))
        price = near + (far - near) * (point % 1)
        return width, np.where(self._is_zone, price, price - prices[:, 0])


def _model(stores: Stores, member: np.ndarray, group: Ints, periods: int) -> pyo.ConcreteModel:
    """In MWh. Prices, the opening level and the limits of each period are set before a solve."""
    m = pyo.ConcreteModel()
    times, rows = range(periods), range(member.shape[1])
    m.charge = pyo.Var(times, rows, bounds=(0, 0))
    m.discharge = pyo.Var(times, rows, bounds=(0, 0))
    m.level = pyo.Var(times, rows, bounds=(0, 0))
    m.step = pyo.Var(range(2), times, range(len(group)), bounds=(0, 0))

    # Plain numbers, since Pyomo is several times slower with NumPy's.
    into, out = stores.charge_efficiency.tolist(), (1 / stores.discharge_efficiency).tolist()
    members = [np.flatnonzero(row).tolist() for row in member]
    steps = [np.flatnonzero(group == g).tolist() for g in range(len(member))]

    @m.Constraint(times, rows)
    def balance(m: pyo.ConcreteModel, t: int, s: int) -> object:
        change = m.level[t, s] - (m.level[t - 1, s] if t else 0)
        return change - into[s] * m.charge[t, s] + out[s] * m.discharge[t, s] == 0

    @m.Constraint(times, np.unique(group).tolist())
    def net_sale(m: pyo.ConcreteModel, t: int, g: int) -> object:
        given = [m.discharge[t, s] for s in members[g]] + [m.step[1, t, k] for k in steps[g]]
        taken = [m.charge[t, s] for s in members[g]] + [m.step[0, t, k] for k in steps[g]]
        return pyo.quicksum(given) == pyo.quicksum(taken)

    m.profit = pyo.Objective(expr=0, sense=pyo.maximize)
    return m
