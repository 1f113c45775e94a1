"""The prices that support a dispatch, and the lowest of them."""

import numpy as np
import pyomo.core as pyo

from decision.arrays import Floats
from decision.solver import LiveModel
from market.network import Network
from market.orders import SELL, VOLUME_TOLERANCE, Book

NO_FLOOR = -1e9
"""Stands for minus infinity where no order bounds a price from below."""


class Pricing:
    """A compiled `models.price_model`."""

    def __init__(self, model: pyo.ConcreteModel, network: Network, name: str) -> None:
        self._network, periods = network, len(model.periods)
        self._live = live = LiveModel(
            model, f"price rule of the {name}", presolve="off", primal_feasibility_tolerance=5e-7
        )
        self._price = live.columns(model.price, periods, -1)
        self._loop_price = live.columns(model.loop_price, periods, len(network.loops))
        self._spread = live.rows(model.spread, periods, network.arcs)

    def solve(
        self, low: Floats, high: Floats, flow: Floats, where: str, limits: Floats
    ) -> tuple[Floats, Floats]:
        """Prices [period, zone] between these bounds, and the gain on each arc net of its cost."""
        network = self._network
        self._live.set_bounds(self._price, low, np.maximum(low, high))
        self._live.set_row_bounds(
            self._spread,
            np.where(flow > VOLUME_TOLERANCE, network.cost, -np.inf),
            np.where(flow < limits - VOLUME_TOLERANCE, network.cost, np.inf),
        )
        values = self._live.solve(where).values
        price = values[self._price]
        spread = (
            price[:, network.head]
            - price[:, network.tail]
            + values[self._loop_price] @ network.loops
        )
        return price, spread - network.cost


def price_range(book: Book, accepted: Floats, zones: int) -> tuple[Floats, Floats]:
    """The prices [period, zone] at which no order is accepted at a loss or rejected at a gain."""
    sells = book.side == SELL
    some, short = accepted > VOLUME_TOLERANCE, accepted < book.volume - VOLUME_TOLERANCE
    floors = np.where(np.where(sells, some, short), book.price, NO_FLOOR)
    ceilings = np.where(np.where(sells, short, some), book.price, np.inf)
    low, high = np.full((len(some), zones), NO_FLOOR), np.full((len(some), zones), np.inf)
    order = book.zone.argsort(kind="stable")
    present, firsts = np.unique(book.zone[order], return_index=True)
    low[:, present] = np.maximum.reduceat(floors[:, order], firsts, axis=1)
    high[:, present] = np.minimum.reduceat(ceilings[:, order], firsts, axis=1)
    return low, high


def tidy(price: Floats) -> Floats:
    """Without solver noise, and -inf where nothing bounds it."""
    return np.where(price > NO_FLOOR / 2, price.round(9) + 0.0, -np.inf)
