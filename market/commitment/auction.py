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
from market.commitment.self_schedule import Sheet, taking_prices
from market.commitment.window import Committed, Tenders, Window
from market.network import Network

if TYPE_CHECKING:
    from market.auction.block_auction import BlockAuction
    from market.commitment.model import Model, Shape

_GAP_PER_UNIT, _WIDEST_GAP = 0.0015, 0.02
"""The share of the turnover by which a commitment may cost more than the least. It grows with the
fleet, as the solver's time does."""
_SOLVER_GAP = 0.01
_TRACE_MWH = 1e-3
_EFFORTS = (10, 0.01), (40, 0.0)
"""The rounds of relaxation, and the share of a large fleet's output that is committed to spare, at
first and if that is not enough. With none to spare, a tiny dear unit fills the last few MW, and
sets the price."""
_FREE_UNITS = 24
_NEIGHBOURHOODS = 3
_MODELS_KEPT = 6


class CommitmentAuction:
    def __init__(self, network: Network, name: str) -> None:
        self._network, self._name, self._auction = network, name, Auction(network, name)
        self._models: dict[Shape, Model] = {}
        self._turnover, self._auctions = 0.0, 0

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
        day = slice(window.on_sale)
        self._turnover, self._auctions = self._turnover + best.turnover, self._auctions + 1
        return Committed(
            window.accepted(best.flexible, best.mw),
            best.flow[day],
            best.dumped_mw[day],
            best.on,
            gap=max(best.cost - bound, 0.0) / self._scale(best),
            price=partial(prices, dispatcher, best, np.nan_to_num(merit_order.price), least_price),
        )

    def _least_cost(self, dispatcher: Dispatcher, merit_order: Dispatch) -> tuple[Dispatch, float]:
        """And a cost that no commitment can beat."""
        window = dispatcher.window
        areas, found, bound = Areas.around(merit_order, window), [], -np.inf
        for rounds, spare in _EFFORTS:
            higher, on = relaxed(window, merit_order, areas, rounds)
            mw = merit_order.mw * spare * (len(window.terms.zone) > _FREE_UNITS)
            on = improved(window, areas.with_more(mw, window.terms.zone), on)
            found.append(dispatcher.committed(on))
            best, bound = min(found, key=_cost), max(bound, higher)
            if window.network.arcs and not self._near(best, bound, merit_order):
                # The commitment may have filled a link that the merit order left free.
                on = improved(window, Areas.around(best, window), best.on)
                found.append(dispatcher.committed(on))
                best = min(found, key=_cost)
            if self._near(best, bound, merit_order):
                return best, bound
        return self._optimised(dispatcher, best, bound)

    def _near(self, dispatch: Dispatch, bound: float, merit_order: Dispatch) -> bool:
        short = dispatch.short_mwh > merit_order.short_mwh + _TRACE_MWH
        return not short and dispatch.cost - bound <= self._tolerance(dispatch)

    def _tolerance(self, dispatch: Dispatch) -> float:
        return min(_GAP_PER_UNIT * dispatch.on.shape[1], _WIDEST_GAP) * self._scale(dispatch)

    def _scale(self, dispatch: Dispatch) -> float:
        """A day on which next to nothing is spent is measured against the usual one."""
        return max(dispatch.turnover, self._turnover / max(self._auctions, 1), 1.0)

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
            if len(self._models) == _MODELS_KEPT:
                del self._models[next(iter(self._models))]
            self._models[shape] = Model(window.network, shape, f"commitment of the {self._name}")
        for _ in range(_NEIGHBOURHOODS):
            free = _most_at_odds(window, best)
            gap = min(self._tolerance(best), _SOLVER_GAP * self._scale(best))
            optimum = self._models[shape].solve(window, best.on, free, gap, dispatcher.where)
            found = dispatcher.committed(optimum.on, optimum.mw)
            saved, best = best.cost - found.cost, min(best, found, key=_cost)
            if free.all():
                return best, max(bound, optimum.bound)
            if saved < gap:
                break
        return best, bound


def _cost(dispatch: Dispatch) -> float:
    return dispatch.cost


def _most_at_odds(window: Window, dispatch: Dispatch) -> Bools:
    """[unit]: those that would gain the most from a schedule of their own, at these prices."""
    terms, curves, sheet = window.terms, window.curves, Sheet.of(window.terms)
    price = np.nan_to_num(dispatch.price)[:, terms.zone]
    margin = (price[..., None] - curves.price) * curves.between(0.0, dispatch.mw)
    starts, stops = (switches.sum(axis=0) for switches in terms.switches(dispatch.on))
    regret = starts * terms.start_cost + stops * terms.stop_cost - terms.hours @ margin.sum(axis=2)
    for unit in range(len(regret)):
        sheet.price[:] = price[:, unit]
        regret[unit] += taking_prices(terms, curves, unit, sheet)
        if (sheet.on == dispatch.on[:, unit]).all():
            regret[unit] = 0.0
    return np.argsort(np.argsort(-regret, kind="stable")) < _FREE_UNITS
