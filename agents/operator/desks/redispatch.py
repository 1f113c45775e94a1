"""Mending the schedule after the day-ahead auction: the core of adjustment and of balancing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents.assets.asset import Room
from agents.operator.records import Records
from decision.arrays import Floats
from market.auction import Auction
from market.orders import BUY, SELL, VOLUME_TOLERANCE, Book, Clearing, clip, sum_by

TICK = 0.01
"""Per MWh. It keeps an upward and a downward order at the same price from trading for nothing."""
_DOWNWARD_PASSES = 3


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
    zones = len(records.network.zones)
    drift = clip(room.drift, low, high)
    reference = records.reference_price(periods)
    if (
        np.abs(drift - records.mw[periods]).max() <= VOLUME_TOLERANCE
        and not records.dumped_mw[periods].any()
    ):
        return Redispatch(drift, drift, reference, records.flow[periods], np.zeros_like(reference))
    # Only a network's solver can fail, and so needs the period's name.
    where = records.timeline.label(periods.start) if records.network.arcs else ""
    link_limits = records.network.limits(periods)
    search = _Search(records, auction, where, room, reference, link_limits)
    first = search.clear(drift, low, high)
    best = search.rounded(first, downward=0)
    if best is not first:
        best = min(best, search.rounded(first, _DOWNWARD_PASSES), key=search.harm)
    cleared = best.cleared
    moved = (
        records.network.over_coupled(best.book.by_zone(cleared.accepted, zones), link_limits) > 0
    )
    limits = records.rules.price_floor, records.rules.price_cap
    price = np.where(moved & ~np.isnan(cleared.price), clip(cleared.price, *limits), reference)
    return Redispatch(drift, best.mw, price, cleared.flow, best.dumped)


class _Trial(NamedTuple):
    """One auction, with rows that set out from `start` and stay between `low` and `high`."""

    start: Floats
    low: Floats
    high: Floats
    book: Book
    cleared: Clearing
    mw: Floats
    dumped: Floats


@dataclass(frozen=True, eq=False)
class _Search:
    """A unit cannot half run. Each that an auction leaves so is set on or off, and it is rerun."""

    records: Records
    auction: Auction
    where: str
    room: Room
    reference: Floats
    link_limits: Floats

    def clear(self, start: Floats, low: Floats, high: Floats) -> _Trial:
        book = _book(self.records, self.room, start, low, high, self.reference)
        fixed = sum_by(start, self.records.system.zone, self.reference.shape[1])
        cleared = self.auction.clear(book, self.where, fixed, self.link_limits)
        return _Trial(start, low, high, book, cleared, *_outcome(cleared, self.room, start))

    def rounded(self, trial: _Trial, downward: int) -> _Trial:
        """Keep just enough of the half-running units on to give their MW, or in the first
        `downward` passes just too few."""
        least, zone = self.room.least_running, self.records.system.zone
        while True:
            start, low, high, *_, mw, _ = trial
            half = (mw > 0) & (mw < least - 2 * VOLUME_TOLERANCE) & (low < least)
            if not half.any():
                return trial
            on = np.zeros_like(half)
            for here in (half & (zone == z) for z in set(zone[half.any(axis=0)])):
                excess = np.cumsum(least * here, axis=1) - (mw * here).sum(axis=1, keepdims=True)
                on |= here & (excess - least * (downward <= 0) < 0)
            off, downward = half & ~on, downward - 1
            low = np.where(on, least, np.where(off, 0.0, low))
            high = np.where(off, 0.0, np.maximum(high, low))
            trial = self.clear(clip(start, low, high), low, high)

    def harm(self, trial: _Trial) -> tuple[float, float, float]:
        """MW of demand shed, then MW dumped, then cost."""
        steps, (bottom, top) = self.room.steps, self.room.edges
        taken = clip(trial.mw[:, steps.row], bottom, top) - bottom
        shed = taken[steps.price >= self.records.rules.price_cap].sum()
        return round(shed, 4), round(trial.dumped.sum(), 4), (taken * steps.price).sum()


def _book(
    records: Records, room: Room, start: Floats, low: Floats, high: Floats, reference: Floats
) -> Book:
    """Each step's part above `start` as an offer, its part below as a bid, then a sink a zone."""
    row, zone = room.steps.row, records.system.zone[room.steps.row]
    floor, cap = records.rules.price_floor, records.rules.price_cap
    lowest, highest, origin = (mw.take(row, axis=1) for mw in (low, high, start))
    bottom, top = (clip(edge, lowest, highest) for edge in room.edges)
    middle = clip(origin, bottom, top)
    cost, day_ahead = np.maximum(room.steps.price, floor), reference.take(zone, axis=1)
    up = np.maximum(cost, day_ahead) + TICK
    # Shedding demand is the very last resort, even where the day-ahead price was the cap.
    up += TICK * (cost >= cap)
    down = np.minimum(cost, day_ahead) - TICK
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
