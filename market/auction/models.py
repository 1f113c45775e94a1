"""The linear programmes of an auction over a network, each for a batch of periods.

Their costs and bounds are set as arrays before each solve. Periods do not interact: they are
batched only because one large solve is quicker than many small ones.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from decision.arrays import Floats, Ints
from market.network import Network


def welfare_model(network: Network, periods: int, zone: Ints, side: Floats) -> pyo.ConcreteModel:
    """Maximise accepted bids - accepted offers - link costs, with each zone in balance."""
    m = skeleton(network, periods)
    m.accepted = pyo.Var(m.periods, range(len(zone)), bounds=(0, 0))
    define_network(m, network, lambda t, z: _dot(side * (zone == z), m.accepted, t))
    m.welfare = pyo.Objective(
        expr=-sum(_dot(network.cost, m.flow, t) for t in m.periods), sense=pyo.maximize
    )
    return m


def price_model(network: Network, periods: int) -> pyo.ConcreteModel:
    """The lowest prices that support an optimal dispatch: the welfare model's optimal duals.

    `spread` is what a MW on an arc earns before its cost. Complementary slackness bounds it, and
    bounds each price by the orders that were and were not accepted.
    """
    m = skeleton(network, periods)
    m.price = pyo.Var(m.periods, m.zones)
    m.loop_price = pyo.Var(m.periods, m.loops)
    m.spread = pyo.Constraint(
        m.periods,
        m.arcs,
        rule=lambda m, t, a: (
            _dot(network.incidence[:, a], m.price, t) + _dot(network.loops[:, a], m.loop_price, t)
            == 0
        ),
    )
    m.level = pyo.Objective(expr=pyo.quicksum(m.price.values()))
    return m


def tie_model(network: Network, periods: int) -> pyo.ConcreteModel:
    """Raise the least `share` of their volume that marginal orders get, within the network.

    `taken[t, z]` is the marginal MW sold in zone z, and `taken[t, zones + z]` the MW bought. The
    coefficient of `share` is set to minus each group's volume.
    """
    m = skeleton(network, periods)
    zones = len(network.zones)
    m.taken = pyo.Var(m.periods, range(2 * zones), bounds=(0, 0))
    m.share = pyo.Var(m.periods, bounds=(0, 1))
    define_network(m, network, lambda t, z: m.taken[t, z] - m.taken[t, zones + z])
    m.fair = pyo.Constraint(
        m.periods, range(2 * zones), rule=lambda m, t, g: m.taken[t, g] - m.share[t] >= 0
    )
    m.least_share = pyo.Objective(expr=pyo.quicksum(m.share.values()), sense=pyo.maximize)
    return m


def routing_model(network: Network, periods: int) -> pyo.ConcreteModel:
    """Carry given net exports with the least flow, so that no power goes round in circles."""
    m = skeleton(network, periods)
    define_network(m, network, lambda t, z: 0)
    m.total_flow = pyo.Objective(expr=pyo.quicksum(m.flow.values()))
    return m


def define_network(
    m: pyo.ConcreteModel, network: Network, net_sales: Callable[[int, int], Any]
) -> None:
    """Flows within capacity; net sales + net imports = 0; no voltage drop around a loop."""
    m.flow = pyo.Var(m.periods, m.arcs, bounds=lambda _, t, a: (0, network.capacity[a]))
    # Gives a row to a zone with neither orders nor links.
    m.nothing = pyo.Var(bounds=(0, 0))
    m.balance = pyo.Constraint(
        m.periods,
        m.zones,
        rule=lambda m, t, z: (
            net_sales(t, z) + _dot(network.incidence[z], m.flow, t) + m.nothing == 0
        ),
    )
    m.kirchhoff = pyo.Constraint(
        m.periods, m.loops, rule=lambda m, t, c: _dot(network.loops[c], m.flow, t) == 0
    )


def skeleton(network: Network, periods: int) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.periods = pyo.Set(initialize=range(periods))
    m.zones = pyo.Set(initialize=range(len(network.zones)))
    m.arcs = pyo.Set(initialize=range(network.arcs))
    m.loops = pyo.Set(initialize=range(len(network.loops)))
    return m


def _dot(coefficients: Floats, variable: pyo.Var, period: int) -> Any:
    used = np.flatnonzero(coefficients).tolist()
    return pyo.quicksum(float(coefficients[i]) * variable[period, i] for i in used)
