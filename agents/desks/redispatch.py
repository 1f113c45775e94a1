"""Mending the schedule after the day-ahead auction: the core of adjustment and of balancing."""

from typing import NamedTuple

import numpy as np

from agents.assets.base import Room
from agents.desks.records import Records
from decision.arrays import Floats
from market.auction import Auction
from market.orders import BUY, SELL, VOLUME_TOLERANCE, Book, Clearing, sum_by

TICK = 0.01
"""Per MWh. It keeps an upward and a downward order at the same price from trading for nothing."""


class Redispatch(NamedTuple):
    """Where each row was heading, and the `mw` it ends at, [period, row]. `price` and `dumped_mw`
    are [period, zone]."""

    drift: Floats
    mw: Floats
    price: Floats
    flow: Floats
    dumped_mw: Floats


def redispatch(
    records: Records, auction: Auction, periods: slice, room: Room, low: Floats, high: Floats
) -> Redispatch:
    """Let each row go where it is heading, then restore the balance at least cost.

    Rows stay between `low` and `high`. Each asks at least the day-ahead price to go up and bids at
    most that to go down, so nothing moves unless there is an imbalance. Output that can be neither
    used nor reduced is dumped at the price floor.
    """
    zone, zones = records.system.zone, len(records.network.zones)
    drift = np.clip(room.drift, low, high)
    reference = records.reference_price(periods)
    if (
        np.abs(drift - records.mw[periods]).max() <= VOLUME_TOLERANCE
        and not records.dumped_mw[periods].any()
    ):
        return Redispatch(drift, drift, reference, records.flow[periods], np.zeros_like(reference))
    start = drift
    while True:
        book = _book(records, room, start, low, high, reference)
        where = records.timeline.label(periods.start)
        cleared = auction.clear(book, where, fixed=sum_by(start, zone, zones))
        mw, dumped = _outcome(cleared, room, start)
        too_low = (
            (mw > 2 * VOLUME_TOLERANCE)
            & (mw < room.least_running - 2 * VOLUME_TOLERANCE)
            & (low < room.least_running)
        )
        if not too_low.any():
            break
        # A unit cannot half start: commit it at its minimum, and let the others make room.
        low = np.where(too_low, room.least_running, low)
        high, start = np.maximum(high, low), np.maximum(start, low)
    moved = (book.by_zone(cleared.accepted, zones) > 0) @ records.network.coupled
    limits = records.rules.price_floor, records.rules.price_cap
    price = np.where(moved & ~np.isnan(cleared.price), np.clip(cleared.price, *limits), reference)
    return Redispatch(drift, mw, price, cleared.flow, dumped)


def _book(
    records: Records, room: Room, start: Floats, low: Floats, high: Floats, reference: Floats
) -> Book:
    """Each step's part above `start` as an offer, its part below as a bid, then a sink a zone."""
    row, zone = room.steps.row, records.system.zone[room.steps.row]
    floor, cap = records.rules.price_floor, records.rules.price_cap
    bottom, top = (np.clip(edge, low[:, row], high[:, row]) for edge in room.edges)
    middle = np.clip(start[:, row], bottom, top)
    cost = np.clip(room.steps.price, floor, np.inf)
    up = np.maximum(cost, reference[:, zone]) + TICK
    # Shedding demand is the very last resort, even where the day-ahead price was the cap.
    up += TICK * (cost >= cap)
    down = np.minimum(cost, reference[:, zone]) - TICK
    everything = np.abs(start).sum(axis=1, keepdims=True) + np.ones_like(reference)
    return Book(
        np.concatenate([up, down, np.full_like(reference, floor - 2 * TICK)], axis=1),
        np.concatenate([top - middle, middle - bottom, everything], axis=1),
        np.concatenate([zone, zone, np.arange(reference.shape[1])]),
        np.repeat([SELL, BUY], [len(row), len(row) + reference.shape[1]]),
    )


def _outcome(cleared: Clearing, room: Room, start: Floats) -> tuple[Floats, Floats]:
    steps = len(room.steps.row)
    moves = cleared.accepted[:, :steps] - cleared.accepted[:, steps : 2 * steps]
    mw = start + sum_by(moves, room.steps.row, start.shape[1])
    return np.where(np.abs(mw) > VOLUME_TOLERANCE, mw, 0.0), cleared.accepted[:, 2 * steps :]
