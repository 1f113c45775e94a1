"""Orders whose periods are independent, as one short supply curve for each zone and step."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Floats, Ints
from market.orders import BUY, Book, clip, sum_by

_MARGIN_MW = 1.0
_ROUNDS = 4


class Stack(NamedTuple):
    """`price` and `volume` are [step, slot], zone by zone, and `demand` [step, zone] is left for
    them and for all else to meet. A bid counts as demand, and as an offer to do without it."""

    price: Floats
    volume: Floats
    demand: Floats


def stack_of(book: Book, slots: Ints, least: Floats, most: Floats) -> Stack:
    """With so many `slots` for each zone, into which like orders are pooled if there are more.

    All else brings a zone from `least` to `most` MW [step, zone]. Orders that are taken or left
    whatever it brings need no slot.
    """
    demand = book.by_zone(book.volume * (book.side == BUY), len(slots))
    prices, volumes = [], []
    for zone in np.flatnonzero(slots):
        here = np.flatnonzero(book.zone == zone)
        order = here[np.lexsort((book.volume[:, here], book.price[:, here]))]
        price, volume = (np.take_along_axis(a, order, axis=1) for a in (book.price, book.volume))
        top = volume.cumsum(axis=1)
        sure = clip(demand[:, zone] - most[:, zone] - _MARGIN_MW, 0.0, top[:, -1])[:, None]
        reach = (demand[:, zone] - least[:, zone] + _MARGIN_MW)[:, None]
        volume = np.maximum(np.minimum(top, reach) - np.maximum(top - volume, sure), 0.0)
        demand[:, zone] -= sure[:, 0]
        if len(here) > slots[zone]:
            price, volume = _pooled(price, volume, int(slots[zone]))
        prices.append(price)
        volumes.append(volume)
    return Stack(np.hstack(prices), np.hstack(volumes), demand)


def _pooled(price: Floats, volume: Floats, slots: int) -> tuple[Floats, Floats]:
    """Sorted orders in so many slots, which are finest where volumes and gaps are large."""
    order = (volume <= 0).argsort(axis=1, kind="stable")
    price, volume = (np.take_along_axis(a, order, axis=1) for a in (price, volume))
    gap = np.diff(price, axis=1) * (volume[:, 1:] > 0)
    weight = np.sqrt(gap * (volume[:, 1:] + volume[:, :-1]))
    # The share of a slot that each gap takes: at most one, and slots - 1 in all.
    whole = np.zeros(weight.shape, dtype=bool)
    for _ in range(_ROUNDS):
        rest = (weight * ~whole).sum(axis=1, keepdims=True)
        share = weight * (slots - 1 - whole.sum(axis=1, keepdims=True)) / np.maximum(rest, 1e-30)
        whole |= share >= 1
    few = (weight > 0).sum(axis=1, keepdims=True) < slots
    share = np.where(few, weight > 0, np.where(whole, 1.0, share))
    slot = np.zeros(price.shape, dtype=np.int64)
    slot[:, 1:] = np.minimum(share.cumsum(axis=1) + 1e-9, slots - 1)
    cell = (slot + slots * np.arange(len(price))[:, None]).ravel()
    mw, money = sum_by(
        np.array([volume.ravel(), (volume * price).ravel()]), cell, len(price) * slots
    )
    return (money / np.maximum(mw, 1e-30)).reshape(-1, slots), mw.reshape(-1, slots)
