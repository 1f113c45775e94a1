"""Zones on their own, cleared by sorting: exactly the optimum of the welfare LP."""

import numpy as np

from decision.arrays import Floats
from market.orders import BUY, PRICE_TOLERANCE, SELL, VOLUME_TOLERANCE, Book


def clear(book: Book, fixed: Floats) -> tuple[Floats, Floats]:
    """Prices [period, zone] and accepted MW [period, order]."""
    price = lowest_prices(book, fixed)
    gain = gains(book, price)
    accepted = book.volume * (gain > PRICE_TOLERANCE)
    marginal = book.volume * (np.abs(gain) <= PRICE_TOLERANCE)
    shortfall = -fixed - book.by_zone(accepted * book.side, fixed.shape[1])
    return price, accepted + share_margin(book, marginal, shortfall)


def lowest_prices(book: Book, fixed: Floats) -> Floats:
    """The lowest price at which the offers up to it cover the bids above it.

    As the price rises, each offer that enters and each bid that leaves closes the same gap, so one
    sort of both sides finds it.
    """
    prices = np.full(fixed.shape, -np.inf)
    periods = np.arange(len(fixed))[:, None]
    for zone in np.unique(book.zone):
        here = book.zone == zone
        price, volume = book.price[:, here], book.volume[:, here]
        gap = volume[:, book.side[here] == BUY].sum(axis=1) - fixed[:, zone] - VOLUME_TOLERANCE
        order = np.argsort(price, axis=1)
        closed = np.cumsum(volume[periods, order], axis=1) >= gap[:, None]
        marginal = order[periods, closed.argmax(axis=1, keepdims=True)]
        lowest = np.where(closed[:, -1], price[periods, marginal][:, 0], np.inf)
        prices[:, zone] = np.where(gap > 0, lowest, -np.inf)
    return prices


def gains(book: Book, price: Floats) -> Floats:
    """What each order earns on a MWh at its zone's price, beyond its own limit."""
    return (price[:, book.zone] - book.price) * book.side


def share_margin(book: Book, marginal: Floats, net_sale: Floats) -> Floats:
    """Accept `marginal` volumes pro rata, trading all that leaves each zone's `net_sale`."""
    zones, sells = net_sale.shape[1], book.side == SELL
    offered, bid = book.by_zone(marginal * sells, zones), book.by_zone(marginal * ~sells, zones)
    sold = np.clip(bid + net_sale, 0.0, offered)
    bought = np.clip(sold - net_sale, 0.0, bid)
    whole = np.concatenate([offered, bid], axis=1)
    taken = np.concatenate([sold, bought], axis=1)
    share = np.divide(taken, whole, out=np.zeros_like(whole), where=whole > 0)
    return marginal * share[:, book.zone + zones * ~sells]
