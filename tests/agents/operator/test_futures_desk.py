"""The futures auction on seeded random ensembles, many of them full of ties."""

from dataclasses import dataclass, replace

import mesa
import numpy as np
import pytest
from pytest import approx

from agents.assets.asset import Prospect
from agents.assets.conditions import Ensemble
from agents.companies.company import Generator, Speculator
from agents.companies.hedging import Mandate
from agents.operator.desks.futures import FuturesDesk
from decision.risk_sample import sample_tails
from market.ledger import HOUSE_ACCOUNTS, Ledger
from market.products import Product, Session
from market.timeline import Timeline
from tests.helpers.welfare import Holder, best_value, value

TIMELINE = Timeline.between("2025-01-01", "2025-01-05", "1d")
DAYS, FIRST = slice(0, 4), len(HOUSE_ACCOUNTS)
PRODUCTS = tuple(
    Product(f"{a} to {b}", slice(a, b), np.full(b - a, 24.0))
    for a, b in ((0, 4), (0, 1), (1, 4), (1, 3))
)


@dataclass
class Plants:
    """Rows that give `mw` [scenario, period, row] at no cost, or take it if negative."""

    owner: np.ndarray
    zone: np.ndarray
    size: np.ndarray
    mw: np.ndarray

    def prospect(self, ensemble, rows):
        mw = self.mw[..., rows]
        profit = 24 * (mw * ensemble.price[..., self.zone[rows]]).sum(axis=2)
        return Prospect(profit, mw.mean(axis=0), self.size[rows])


@dataclass
class Case:
    """A company that owns no row is a speculator."""

    price: np.ndarray
    plants: Plants
    mandates: list
    products: tuple = PRODUCTS[:1]
    options: tuple = ()

    def __post_init__(self):
        model, owners = mesa.Model(), set(self.plants.owner)
        self.companies = [
            (Generator if FIRST + i in owners else Speculator)(model, f"c{i}", FIRST + i, mandate)
            for i, mandate in enumerate(self.mandates)
        ]
        self.ensemble = Ensemble(DAYS, TIMELINE.hours, {}, self.price)
        ledger, zones = Ledger([c.name for c in self.companies], 1), self.price.shape[2]
        self.desk = FuturesDesk(
            TIMELINE, zones, ledger, self.companies, [self.plants], self.options, PRODUCTS[:1]
        )

    def session(self):
        """Its trades, their prices, and MW sold [company, trade]."""
        before = len(self.desk.trades)
        self.desk.trade(Session(TIMELINE.starts[0], 0, self.products), self.ensemble)
        trades = self.desk.trades[before:]
        sold = np.transpose([trade.sold[FIRST:] for trade in trades])
        return trades, np.array([trade.price for trade in trades]), sold


def random_case(seed):
    rng = np.random.default_rng(seed)
    zones, hedgers, rows = rng.integers(1, 4), rng.integers(2, 5), 6
    scenarios = rng.choice([5, 20, 33, 80])
    common = rng.lognormal(4, rng.choice([0, 0.3, 0.3, 0.3]), (scenarios, rng.choice([1, 4]), 1))
    price = common * rng.lognormal(0, rng.choice([0, 0.02, 0.4], zones), (scenarios, 4, zones))
    size = rng.integers(1, 5, rows) * rng.choice([1, 1, -1], rows) * 10.0 ** rng.integers(0, 4)
    mw = (
        size
        * (0.8 - rng.choice([0, 0.7], rows) * rng.random((scenarios, 1, rows)))
        * np.ones((4, 1))
    )
    plants = Plants(FIRST + np.arange(rows) % hedgers, rng.integers(0, zones, rows), size, mw)
    mandates = [
        Mandate(
            aversion=rng.choice([0, 0.5, 0.5, 1, rng.random()]),
            confidence=0.8,
            zone=rng.choice([None, None, None, rng.integers(zones)]),
            limit_mw=rng.choice([None, None, np.abs(size).mean()]),
        )
        for _ in range(hedgers + rng.integers(0, 3))
    ]
    return Case(price, plants, mandates, PRODUCTS[: rng.integers(1, 5)])


def holder(case, company, trades, mw):
    """`mw` [period, zone, contract] is what a MW of each contract delivers."""
    beliefs, mandate = company.beliefs(case.ensemble, [case.plants]), company.mandate
    held = mw @ [t.contract.sold[company.account] - t.sold[company.account] for t in trades]
    profit = beliefs.profit.sum(axis=1) - 24 * (case.price * held).sum(axis=(1, 2))
    counts = np.vstack([*mw, mw.sum(axis=1)])
    net = np.append(held, held.sum(axis=1))
    bought, sold = np.hstack(
        [np.tile(beliefs.reach.by_zone, 4), np.tile(beliefs.reach.in_all, (4, 1)).T]
    )
    tails = sample_tails(len(profit), mandate.aversion, mandate.confidence)
    if len(profit) == 80:  # a tail of 16, which is plain mean-CVaR
        tails = ((0.2, mandate.aversion),)
    return Holder(profit, tails, counts, np.minimum(-bought - net, 0), np.maximum(sold - net, 0))


@pytest.mark.parametrize("seed", range(40))
def test_the_auction_maximises_welfare_at_prices_that_each_company_accepts(seed):
    case = random_case(seed)
    for _ in range(2):
        trades, price, sold = case.session()
        mw = np.zeros((4, case.price.shape[2], len(trades)))
        for i, trade in enumerate(trades):
            mw[trade.contract.product.periods, trade.contract.zone, i] = 1
        holders = [holder(case, company, trades, mw) for company in case.companies]
        paid, size = 24 * np.tensordot(case.price, mw), np.abs(case.plants.size).sum()
        close = {"abs": 1e-7 * size * paid.mean() + 0.01}
        assert mw @ sold.sum(axis=0) == approx(0, abs=1e-5)
        for one, x in zip(holders, sold, strict=True):
            assert (one.counts @ x >= one.low - 1e-5).all()
            assert (one.counts @ x <= one.high + 1e-5).all()
        pairs = list(zip(holders, sold, strict=True))
        welfare = sum(value(one.profit - paid @ x, one.tails) for one, x in pairs)
        assert welfare == approx(best_value(holders, -paid, np.vstack(mw)), **close)
        if not np.isnan(price).any() and all(m.zone is None for m in case.mandates):
            gain = price * 24 * mw.sum(axis=(0, 1)) - paid
            for one, x in pairs:
                best = best_value([one], gain)
                assert value(one.profit + gain @ x, one.tails) == approx(best, **close)
        # The next session has other beliefs, and starts from these positions.
        case.price = case.price[::-1] * 1.1
        case.ensemble = replace(case.ensemble, price=case.price)


@pytest.mark.parametrize("seed", range(40))
def test_the_order_of_zones_and_companies_changes_no_price_and_no_position(seed):
    rng, case = np.random.default_rng(seed), replace(random_case(seed), options=("call", "put"))
    if seed % 3 == 0:
        case = replace(
            case, mandates=[replace(case.mandates[0], hedge_share=0.6), *case.mandates[1:]]
        )
    zone, company = rng.permutation(case.price.shape[2]), rng.permutation(len(case.mandates))
    owner = FIRST + company[case.plants.owner - FIRST]
    mandates = [m if m.zone is None else replace(m, zone=zone[m.zone]) for m in case.mandates]
    other = replace(
        case,
        price=case.price[..., np.argsort(zone)],
        plants=replace(case.plants, owner=owner, zone=zone[case.plants.zone]),
        mandates=[mandates[i] for i in np.argsort(company)],
    )
    for _ in range(2):
        moved = {
            (t.contract.kind, t.contract.product, t.contract.zone): t for t in other.session()[0]
        }
        for trade in case.session()[0]:
            same = moved[trade.contract.kind, trade.contract.product, zone[trade.contract.zone]]
            assert same.price == approx(trade.price, abs=1e-5, nan_ok=True)
            size = np.abs(case.plants.size).sum()
            assert same.sold[FIRST + company] == approx(trade.sold[FIRST:], abs=1e-5 * size)


def certain_plants(zones, sizes):
    sizes = np.array(sizes, dtype=float)
    return Plants(
        FIRST + np.arange(len(sizes)), np.array(zones), sizes, sizes * np.ones((20, 4, 1))
    )


AVERSE, NEUTRAL = Mandate(0.5, 0.8), Mandate(0.0, 0.8)
SPOT = np.random.default_rng(0).lognormal(4, 0.3, (20, 1, 2)) * np.ones((4, 1))


def test_equal_speculators_share_in_proportion_and_trade_no_more_than_is_needed():
    mandates = [AVERSE, replace(NEUTRAL, limit_mw=100), replace(NEUTRAL, limit_mw=300)]
    _, price, sold = Case(SPOT[..., :1], certain_plants([0], [80]), mandates).session()
    assert price == approx(SPOT[..., 0].mean())
    assert sold.ravel() == approx([80, -20, -60])


def test_a_speculator_holds_the_spread_between_a_seller_and_a_buyer():
    """Each hedger removes all its risk at fair prices, and keeps to its own zone to do so."""
    for spot in (SPOT, SPOT[..., [0, 0]]):
        sold = Case(spot, certain_plants([0, 1], [80, -50]), [AVERSE, AVERSE, NEUTRAL]).session()[2]
        assert sold == approx(np.array([[80, 0], [0, -50], [-80, 50]]))


def test_a_company_hedges_in_another_zone_only_if_its_price_moves_with_its_own():
    plants, mandates = certain_plants([0, 1], [80, -80]), [AVERSE, replace(AVERSE, zone=1)]
    _, price, sold = Case(SPOT, plants, mandates).session()
    assert np.isnan(price).all() and not sold.any()
    five_dearer = SPOT[..., [0, 0]] + [0, 5]
    assert Case(five_dearer, plants, mandates).session()[2] == approx(np.array([[0, 80], [0, -80]]))


def test_a_load_in_one_zone_hedges_a_plant_in_another():
    """With one price in both zones, 80 MW made and 50 MW taken leave 30 MW to sell."""
    plants = replace(certain_plants([0, 1], [80, -50]), owner=np.full(2, FIRST))
    sold = Case(SPOT[..., [0, 0]], plants, [AVERSE, NEUTRAL]).session()[2]
    assert sold[0].sum() == approx(30)
