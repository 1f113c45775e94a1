"""Zones on their own, cleared by sorting: exactly the optimum of the welfare LP."""

import numpy as np

from decision.arrays import Floats, Ints
from market.orders import BUY, PRICE_TOLERANCE, SELL, VOLUME_TOLERANCE, Book, clip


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
    prices, periods = np.full(fixed.shape, -np.inf), np.arange(len(fixed))
    for zone in np.flatnonzero(np.bincount(book.zone)):
        here = (book.zone == zone) & book.volume.any(axis=0)
        if not here.any():
            prices[fixed[:, zone] < -VOLUME_TOLERANCE, zone] = np.inf
            continue
        bid = book.volume[:, here & (book.side == BUY)].sum(axis=1)
        gap = bid - fixed[:, zone] - VOLUME_TOLERANCE
        order = _cheapest_first(book.price, np.flatnonzero(here))
        ranked = book.volume.take(order + len(book.zone) * periods[:, None])
        closed = ranked.cumsum(axis=1) >= gap[:, None]
        marginal = book.price[periods, order[periods, closed.argmax(axis=1)]]
        prices[:, zone] = np.where(gap > 0, np.where(closed[:, -1], marginal, np.inf), -np.inf)
    return prices


def _cheapest_first(price: Floats, orders: Ints) -> Ints:
    """Some `orders` by price, [period, rank]. Successive equal periods are sorted once."""
    if len(price) == 1:
        return orders[price.take(orders, axis=1).argsort(axis=1)]
    changed = np.ones(len(price), dtype=bool)
    changed[1:] = (price[1:] != price[:-1]).any(axis=1)
    return orders[price[changed].take(orders, axis=1).argsort(axis=1)][changed.cumsum() - 1]


def gains(book: Book, price: Floats) -> Floats:
    """What each order earns on a MWh at its zone's price, beyond its own limit."""
    return (price.take(book.zone, axis=1) - book.price) * book.side


def share_margin(book: Book, marginal: Floats, net_sale: Floats) -> Floats:
    """Accept `marginal` volumes pro rata, trading all that leaves each zone's `net_sale`."""
    zones, sells = net_sale.shape[1], book.side == SELL
    offered, bid = book.by_zone(marginal * sells, zones), book.by_zone(marginal * ~sells, zones)
    sold = clip(bid + net_sale, 0.0, offered)
    bought = clip(sold - net_sale, 0.0, bid)
    whole = np.concatenate([offered, bid], axis=1)
    taken = np.concatenate([sold, bought], axis=1)
    share = np.divide(taken, whole, out=np.zeros(whole.shape), where=whole > 0)
    return marginal * share.take(book.zone + zones * ~sells, axis=1)
