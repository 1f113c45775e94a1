"""What stands in for a linear programme on a network gives just what the programme gives."""

import numpy as np
import pytest

from decision.errors import InfeasibleError
from market.auction import Auction
from market.auction.coupling import Coupling
from market.auction.leeway import Leeway
from market.auction.two_zones import TwoZones
from market.network import Link, Network
from market.orders import BUY, SELL, Book

PERIODS = 50


def random_book(rng, zones, orders):
    """Round numbers, so that prices tie and links are often exactly full."""
    price, volume = (10.0 * rng.integers(low, 5, (PERIODS, orders)) for low in (-1, 0))
    return Book(price, volume, rng.integers(0, zones, orders), rng.choice([SELL, BUY], orders))


def assert_same(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_two_zones_are_sorted_to_the_prices_shares_and_flows_of_the_programmes(seed):
    rng = np.random.default_rng(seed)
    out, back = rng.choice([0, 0, 0.1, 10], 2)
    both = [Link("A", "B", 1, out), Link("B", "A", 1, back)]
    links = [both, both, both[:1], both[1:], [Link("B", "A", 1, out, 1.0)]][seed % 5]
    least = int(seed % 5 == 4)
    network = Network.of("AB", links, 10.0 * rng.integers(least, 5, (PERIODS, len(links))))
    book, limits = random_book(rng, 2, rng.integers(1, 14)), network.limits()
    # What some dispatch can balance: a part of each order, and of the first arc.
    taken = book.volume * rng.integers(0, 3, book.volume.shape) / 2
    flow = limits * rng.integers(0, 3, (PERIODS, 1)) / 2 * (np.arange(network.arcs) == 0)
    fixed = -(book.by_zone(taken * book.side, 2) + network.imports(flow)) * (seed % 2)
    expected = Coupling(network, "auction").clear(book, fixed, limits, "")
    assert_same(TwoZones(network).clear(book, fixed, limits), expected)


def test_two_zones_that_cannot_balance_are_reported():
    auction = Auction(Network.of("AB", [Link("A", "B", 10)]), "auction")
    book = Book(np.array([[5.0]]), np.array([[50.0]]), np.array([0]), np.array([SELL]))
    with pytest.raises(InfeasibleError, match="has no solution for noon"):
        auction.clear(book, "noon", np.array([[0.0, -20.0]]))


@pytest.mark.parametrize("seed", range(20))
def test_orders_that_a_mesh_pins_would_not_have_moved(seed, monkeypatch):
    rng, zones = np.random.default_rng(seed), "ABCDEFG"
    ends = ["AB", "BC", "CA", "CD", "DB", "DE", "EF", "FD", "GA", "FG"]
    lines = np.append([True] * 3, rng.random(7) < 0.7)
    links = [
        Link(*pair, 10.0 * rng.integers(1, 4), 0.0, rng.uniform(0.5, 2) if line else None)
        for pair, line in zip(ends, lines, strict=True)
    ]
    auction, book = Auction(Network.of(zones, links), "auction"), random_book(rng, 7, 25)
    quick = auction.clear(book)
    monkeypatch.setattr(Leeway, "movable", lambda self, tied, free: tied)
    assert_same(vars(quick).values(), vars(auction.clear(book)).values())
