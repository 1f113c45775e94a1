"""Commit the units at the least cost, dispatch them, and price the day.

A quick search finds a commitment, and a bound says how far from the best it can be. Only if that is
too far is the mixed-integer programme solved.
"""

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from decision.arrays import Bools, Floats
from market.auction import Auction
from market.blocks import Blocks
from market.commitment.areas import Areas
from market.commitment.dispatch import Dispatch, Dispatcher
from market.commitment.pricing import prices
from market.commitment.relaxation import relaxed
from market.commitment.search import improved
from market.commitment.self_schedule import tables, taking_prices
from market.commitment.window import Committed, Tenders, Window
from market.network import Network
from market.orders import Clearing

if TYPE_CHECKING:
    from market.auction.block_auction import BlockAuction
    from market.commitment.model import Model, Shape

TOLERANCE = 0.01
"""The share of the turnover by which a commitment may cost more than the least."""
_FREE_UNITS = 24
_NEIGHBOURHOODS = 3
STATS: list = []
IP: list = []


class CommitmentAuction:
    def __init__(self, network: Network, name: str) -> None:
        self._network, self._name, self._auction = network, name, Auction(network, name)
        self._models: dict[Shape, Model] = {}

    def clear(
        self, tenders: Tenders, blocks: Blocks | None, where: str, on: Bools | None = None
    ) -> Committed:
        """If it is given which units are `on`, they are only dispatched. Blocks override that."""
        if blocks is None:
            return self._clear(tenders, None, where, on)
        from market.commitment.blocks import with_blocks

        day = slice(tenders.first, tenders.first + len(tenders.day.book.price))
        commit, limits = partial(self._clear, where=where), self._network.limits(day)
        return with_blocks(commit, self._block_auction, tenders, blocks, limits, where)

    def _clear(
        self, tenders: Tenders, least_price: Floats | None, where: str, on: Bools | None = None
    ) -> Committed:
        window = Window.of(tenders, self._network)
        dispatcher = Dispatcher(window, self._auction, where)
        merit_order = dispatcher.divisible()
        if on is None:
            best, bound = self._least_cost(dispatcher, merit_order)
        else:
            best, bound = dispatcher.committed(on), np.inf
        price = prices(dispatcher, best, np.nan_to_num(merit_order.price), least_price)
        accepted, day = window.accepted(best.flexible, best.mw), slice(window.on_sale)
        IP.append(best.price[day])
        gap = max(best.cost - bound, 0.0) / max(best.turnover, 1.0)
        return Committed(
            Clearing(price, accepted, best.flow[day]), best.dumped_mw[day], best.on, gap
        )

    def _least_cost(self, dispatcher: Dispatcher, merit_order: Dispatch) -> tuple[Dispatch, float]:
        """And a cost that no commitment can beat."""
        window = dispatcher.window
        areas = Areas.around(merit_order, window)
        bound, on = relaxed(window, merit_order, areas)
        best = dispatcher.committed(improved(window, areas, on))
        if window.network.arcs and not _near(best, bound):
            # The commitment may have filled a link that the merit order left free.
            on = improved(window, Areas.around(best, window), best.on)
            best = min(best, dispatcher.committed(on), key=lambda dispatch: dispatch.cost)
        first = best, bound
        if not _near(best, bound):
            best, bound = self._optimised(dispatcher, best, bound)
        STATS.append(
            (
                first[0].cost,
                first[1],
                best.cost,
                bound,
                best.turnover,
                merit_order.cost,
                first[0].short_mwh,
            )
        )
        return best, bound

    @cached_property
    def _block_auction(self) -> "BlockAuction":
        from market.auction.block_auction import BlockAuction

        return BlockAuction(self._network, self._name)

    def _optimised(
        self, dispatcher: Dispatcher, best: Dispatch, bound: float
    ) -> tuple[Dispatch, float]:
        """In a large fleet, only the units that are furthest from their own best may switch."""
        from market.commitment.model import Model, Shape

        window = dispatcher.window
        if (shape := Shape.of(window)) not in self._models:
            self._models[shape] = Model(window.network, shape, f"commitment of the {self._name}")
        for _ in range(_NEIGHBOURHOODS):
            free, gap = _most_at_odds(window, best), TOLERANCE / 2 * best.turnover
            optimum = self._models[shape].solve(window, best.on, free, gap, dispatcher.where)
            found = dispatcher.committed(optimum.on, optimum.mw)
            saved, best = best.cost - found.cost, found if found.cost < best.cost else best
            if free.all():
                return best, max(bound, optimum.bound)
            if saved < gap or _near(best, bound):
                break
        return best, bound


def _near(dispatch: Dispatch, bound: float) -> bool:
    return dispatch.cost - bound <= TOLERANCE * max(dispatch.turnover, 1.0)


def _most_at_odds(window: Window, dispatch: Dispatch) -> Bools:
    """[unit]: those that would gain the most from a schedule of their own, at these prices."""
    terms, curves, table = window.terms, window.curves, tables(window.terms)
    price = np.nan_to_num(dispatch.price)[:, terms.zone]
    margin = (price[..., None] - curves.price) * curves.between(0.0, dispatch.mw)
    starts, stops = (switches.sum(axis=0) for switches in terms.switches(dispatch.on))
    regret = starts * terms.start_cost + stops * terms.stop_cost - terms.hours @ margin.sum(axis=2)
    on, mw = np.zeros(len(price), dtype=bool), np.zeros(len(price))
    for unit, seen in enumerate(price.T.copy()):
        regret[unit] += taking_prices(terms, curves, unit, seen, table, on, mw)
        if (on == dispatch.on[:, unit]).all():
            regret[unit] = 0.0
    return np.argsort(np.argsort(-regret, kind="stable")) < _FREE_UNITS
