"""The zones that act as one market in each period, around a dispatch."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from decision.arrays import Floats, Ints
from market.commitment.dispatch import Dispatch
from market.commitment.window import Window
from market.orders import PRICE_TOLERANCE, VOLUME_TOLERANCE


class Areas(NamedTuple):
    """`area` [period, zone] numbers them through all periods. Flows between areas stay as they
    are, and so do the gaps between the `price`s [period, zone] within one.

    `demand` [area] is the MW that its bids and net exports would take.
    """

    area: Ints
    price: Floats
    demand: Floats

    def with_more(self, mw: Floats, zone: Ints) -> "Areas":
        """With more demand: `mw` [period, column] in these zones."""
        more = np.bincount(self.area[:, zone].ravel(), mw.ravel(), len(self.demand))
        return self._replace(demand=self.demand + more)

    @staticmethod
    def around(dispatch: Dispatch, window: Window) -> "Areas":
        price, network = np.nan_to_num(dispatch.price), window.network
        area, flow = np.arange(price.size).reshape(price.shape), dispatch.flow
        if network.arcs:
            level = np.abs(price[:, network.head] - price[:, network.tail]) <= PRICE_TOLERANCE
            free = (flow < window.limits - VOLUME_TOLERANCE) & ((flow > 0) | level)
            ends = area[:, network.tail][free], area[:, network.head][free]
            graph = coo_array((np.ones(free.sum()), ends), shape=(area.size, area.size))
            area = connected_components(graph, directed=False)[1].reshape(price.shape)
        book = window.flexible
        wanted = book.by_zone(book.volume * window.bids, price.shape[1])
        demand = np.bincount(area.ravel(), (wanted - flow @ network.incidence.T).ravel())
        return Areas(area.astype(np.int64), price, demand.astype(float))
