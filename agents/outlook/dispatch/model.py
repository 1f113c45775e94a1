"""The equations of the outlook. Costs, limits and the lengths of steps are set before each solve.

It minimises the cost of meeting demand, less the worth of what is left in stock. The duals of
`balance` are the price forecast, and those of `continuity` the values of water and stored energy.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from agents.assets.stocks import Stocks
from decision.arrays import Bools, Ints
from market.auction.models import define_network, skeleton
from market.network import Network

TRANCHES = 26
"""Of the curve that values a stock where the near steps end."""
WEDGES = 16
"""Of the curve of what a price maker's sales take off its revenue."""


class Shape(NamedTuple):
    """The near steps are a `chain` or typical `days`. A `tail` of more typical days follows.

    Water takes time to travel along a chain whose steps all last `step_h`, and none if that is 0.
    """

    chain: int
    days: int
    tail: int
    blocks: int
    step_h: float

    @property
    def near(self) -> int:
        return self.chain + self.days * self.blocks

    @property
    def steps(self) -> int:
        return self.near + self.tail * self.blocks

    def before(self) -> Ints:
        """The step that each follows, or -1. A typical day follows itself."""
        step = np.arange(self.steps)
        opens = (step >= self.chain) & ((step - self.chain) % self.blocks == 0)
        return step - 1 + opens * self.blocks


def outlook_model(
    shape: Shape,
    network: Network,
    slot_zone: Ints,
    stocks: Stocks,
    group_zone: Ints,
    slow: Bools,
    makers: Sequence[int],
) -> pyo.ConcreteModel:
    m = skeleton(network, shape.steps)
    m.stack = pyo.Var(m.periods, range(len(slot_zone)), bounds=(0, 0))
    m.dumped, m.short = (pyo.Var(m.periods, m.zones, bounds=(0, None)) for _ in range(2))
    define_stocks(m, shape, stocks)
    define_leftovers(m, shape, stocks)
    define_price_makers(m, stocks, makers)
    define_ramps(m, shape, slow)
    slots, held, thermal = (
        [np.flatnonzero(zone == z).tolist() for z in m.zones]
        for zone in (slot_zone, stocks.zone, group_zone)
    )

    def supply(t: int, z: int) -> Any:
        """In MW. The stocks' flows are energy, so their coefficients are set for each step."""
        terms = [m.stack[t, i] for i in slots[z]]
        terms += [m.release[t, k] - m.charge[t, k] for k in held[z]]
        terms += [m.output[t, g] for g in thermal[z]]
        return pyo.quicksum(terms) - m.dumped[t, z] + m.short[t, z]

    define_network(m, network, supply)
    m.cost = pyo.Objective(expr=0)
    return m


def define_stocks(m: pyo.ConcreteModel, shape: Shape, stocks: Stocks) -> None:
    """level = the level before + inflow + what comes from above + charge - release - spill.

    A typical day's levels are those of its first occurrence. It ends with what it opened with, plus
    that day's gain times its repeats.
    """
    m.stocks, m.days = pyo.Set(initialize=range(len(stocks))), range(shape.days + shape.tail)
    m.release, m.spill, m.charge, m.level = (
        pyo.Var(m.periods, m.stocks, bounds=(0, 0)) for _ in range(4)
    )
    m.start, m.closing = pyo.Var(m.stocks), pyo.Var(m.days, m.stocks)
    gain, above = stocks.charge_gain.tolist(), [np.flatnonzero(stocks.below == k) for k in m.stocks]
    lag = stocks.delay_h / shape.step_h if shape.step_h else np.zeros(len(stocks))

    def outflow(t: int, k: int) -> Any:
        return m.release[t, k] + m.spill[t, k]

    def arriving(t: int, k: int) -> Any:
        terms = []
        for j in above[k].tolist():
            whole, part = divmod(float(lag[j]) * (t < shape.chain), 1)
            shares = {t - int(whole): 1 - part, t - int(whole) - 1: part}
            terms += [share * outflow(u, j) for u, share in shares.items() if share and u >= 0]
        return pyo.quicksum(terms)

    @m.Constraint(m.periods, m.stocks)
    def continuity(m: Any, t: int, k: int) -> Any:
        day, block = divmod(t - shape.chain, shape.blocks)
        if t >= shape.chain and not block:
            before = _opening(m, shape, day, k)
        else:
            before = m.level[t - 1, k] if t else m.start[k]
        gained = arriving(t, k) + gain[k] * m.charge[t, k] - outflow(t, k)
        return m.level[t, k] - before - gained == 0

    @m.Constraint(m.days, m.stocks)
    def repetition(m: Any, day: int, k: int) -> Any:
        """Written for two repeats."""
        last = shape.chain + (day + 1) * shape.blocks - 1
        return m.closing[day, k] - 2 * m.level[last, k] + _opening(m, shape, day, k) == 0

    bound = np.flatnonzero(stocks.outflow_min).tolist()
    m.too_little = pyo.Var(m.periods, bound, bounds=(0, None))
    m.least_outflow = pyo.Constraint(
        m.periods, bound, rule=lambda m, t, k: outflow(t, k) + m.too_little[t, k] >= 0
    )


def define_leftovers(m: pyo.ConcreteModel, shape: Shape, stocks: Stocks) -> None:
    """What the near steps leave is valued in tranches. What the tail leaves has a target."""
    m.kept = pyo.Var(range(TRANCHES), m.stocks, bounds=(0, 0))
    m.missing = pyo.Var(m.stocks, bounds=(0, None))

    @m.Constraint(m.stocks)
    def left(m: Any, k: int) -> Any:
        return _opening(m, shape, shape.days, k) - pyo.quicksum(m.kept[:, k]) == 0

    @m.Constraint(m.stocks)
    def target(m: Any, k: int) -> Any:
        return _opening(m, shape, shape.days + shape.tail, k) + m.missing[k] >= 0


def define_price_makers(m: pyo.ConcreteModel, stocks: Stocks, makers: Sequence[int]) -> None:
    """A maker's net MWh from its stocks, in tranches that cost what they take off its revenue."""
    power, own = stocks.power.tolist(), [np.flatnonzero(stocks.owner == a).tolist() for a in makers]
    m.sold = pyo.Var(m.periods, range(len(makers)), range(WEDGES), bounds=(0, 0))

    @m.Constraint(m.periods, range(len(makers)))
    def position(m: Any, t: int, f: int) -> Any:
        net = pyo.quicksum(power[k] * m.release[t, k] - m.charge[t, k] for k in own[f])
        return pyo.quicksum(m.sold[t, f, i] for i in range(WEDGES)) - net == 0


def define_ramps(m: pyo.ConcreteModel, shape: Shape, slow: Bools) -> None:
    """The change of output is bounded in each group of committed units that is `slow`."""
    before = shape.before().tolist()
    m.output, m.was = pyo.Var(m.periods, range(len(slow))), pyo.Var(range(len(slow)))

    @m.Constraint(m.periods, np.flatnonzero(slow).tolist())
    def ramp(m: Any, t: int, g: int) -> Any:
        return m.output[t, g] - (m.output[before[t], g] if before[t] >= 0 else m.was[g]) == 0


def _opening(m: Any, shape: Shape, day: int, k: int) -> Any:
    if day:
        return m.closing[day - 1, k]
    return m.level[shape.chain - 1, k] if shape.chain else m.start[k]
