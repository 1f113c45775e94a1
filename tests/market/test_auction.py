import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from market.auction import Auction
from market.network import Link, Network
from market.orders import BUY, SELL, Book

seeds = st.integers(0, 2**32 - 1)


def book_of(*orders):
    """One period of (zone, side, price, volume) orders."""
    zone, side, price, volume = (np.array(column) for column in zip(*orders, strict=True))
    return Book(price[None] * 1.0, volume[None] * 1.0, zone, side)


def two_zones(capacity, cost=0.0):
    links = [Link("A", "B", capacity, cost), Link("B", "A", capacity, cost)]
    return Auction(Network.of(["A", "B"], links), "test auction")


@pytest.fixture(params=["sort", "LP"])
def one_zone(request):
    """The same zone alone, and beside an empty one so that the LP clears it."""
    return Auction(Network.of(["A"]), "test") if request.param == "sort" else two_zones(5)


@pytest.mark.parametrize(
    ("orders", "price", "accepted"),
    [
        pytest.param([(SELL, 20, 10), (SELL, 60, 10), (BUY, 90, 10)], 20, [10, 0, 10], id="lowest"),
        pytest.param(
            [(SELL, 20, 10), (BUY, 90, 10), (BUY, 35, 5)], 35, [10, 10, 0], id="bid sets it"
        ),
        pytest.param(
            [(SELL, 30, 10), (SELL, 30, 30), (BUY, 90, 20)], 30, [5, 15, 20], id="tied offers"
        ),
        pytest.param([(SELL, 5, 6), (BUY, 40, 4), (BUY, 40, 8)], 40, [6, 2, 4], id="tied bids"),
        pytest.param([(SELL, 30, 10), (BUY, 30, 7)], 30, [7, 7], id="equal prices trade"),
        pytest.param([(SELL, 50, 10), (BUY, 30, 7)], np.nan, [0, 0], id="no crossing"),
        pytest.param([(SELL, 50, 10)], np.nan, [0], id="no bids"),
        pytest.param([(BUY, 50, 10)], np.nan, [0], id="no offers"),
        pytest.param([(SELL, -80, 10), (BUY, 0, 4)], -80, [4, 4], id="negative"),
        pytest.param(
            [(SELL, 20, 10), (SELL, 70, 0), (BUY, 90, 10)], 20, [10, 0, 10], id="zero volume"
        ),
        pytest.param(
            [(SELL, 20, 10), (SELL, 900, 10), (BUY, 3000, 10 + 1e-14)],
            20,
            [10, 0, 10],
            id="1e-14 MW accepted",
        ),
        pytest.param(
            [(SELL, 20, 0.3), (SELL, 900, 10), (BUY, 3000, 0.1), (BUY, 3000, 0.2)],
            20,
            [0.3, 0, 0.1, 0.2],
            id="0.1 + 0.2",
        ),
        pytest.param(
            [(SELL, 20, 10), (BUY, 90, 10), (BUY, 80, 1e-14)], 20, [10, 10, 0], id="1e-14 MW bid"
        ),
    ],
)
def test_price_rules(one_zone, orders, price, accepted):
    result = one_zone.clear(book_of(*((0, *order) for order in orders)))
    np.testing.assert_equal(result.price[0, 0], price)
    np.testing.assert_allclose(result.accepted[0], accepted, atol=1e-9)


def test_pjm_five_bus_system():
    lines = [
        ("1", "2", 0.0281, 400),
        ("1", "4", 0.0304, 426),
        ("1", "5", 0.0064, 426),
        ("2", "3", 0.0108, 426),
        ("3", "4", 0.0297, 426),
        ("4", "5", 0.0297, 240),
    ]
    network = Network.of("12345", [Link(a, b, mw, reactance=x) for a, b, x, mw in lines])
    offers = [(0, 14, 40), (0, 15, 170), (2, 30, 520), (3, 40, 200), (4, 10, 600)]
    book = book_of(
        *((bus, SELL, price, mw) for bus, price, mw in offers),
        *((bus, BUY, 1000, mw) for bus, mw in [(1, 300), (2, 300), (3, 400)]),
    )
    result = Auction(network, "test").clear(book)
    np.testing.assert_allclose(result.price[0], [16.98, 26.38, 30.00, 39.94, 10.00], atol=0.005)
    assert result.accepted[0, :5] @ book.price[0, :5] == pytest.approx(17_479.90, abs=0.005)


@pytest.mark.parametrize(("capacity", "sold"), [(100, [30, 10]), (12, [12, 28])])
def test_ties_are_shared_across_zones_as_far_as_the_link_allows(capacity, sold):
    book = book_of((0, SELL, 10, 90), (1, SELL, 10, 30), (1, BUY, 50, 40))
    result = two_zones(capacity).clear(book)
    np.testing.assert_allclose(result.accepted[0, :2], sold)
    np.testing.assert_allclose(result.flow[0], [sold[0], 0])


def test_a_link_that_is_exactly_full_leaves_the_lowest_price():
    book = book_of((0, SELL, 10, 90), (1, SELL, 70, 30), (1, BUY, 500, 40))
    np.testing.assert_allclose(two_zones(40, cost=2).clear(book).price[0], [10, 12])
    np.testing.assert_allclose(two_zones(39, cost=2).clear(book).price[0], [10, 70])


def test_a_link_carries_power_one_way():
    network = Network.of(["A", "B"], [Link("A", "B", 100)])
    result = Auction(network, "test").clear(book_of((1, SELL, 10, 50), (0, BUY, 90, 20)))
    assert not result.accepted.any()
    assert np.isnan(result.price).all()


def random_market(seed, lines):
    """Few distinct prices and round volumes, so that ties and degenerate optima are common."""
    rng = np.random.default_rng(seed)
    zones, count = "ABCD"[: rng.integers(2, 5)], rng.integers(2, 16)
    links = [
        Link(a, b, rng.integers(1, 5) * 5.0, rng.choice([0, 0, 1.0]), reactance)
        for a in zones
        for b in zones
        if a != b and rng.random() < 0.55
        for reactance in [rng.choice([0.1, 0.2, 0.35]) if lines and rng.random() < 0.7 else None]
    ]
    book = Book(
        rng.integers(-1, 5, (4, count)) * 10.0,
        rng.integers(0, 5, (4, count)) * 5.0,
        rng.integers(0, len(zones), count),
        rng.choice([SELL, BUY], count),
    )
    return Network.of(zones, links), book


def best_welfare(network, book, t, bonus=0.0):
    """The same problem written with voltage angles, and solved by SciPy."""
    zones, orders, links = network.zones, len(book.zone), network.links
    size = orders + 2 * len(links) + len(zones)
    rows = np.zeros((len(zones) + len(links), size))
    rows[book.zone, np.arange(orders)] = book.side
    costs, bounds = [*(book.side * book.price[t] - bonus)], [(0, v) for v in book.volume[t]]
    for i, link in enumerate(links):
        a, b, pair = zones.index(link.source), zones.index(link.target), orders + 2 * i
        rows[a, pair : pair + 2], rows[b, pair : pair + 2] = (-1, 1), (1, -1)
        costs += [link.cost] * 2
        bounds += [(0, link.capacity_mw), (0, link.capacity_mw if link.reactance else 0)]
        if link.reactance:
            rows[len(zones) + i, pair : pair + 2] = link.reactance, -link.reactance
            rows[len(zones) + i, [size - len(zones) + a, size - len(zones) + b]] = -1, 1
    free = len(zones)
    answer = linprog(
        costs + [0] * free,
        A_eq=rows,
        b_eq=np.zeros(len(rows)),
        bounds=bounds + [(None, None)] * free,
    )
    return -answer.fun, answer.x[:orders].sum()


@given(seeds, st.booleans())
@settings(max_examples=80)
def test_clearing_is_optimal_balanced_and_fair_to_every_order(seed, lines):
    network, book = random_market(seed, lines)
    result = Auction(network, "test").clear(book)
    sales = book.by_zone(result.accepted * book.side, len(network.zones))
    np.testing.assert_allclose(sales + result.flow @ network.incidence.T, 0, atol=1e-6)
    assert (result.flow <= network.capacity + 1e-6).all()
    gain = (result.price[:, book.zone] - book.price) * book.side
    assert (gain[result.accepted > 0] >= -1e-6).all()
    assert not (gain[result.accepted < book.volume - 1e-6] > 1e-6).any()
    for t in range(len(sales)):
        welfare = -(result.accepted[t] * book.side) @ book.price[t] - result.flow[t] @ network.cost
        assert welfare == pytest.approx(best_welfare(network, book, t)[0], abs=1e-5)
        if not lines:
            most = best_welfare(network, book, t, bonus=1e-3)[1]
            assert result.accepted[t].sum() == pytest.approx(most, abs=1e-5)


@given(seeds, st.booleans())
def test_shuffling_the_orders_changes_nothing(seed, lines):
    network, book = random_market(seed, lines)
    order = np.random.default_rng(seed).permutation(len(book.zone))
    mixed = Book(book.price[:, order], book.volume[:, order], book.zone[order], book.side[order])
    first = Auction(network, "test").clear(book)
    second = Auction(Network.of(network.zones, network.links[::-1]), "test").clear(mixed)
    np.testing.assert_allclose(second.price, first.price, atol=1e-7)
    np.testing.assert_allclose(second.accepted, first.accepted[:, order], atol=1e-6)


@given(seeds)
def test_the_sort_equals_the_lp_with_unlimited_links(seed):
    network, book = random_market(seed, lines=False)
    zones = network.zones
    copper = Network.of(zones, [Link(a, b, 1e4) for a in zones for b in zones if a != b])
    merged = Book(book.price, book.volume, np.zeros_like(book.zone), book.side)
    by_lp, by_sort = Auction(copper, "test").clear(book), Auction(Network.of("A"), "").clear(merged)
    np.testing.assert_allclose(by_lp.price, np.repeat(by_sort.price, len(zones), axis=1))
    np.testing.assert_allclose(by_lp.accepted, by_sort.accepted, atol=1e-6)
