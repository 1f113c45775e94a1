"""Clearing over a network.

The welfare LP has many optima as soon as orders tie, and a solver returns whichever it meets first.
So it is followed by the lowest prices that support it, a pro rata share of the ties, and the
shortest routing. Together these leave nothing to the order of the input.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from decision.arrays import Bools, Floats, Ints
from decision.errors import SolveError
from decision.solver import LiveModel
from market.auction.leeway import Leeway
from market.auction.merit_order import gains, share_margin
from market.auction.models import price_model, routing_model, tie_model, welfare_model
from market.auction.pricing import Pricing, price_range, tidy
from market.network import Network
from market.orders import BUY, PRICE_TOLERANCE, SELL, Book, rank_within

_LONGEST_BATCH = 25
_COLUMNS_PER_BATCH = 8_000
_ARCS_PER_BATCH = 1_000


class Coupling:
    """Splits books into batches of periods, and keeps a compiled `_Batch` for each length."""

    def __init__(self, network: Network, name: str) -> None:
        self._network, self._name = network, name
        self._batches: dict[int, _Batch] = {}

    def clear(
        self, book: Book, fixed: Floats, limits: Floats, where: str
    ) -> tuple[Floats, Floats, Floats]:
        """Prices, accepted MW and flows."""
        parts = [batch.clear(*part, where) for batch, part in self._split(book, fixed, limits)]
        price, accepted, flow = (np.concatenate(part) for part in zip(*parts, strict=True))
        return tidy(price), accepted, flow

    def quote(self, book: Book, fixed: Floats, limits: Floats, where: str) -> Floats:
        parts = [batch.quote(*part, where) for batch, part in self._split(book, fixed, limits)]
        return tidy(np.concatenate(parts))

    def _split(
        self, book: Book, fixed: Floats, limits: Floats
    ) -> Iterator[tuple["_Batch", tuple[Book, Floats, Floats]]]:
        limits = np.broadcast_to(limits, (len(fixed), self._network.arcs))
        longest = np.clip(_COLUMNS_PER_BATCH // (len(book.zone) + 1), 1, _LONGEST_BATCH)
        longest = min(longest, max(_ARCS_PER_BATCH // self._network.arcs, 1))
        length = int(np.ceil(len(fixed) / np.ceil(len(fixed) / longest)))
        for first in range(0, len(fixed), length):
            rows = slice(first, first + length)
            size = len(fixed[rows])
            if size not in self._batches:
                self._batches[size] = _Batch(self._network, self._name, size)
            part = Book(book.price[rows], book.volume[rows], book.zone, book.side)
            yield self._batches[size], (part, fixed[rows], limits[rows])


class _Batch:
    def __init__(self, network: Network, name: str, periods: int) -> None:
        self._network, self._name, self._periods = network, name, periods
        self._welfare: _Welfare | None = None
        self._pricing = Pricing(price_model(network, periods), network, name)

    def quote(self, book: Book, fixed: Floats, limits: Floats, where: str) -> Floats:
        return self._prices(book, *self._dispatch(book, fixed, limits, where), limits, where)[0]

    def clear(
        self, book: Book, fixed: Floats, limits: Floats, where: str
    ) -> tuple[Floats, Floats, Floats]:
        network, zones = self._network, len(self._network.zones)
        accepted, flow = self._dispatch(book, fixed, limits, where)
        price, arc_gain = self._prices(book, accepted, flow, limits, where)
        # Welfare stays at its optimum however the orders and arcs that gain nothing are moved.
        tied = np.abs(gains(book, price)) <= PRICE_TOLERANCE
        marginal, firm = book.volume * tied, accepted * ~tied
        free = np.abs(arc_gain) <= PRICE_TOLERANCE
        room = np.where(free, 0.0, flow), np.where(free, limits, flow)
        firm_sales = fixed + book.by_zone(firm * book.side, zones)
        movable = (book.by_zone(marginal, zones) > 0) & (
            network.inward(free) + network.outward(free) > 0
        )
        if len(network.loops):
            movable = self._leeway.movable(movable, free)
        if (contested := movable.sum(axis=1) > 1).any():
            groups = [book.by_zone(marginal * (book.side == s), zones) for s in (SELL, BUY)]
            # From the dispatch itself, so that its rounding cannot leave the ties no solution.
            taken = book.by_zone(np.clip(accepted, 0.0, marginal) * book.side, zones)
            rest = -network.imports(np.clip(flow, *room)) - taken
            flow = self._ties.solve(
                np.hstack(groups), np.tile(movable & contested[:, None], 2), rest, room, flow, where
            )
        imports = network.imports(flow)
        accepted = firm + share_margin(book, marginal, -imports - firm_sales)
        if network.arcs == 2 * len(network.links):  # lines leave no choice of route
            return price, accepted, np.maximum(flow - np.roll(flow, len(network.links), 1), 0.0)
        return price, accepted, self._routing.solve(imports, room, where)

    def _prices(
        self, book: Book, accepted: Floats, flow: Floats, limits: Floats, where: str
    ) -> tuple[Floats, Floats]:
        low, high = price_range(book, accepted, len(self._network.zones))
        return self._pricing.solve(low, high, flow, where, limits)

    def _dispatch(
        self, book: Book, fixed: Floats, limits: Floats, where: str
    ) -> tuple[Floats, Floats]:
        zones = len(self._network.zones)
        group = book.zone + zones * (book.side == BUY)
        needed = np.bincount(group, minlength=2 * zones)
        if self._welfare is None or (needed > self._welfare.slots).any():
            slots = needed if self._welfare is None else np.maximum(needed, self._welfare.slots)
            self._welfare = _Welfare(self._network, self._name, self._periods, slots)
        return self._welfare.solve(book, group, fixed, limits, where)

    @cached_property
    def _leeway(self) -> Leeway:
        return Leeway(self._network)

    @cached_property
    def _ties(self) -> "_Ties":
        return _Ties(self._network, self._name, self._periods)

    @cached_property
    def _routing(self) -> "_Routing":
        return _Routing(self._network, self._name, self._periods)


class _OnNetwork:
    """A compiled model that has the network's flows and balances."""

    def __init__(self, model: Any, name: str, periods: int, **options: int) -> None:
        self.live = LiveModel(model, name, presolve="off", **options)
        self.flow = self.live.columns(model.flow, periods, -1)
        self.balance = self.live.rows(model.balance, periods, -1)


class _Welfare(_OnNetwork):
    """Has `slots` for the offers of each zone, then for the bids of each zone."""

    def __init__(self, network: Network, name: str, periods: int, slots: Ints) -> None:
        zones = len(network.zones)
        group = np.repeat(np.arange(2 * zones), slots)
        side = np.where(group < zones, SELL, BUY)
        model = welfare_model(network, periods, group % zones, side)
        super().__init__(model, name, periods)
        self.slots = slots
        self._accepted = self.live.columns(model.accepted).reshape(periods, len(group))

    def solve(
        self, book: Book, group: Ints, fixed: Floats, limits: Floats, where: str
    ) -> tuple[Floats, Floats]:
        slot = (np.cumsum(self.slots) - self.slots)[group] + rank_within(group)
        value, volume = np.zeros((2, *self._accepted.shape))
        value[:, slot], volume[:, slot] = -book.side * book.price, book.volume
        self.live.set_costs(self._accepted, value)
        self.live.set_bounds(self._accepted, 0.0, volume)
        self.live.set_bounds(self.flow, 0.0, limits)
        self.live.set_row_bounds(self.balance, -fixed, -fixed)
        values = self.live.solve(where).values
        if self.live.nearly_optimal:  # no prices would support it
            self.live.restore(None)
            values = self.live.solve(where).values
        return values[self._accepted[:, slot]], values[self.flow]


class _Ties(_OnNetwork):
    def __init__(self, network: Network, name: str, periods: int) -> None:
        model = tie_model(network, periods)
        # Its matrix changes, and exact edge weights would be worked out anew each time.
        super().__init__(
            model, f"sharing of ties in the {name}", periods, simplex_dual_edge_weight_strategy=1
        )
        self._meshed = len(network.loops) > 0
        self._taken = self.live.columns(model.taken, periods, -1)
        self._share = self.live.columns(model.share, periods, 1)
        self._fair = self.live.rows(model.fair, periods, -1)

    def solve(
        self,
        volume: Floats,
        movable: Bools,
        firm_sales: Floats,
        limits: tuple[Floats, Floats],
        flow: Floats,
        where: str,
    ) -> Floats:
        """Flows after raising all shares together, and holding each group where it gets stuck.

        `flow` is the dispatch's. It and every round's flows are all of the greatest welfare.
        """
        live, rising = self.live, (volume > 0) & movable
        shares = np.broadcast_to(self._share, volume.shape)
        live.set_coefficients(self._fair[rising], shares[rising], -volume[rising])
        live.set_bounds(self.flow, *limits)
        live.set_row_bounds(self.balance, -firm_sales, -firm_sales)
        held = np.zeros_like(volume)
        while True:
            live.set_bounds(self._taken, held, volume)
            live.set_row_bounds(self._fair, np.where(rising, 0.0, -np.inf), np.inf)
            try:
                solution = live.solve(where)
            except SolveError:
                if not self._meshed:
                    raise
                # In a large mesh, what is left to share can be thinner than rounding.
                live.restore(None)
                return flow
            share, flow = solution.values[self._share], solution.values[self.flow]
            blame = np.abs(solution.duals[self._fair]) * volume * rising
            # The blame sums to one in a period that is stuck, so half the most is no noise.
            stuck = rising & (
                (blame >= blame.max(axis=1, keepdims=True) / 2) | (share >= 1 - 1e-12)
            )
            held[stuck] = np.clip(
                np.minimum(solution.values[self._taken], share * volume), 0, volume
            )[stuck]
            rising &= ~stuck
            if not rising.any():
                return flow


class _Routing(_OnNetwork):
    def __init__(self, network: Network, name: str, periods: int) -> None:
        super().__init__(routing_model(network, periods), f"routing of the {name}", periods)

    def solve(self, imports: Floats, limits: tuple[Floats, Floats], where: str) -> Floats:
        self.live.set_bounds(self.flow, *limits)
        self.live.set_row_bounds(self.balance, imports, imports)
        return self.live.solve(where).values[self.flow]
