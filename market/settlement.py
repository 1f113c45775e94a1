"""What accepted orders, and the links that carry them, are paid."""

import numpy as np

from decision.arrays import Bools, Floats
from market.ledger import OPERATOR, SUPPLIERS, Ledger
from market.network import Network
from market.orders import BUY, Book, Clearing


def mean_price(price: Floats, hours: Floats) -> Floats:
    """[..., zone]: the mean of prices [..., period, zone] over the hours that have one, or NaN."""
    priced_h = hours @ ~np.isnan(price)
    return hours @ np.nan_to_num(price) / np.where(priced_h > 0, priced_h, np.nan)


def uniform_prices(book: Book, cleared: Clearing) -> Floats:
    """Per MWh [period, order]: the price of the order's zone."""
    return cleared.price[:, book.zone]


def pool_pay_as_bid(
    book: Book, cleared: Clearing, network: Network, as_bid: Bools, periods: slice
) -> Floats:
    """Per MWh [period, order], when the offers marked `as_bid` get their own price.

    Demand bids at the cap only to be sure of being served, so buyers do not pay as they bid. They
    share what the sellers forgo, as an equal discount on each MWh bought in the connected zones.
    """
    marginal, zones = uniform_prices(book, cleared), len(network.zones)
    own = np.fmin(book.price, marginal)  # a unit that is held at its minimum is not made whole
    forgone = np.where(cleared.accepted * as_bid > 0, (marginal - own) * cleared.accepted, 0.0)
    limits = network.limits(periods)
    saved = network.over_connected(book.by_zone(forgone, zones), limits)
    bought = network.over_connected(
        book.by_zone(cleared.accepted * (book.side == BUY), zones), limits
    )
    discount = np.divide(saved, bought, out=np.zeros_like(saved), where=bought > 0)
    return np.where(as_bid, own, marginal - discount[:, book.zone] * (book.side == BUY))


def pay_for_links(
    ledger: Ledger, month: int, network: Network, hours: Floats, flow: Floats
) -> None:
    """The operator bears the links' costs of a `flow` [..., period, arc]."""
    if (carriage := hours @ flow @ network.cost).any():
        ledger.post("links", month, [OPERATOR], -carriage[..., None], SUPPLIERS)
