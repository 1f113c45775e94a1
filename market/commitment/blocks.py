"""Block orders in an auction that also commits units."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from decision.arrays import Floats
from market.auction.block_auction import BlockAuction, losses
from market.blocks import Blocks
from market.commitment.window import Committed, Tagged, Tenders
from market.orders import PRICE_TOLERANCE, SELL, VOLUME_TOLERANCE, Book


def with_blocks(
    commit: Callable[[Tenders, Floats | None], Committed],
    auction: BlockAuction,
    tenders: Tenders,
    blocks: Blocks,
    limits: Floats,
    where: str,
) -> Committed:
    """Blocks are chosen against what the units can give, and then the units are committed around
    them. A block that this cuts, or leaves at a loss, is barred, and all is done again.

    `commit` clears without blocks, at no less than some prices [period, zone] if it can.
    """
    (book, unit), barred = tenders.day, np.zeros(len(blocks), dtype=bool)
    hours, floor = tenders.terms.hours[: len(book.price)], tenders.price_limits[0]

    def cleared(offers: Book, least_price: Floats | None = None) -> Committed:
        return commit(tenders._replace(day=Tagged(offers, unit)), least_price)

    while True:
        left = replace(book, volume=book.volume * blocks.by_order(~barred, 1.0))
        trial = cleared(left)
        # A unit that is in the money and gives no more, cannot.
        spent = (unit >= 0) & (blocks.member < 0) & (trial.price()[:, book.zone] > book.price)
        within_reach = replace(left, volume=np.where(spent, trial.accepted, left.volume))
        chosen = auction.clear(within_reach, blocks, hours, where, limits)
        taken = np.bincount(blocks.member + 1, chosen.accepted.sum(axis=0), len(blocks) + 1)[1:] > 0
        volume = left.volume * blocks.by_order(taken, 1.0)
        firm = blocks.rigid & (book.side == SELL)
        price, volume = np.where(firm, floor, book.price), np.where(firm, chosen.accepted, volume)
        sells = book.by_zone(chosen.accepted * (blocks.member >= 0), chosen.price.shape[1])
        paying = np.where(sells.any(axis=1, keepdims=True), chosen.price, np.nan)
        result = cleared(Book(price, volume, book.zone, book.side), paying)
        accepted = result.accepted
        cut = (firm & (volume - accepted > VOLUME_TOLERANCE)).any(axis=0)
        loss = losses(book, blocks, accepted, hours, np.nan_to_num(result.price()))
        loss[blocks.member[cut]] = np.inf
        if loss.max(initial=0.0) <= 2 * PRICE_TOLERANCE:
            return result
        barred |= blocks.family[loss.argmax()]
