"""Two zones with at most one arc each way, cleared by sorting.

It gives the prices, shares and flows that `coupling` finds by four linear programmes. Zones are 0
and 1, and pairs of numbers about arcs are [from 0 to 1, from 1 to 0].
"""

import numpy as np

from decision.arrays import Floats
from market.auction.merit_order import gains, share_margin
from market.network import Network
from market.orders import BUY, PRICE_TOLERANCE, SELL, VOLUME_TOLERANCE, Book, clip


class TwoZones:
    def __init__(self, network: Network) -> None:
        self._tail = network.tail
        self._cost = np.bincount(network.tail, network.cost, 2)

    @staticmethod
    def fits(network: Network) -> bool:
        return len(network.zones) == 2 and 0 < network.arcs == len(set(network.tail.tolist()))

    def quote(self, book: Book, fixed: Floats, limits: Floats) -> Floats:
        """The lowest prices at which each zone's supply, with what the other sends, covers it.

        As a zone's price rises it goes through five states: it exports all that it can, it exports
        at the joint price, it is on its own, it imports at the joint price, and it imports all that
        it can. Each state has a price that would clear it, and those are nested by max and min.
        """
        most, (out, back) = self._limits(limits, len(fixed)), self._cost
        wanted = book.by_zone(book.volume * (book.side == BUY), 2) - fixed
        # Zone 1's orders as zone 0 sees them, while it exports and while it imports.
        exporting = _Curve(book, -out)
        importing = _Curve(book, back) if out or back else exporting
        sends, takes = (curve.joint(wanted.sum(axis=1)) for curve in (exporting, importing))
        price = np.empty_like(wanted)
        for zone, joint in enumerate([(sends, takes), (takes - back, sends + out)]):
            trade = most[:, zone], 0.0, -most[:, 1 - zone]
            full_out, alone, full_in = (exporting.own(zone, wanted[:, zone] + mw) for mw in trade)
            not_importing = np.maximum(alone, np.minimum(joint[0], full_out))
            price[:, zone] = np.maximum(full_in, np.minimum(joint[1], not_importing))
        return price.round(9) + 0.0

    def clear(
        self, book: Book, fixed: Floats, limits: Floats
    ) -> tuple[Floats, Floats, Floats] | None:
        """Prices, accepted MW and flows, or None if the orders cannot balance what is fixed."""
        price, most = self.quote(book, fixed, limits), self._limits(limits, len(fixed))
        gain = gains(book, price)
        firm = book.volume * (gain > PRICE_TOLERANCE)
        marginal = book.volume * (np.abs(gain) <= PRICE_TOLERANCE)
        sales = fixed + book.by_zone(firm * book.side, 2)
        offered, bid = (book.by_zone(marginal * (book.side == s), 2) for s in (SELL, BUY))
        # With every tied order taken, the zones have this surplus. Those on its side give way.
        surplus = sales + offered - bid
        total = surplus.sum(axis=1)
        giving = np.where(total[:, None] > 0, offered, bid)
        part = giving[:, 0] / np.where(giving.any(axis=1), giving.sum(axis=1), 1.0)
        with np.errstate(invalid="ignore"):  # where no price has a bound, both arcs are free
            arc_gain = price[:, ::-1] - price - self._cost
        low, high = most * (arc_gain > PRICE_TOLERANCE), most * ~(arc_gain < -PRICE_TOLERANCE)
        export = clip(surplus[:, 0] - total * part, low[:, 0] - high[:, 1], high[:, 0] - low[:, 1])
        exports = export[:, None] * [1.0, -1.0]
        accepted = firm + share_margin(book, marginal, exports - sales)
        missing = fixed + book.by_zone(accepted * book.side, 2) - exports
        if np.abs(missing).max() > 2 * VOLUME_TOLERANCE:
            return None
        return price, accepted, np.maximum(exports, 0.0)[:, self._tail]

    def _limits(self, limits: Floats, periods: int) -> Floats:
        most = np.zeros((periods, 2))
        most[:, self._tail] = limits
        return most


class _Curve:
    """The orders by price, with zone 1's raised by `shift`.

    As the price rises, each offer that enters and each bid that leaves covers its volume.
    """

    def __init__(self, book: Book, shift: float) -> None:
        price = book.price + shift * book.zone
        self._book, self._order = book, price.argsort(axis=1)
        self._periods, self._shift = np.arange(len(price)), shift
        volume = np.take_along_axis(book.volume, self._order, axis=1)
        in_second = volume * book.zone[self._order]
        self._covered = (volume - in_second).cumsum(axis=1), in_second.cumsum(axis=1)

    def own(self, zone: int, mw: Floats) -> Floats:
        """The lowest price, unshifted, at which one zone's orders cover so many MW [period]."""
        return self._covering(self._covered[zone], mw, 0.0)

    def joint(self, mw: Floats) -> Floats:
        return self._covering(self._covered[0] + self._covered[1], mw, self._shift)

    def _covering(self, covered: Floats, mw: Floats, shift: float) -> Floats:
        gap = mw - VOLUME_TOLERANCE
        closed = covered >= gap[:, None]
        order = self._order[self._periods, closed.argmax(axis=1)]
        price = self._book.price[self._periods, order] + shift * self._book.zone[order]
        return np.where(gap > 0, np.where(closed[:, -1], price, np.inf), -np.inf)
