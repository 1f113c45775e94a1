"""The welfare-maximising auction that clears every market.

Where a range of prices clears, the lowest is taken. Orders tied at the margin share pro rata,
across zones as far as the network allows. A bid and an offer at one price trade. Where nothing
trades, the price is NaN.
"""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from decision.arrays import Bools, Floats
from market.auction import merit_order
from market.auction.two_zones import TwoZones
from market.network import Network
from market.orders import VOLUME_TOLERANCE, Book, Clearing

if TYPE_CHECKING:
    from market.auction.coupling import Coupling


class Auction:
    """Clears one book after another on a network, keeping its solvers warm."""

    def __init__(self, network: Network, name: str) -> None:
        self.network, self._name = network, name
        self._pair = TwoZones(network) if TwoZones.fits(network) else None

    @cached_property
    def _coupling(self) -> "Coupling":
        from market.auction import coupling

        return coupling.Coupling(self.network, self._name)

    def clear(
        self, book: Book, where: str = "", fixed: Floats | None = None, limits: Floats | None = None
    ) -> Clearing:
        """`fixed` [period, zone] is MW already sold, net, which the orders must balance.

        `limits` are `Network.limits` for the book's periods. A network whose limits change needs
        them.
        """
        book, fixed = self._prepared(book, fixed)
        limits = self.limits_or_usual(limits)
        if not self.network.arcs:
            price, accepted = merit_order.clear(book, fixed)
            flow = np.zeros((len(price), 0))
        else:
            sort = self._pair and book.zone.size and self._pair.clear(book, fixed, limits)
            price, accepted, flow = sort or self._coupling.clear(book, fixed, limits, where)
        accepted[accepted <= VOLUME_TOLERANCE] = 0.0
        flow[flow <= VOLUME_TOLERANCE] = 0.0
        moved = book.by_zone(accepted, price.shape[1]) + np.abs(fixed)
        priced = self.has_price(moved, flow, limits) & np.isfinite(price)
        return Clearing(np.where(priced, price, np.nan), accepted, flow)

    def has_price(self, traded: Floats, flow: Floats, limits: Floats | None = None) -> Bools:
        """[period, zone]: whether power is traded in or flows through it, or a zone coupled to
        it."""
        active = traded + self.network.inward(flow) + self.network.outward(flow) > VOLUME_TOLERANCE
        return self.network.over_coupled(active, self.limits_or_usual(limits)) > 0

    def quote(self, book: Book, where: str = "", limits: Floats | None = None) -> Floats:
        """The prices alone, which is quicker. With no bid to bound it, a price is -inf."""
        book, fixed = self._prepared(book, None)
        if not self.network.arcs:
            return merit_order.lowest_prices(book, fixed)
        limits = self.limits_or_usual(limits)
        if self._pair and book.zone.size:
            return self._pair.quote(book, fixed, limits)
        return self._coupling.quote(book, fixed, limits, where)

    def limits_or_usual(self, given: Floats | None) -> Floats:
        """Limits may be left out only where they never change."""
        if given is None and self.network.by_period is not None:
            raise ValueError("This network's limits change, so the auction needs its periods'.")
        return self.network.limits() if given is None else given

    def _prepared(self, book: Book, fixed: Floats | None) -> tuple[Book, Floats]:
        volume = np.where(book.volume > 2 * VOLUME_TOLERANCE, book.volume, 0.0)
        if fixed is None:
            fixed = np.zeros((len(volume), len(self.network.zones)))
        return Book(book.price, volume, book.zone, book.side), fixed
