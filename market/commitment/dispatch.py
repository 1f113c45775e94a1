"""The auction of each period, once it is settled which units run."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats
from market.auction import Auction
from market.commitment.self_schedule import within_ramps
from market.commitment.window import Window
from market.orders import SELL, VOLUME_TOLERANCE, Book, sum_by

_TRIES = 3


class Dispatch(NamedTuple):
    """`on` and `mw` are [period, unit], and `flexible` has the other orders' accepted MW.

    `cost` counts the offers and switches taken, the bids left, and what is dumped. `turnover` is
    the sum of the sizes of the offers and switches, which a difference in cost is measured against.
    `short_mwh` is what is shed or dumped. `price` is below the floor where no offer sets it.
    """

    on: Bools
    mw: Floats
    flexible: Floats
    price: Floats
    flow: Floats
    dumped_mw: Floats
    cost: float
    turnover: float
    short_mwh: float


class Dispatcher(NamedTuple):
    window: Window
    auction: Auction
    where: str

    @property
    def unset_price(self) -> float:
        """Of what running units cannot avoid, which is taken even before must-run output."""
        return self.window.price_limits[0] - 1.0

    def divisible(self) -> Dispatch:
        """As if units could run at any output, and switch for nothing: the merit order."""
        terms = self.window.terms
        return self._within(terms.must, terms.low * terms.must, terms.high)

    def committed(self, on: Bools, path: Floats | None = None) -> Dispatch:
        """A unit that the periods' auctions would ramp too fast is held in a corridor, around a
        `path` [period, unit] if one is known, and else below what they asked of it."""
        terms = self.window.terms
        lowest = terms.low * on
        highest = np.maximum(within_ramps(terms, on, terms.high), lowest)
        low, high, tries = lowest, highest, 0
        while True:
            dispatch, tries = self._within(on, low, high), tries + 1
            held = terms.too_steep(on, dispatch.mw)
            if not held.any() or tries > _TRIES:
                return dispatch
            if tries == _TRIES:
                held = terms.too_steep(on, _zigzag(lowest, highest))
                held |= terms.too_steep(on, _zigzag(highest, lowest))
            around = within_ramps(
                terms, on, dispatch.mw if path is None else np.clip(path, lowest, highest)
            )
            below, above = terms.corridor(on, around)
            low = np.where(held, np.clip(below, lowest, highest), low)
            high = np.where(held, np.clip(above, low, highest), high)

    def _within(self, on: Bools, low: Floats, high: Floats) -> Dispatch:
        window, zones = self.window, len(self.window.network.zones)
        terms, flexible, curves = window.terms, window.flexible, window.curves
        periods, _, steps = curves.price.shape
        volume = curves.between(low, high).reshape(periods, -1)
        used = np.flatnonzero(volume.any(axis=0))
        price, unit = curves.price.reshape(periods, -1)[:, used], used // steps
        forced, floor = sum_by(low, terms.zone, zones), window.price_limits[0]
        books = [
            flexible,
            Book(price, volume[:, used], terms.zone[unit], np.full(len(used), SELL)),
            Book(0 * forced + self.unset_price, forced, np.arange(zones), np.full(zones, SELL)),
        ]
        cleared = self.auction.clear(Book.join(books), self.where, limits=window.limits)
        taken, above, kept = np.split(cleared.accepted, [len(flexible.zone), -zones], axis=1)
        dumped = np.where(forced - kept > 2 * VOLUME_TOLERANCE, forced - kept, 0.0)
        mw = low + sum_by(above, unit, len(terms.zone))
        left = np.where(window.bids, flexible.volume - taken, taken)
        left[left <= 2 * VOLUME_TOLERANCE] = 0.0
        shed = (left * (window.weighed == window.shed_price)).sum(axis=1)
        own, switching = curves.price * curves.between(0.0, mw), terms.switching_cost(on)
        cost = (window.weighed * left).sum(axis=1) + own.sum(axis=(1, 2))
        cost += cleared.flow @ window.network.cost - window.dump_price * dumped.sum(axis=1)
        sizes = np.abs(flexible.price * taken * (flexible.price > floor) * ~window.bids).sum(axis=1)
        sizes += np.abs(own * (curves.price > floor)).sum(axis=(1, 2))
        return Dispatch(
            on,
            mw,
            taken,
            cleared.price,
            cleared.flow,
            dumped,
            cost=float(terms.hours @ cost) + switching,
            turnover=float(terms.hours @ sizes) + switching,
            short_mwh=float(terms.hours @ (shed + dumped.sum(axis=1))),
        )


def _zigzag(even: Floats, odd: Floats) -> Floats:
    return np.where(np.arange(len(even))[:, None] % 2, odd, even)
