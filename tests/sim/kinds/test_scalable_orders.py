"""Scalable orders, exclusive groups and exchanges, by hand and against an enumeration."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import sim
from sim.commands.load import assemble
from tests.helpers.markets import table

HEAD = "period,side,price,volume_mw,block,fixed_term,min_volume_mw,exclusive_group,min_acceptance"


def book(*rows, head=HEAD):
    return table("\n".join([head, *(r + "," * (head.count(",") - r.count(",")) for r in rows)]))


def run(keys=None, **tables):
    frames = {name: table(t) if isinstance(t, str) else t for name, t in tables.items()}
    return sim.run(assemble("test", {"format": 1, "kind": "clear", **(keys or {})}, frames))


def outcome(*rows):
    results = run(orders=book(*rows))
    return results.prices["price"].tolist(), results.orders["accepted_mw"].round(6).tolist()


@pytest.mark.parametrize(("term", "hours", "mw"), [(600, 1, 60), (601, 1, 0), (151, 0.25, 0)])
def test_a_fixed_term_is_a_cost_that_the_surplus_must_cover(term, hours, mw):
    """At the price of 50, the order gains 10 x 60 an hour."""
    orders = book("1,buy,99,100", "1,sell,50,200", f"1,sell,40,60,S,{term}")
    results = run({"period_h": hours}, orders=orders)
    assert results.orders["accepted_mw"].tolist() == [100, 100 - mw, mw]
    assert results.summary["welfare"] == pytest.approx((4900 + 10 * mw) * hours - term * (mw > 0))


def test_an_order_that_adds_welfare_is_barred_if_its_own_price_cannot_pay_it():
    """It would save 1,000 for a term of 100, but as the marginal order it gains nothing."""
    assert outcome("1,buy,99,100", "1,sell,50,200", "1,sell,40,150,S,100") == ([50], [100, 100, 0])


def test_a_minimum_volume_is_sold_at_a_loss_if_the_day_pays():
    """It loses 20 x 30 at night and gains 20 x 50 by day. With a minimum of 51 there it cannot."""
    rows = "1,buy,99,100", "2,buy,99,100", "1,sell,20,200", "2,sell,60,200", "2,sell,40,50,S"
    assert outcome(*rows, "1,sell,40,60,S,,30") == ([20, 60], [100, 100, 70, 50, 50, 30])
    assert outcome(*rows, "1,sell,40,60,S,,51") == ([20, 60], [100, 100, 100, 100, 0, 0])


def test_a_minimum_volume_is_for_the_period_and_takes_the_cheapest_steps():
    rows = "1,buy,99,100", "2,buy,99,100", "1,sell,20,200", "2,sell,90,200", "2,sell,10,50,S"
    assert outcome(*rows, "1,sell,45,20,S,,30", "1,sell,40,20,S")[1][-2:] == [10, 20]


def test_a_scalable_bid_pays_its_fixed_term_from_its_surplus():
    assert outcome("1,sell,10,99", "1,buy,30,20,S,400") == ([10], [20, 20])
    assert outcome("1,sell,10,99", "1,buy,99,5", "1,buy,30,20,S,401") == ([10], [5, 5, 0])


def test_a_vast_order_cannot_dodge_its_fixed_term():
    rows = "1,buy,99,100", "1,sell,50,200", "1,sell,40,1e12,S,2000", "1,sell,45,10,T,10"
    assert outcome(*rows) == ([50], [100, 90, 0, 10])


def test_an_exclusive_group_gives_its_best_block():
    """They save 20 x 20, 10 x 50 and 5 x 10."""
    rows = "1,buy,99,100", "1,sell,50,200", "1,sell,30,20,A,,,G", "1,sell,40,50,B,,,G"
    assert outcome(*rows, "1,sell,45,10,C") == ([50], [100, 40, 0, 50, 10])


def test_when_the_best_of_a_group_is_barred_the_next_is_taken():
    """A saves most, but would bring the price down to 10."""
    rows = "1,buy,99,100", "1,sell,10,60", "1,sell,80,99"
    assert outcome(*rows, "1,sell,30,50,A,,,G", "1,sell,70,20,B,,,G") == (
        [80],
        [100, 60, 20, 0, 20],
    )


def test_min_income_is_revenue_and_a_fixed_term_is_surplus():
    """Coal earns 2,400 x 50 = 120,000, which is 24,000 over its prices."""
    folder = Path(__file__).parent / "faults/min-income-clear"
    assert sim.run(sim.load(folder)).orders.query("agent == 'coal'")["accepted_mw"].sum() == 2400
    orders = pd.read_csv(folder / "orders.csv")
    for term, mwh in ((60_000, 0), (24_001, 0), (24_000, 2400)):
        terms = orders.assign(min_income=None, fixed_term=orders["min_income"] * 0 + term)
        assert sim.clear(terms).orders.query("agent == 'coal'")["accepted_mw"].sum() == mwh


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["1,sell,5,9,,100"], "fixed_term.*Name its block"),
        (["1,sell,5,9,,,,G"], "exclusive_group.*Name its block"),
        (["1,sell,5,9,A,1", "2,sell,5,9,A,2"], "row 3, column fixed_term: differs"),
        (["1,sell,5,9,A,1", "2,sell,5,9,A,,,,0.5"], "cannot also have a min_acceptance"),
        (["1,sell,5,9,A,,10"], "more than the block 'A' has"),
        (["1,sell,5,9,A,,1", "1,sell,6,9,A,,2"], "differs within a period"),
        (["1,sell,5,9,A,,1,,1"], "is for divisible orders"),
    ],
)
def test_bad_conditions_are_named(rows, message):
    with pytest.raises(sim.InputError, match=f"(?i){message}"):
        outcome(*rows)


def test_a_group_of_one_gets_a_warning():
    orders = book("1,buy,9,9", "1,sell,5,9,A,,,G", "1,sell,5,9,B,,,H")
    study = assemble("test", {"format": 1, "kind": "clear"}, {"orders": orders})
    assert ["only block" in warning.message for warning in study.warnings] == [True, True]


def test_offers_at_one_price_that_are_all_accepted_get_exactly_their_volumes():
    volumes = np.random.default_rng(0).uniform(1, 99, 50).round(1).tolist()
    results = run(orders=book("1,buy,99,9999", *(f"1,sell,5,{mw}" for mw in volumes)))
    assert results.orders["accepted_mw"].tolist()[1:] == volumes


BORDER = "period,neighbour,flow_mw,price,import_mw,export_mw"
STACK = [f"{t},{row}" for t in (1, 2, 3) for row in ("buy,99,100", "sell,20,90", "sell,60,200")]


@pytest.mark.parametrize("extra", [[], ["1,sell,98,5,B"]], ids=["simple", "with a block"])
def test_a_neighbour_trades_a_fixed_flow_or_at_its_price(extra):
    """An import of 30 leaves 70 MW to the cheap offer. At 40, the neighbour sells the 10 MW that
    it lacks. At 70 it buys all it can. Neither trades with itself."""
    rows = "1,FR,-30,,50,50", "2,FR,-30,40,50,50", "3,FR,-30,70,50,25"
    results = run(orders=book(*STACK, *extra), exchanges=book(*rows, head=BORDER))
    assert results.prices["price"].tolist() == [20, 40, 60]
    assert results.exchanges["flow_mw"].tolist() == pytest.approx([-30, -10, 25])
    assert results.prices["sold_mw"].tolist() == pytest.approx([70, 90, 125])
    welfare = 3 * 9900 - 70 * 20 - (1800 + 10 * 40) - (1800 + 35 * 60 - 25 * 70)
    assert results.summary == pytest.approx(
        {"welfare": welfare, "traded_mwh": 300, "congestion_rent": 0}
    )
    assert "FR is fixed in 1 of 3 periods" in results.findings[-1]


@pytest.mark.parametrize("extra", [[], ["1,sell,98,5,B"]], ids=["simple", "with a block"])
@pytest.mark.parametrize("flow", [-101, 300])
def test_a_fixed_flow_that_nobody_can_balance_is_refused(extra, flow):
    with pytest.raises(sim.InputError, match="cannot balance the fixed flows"):
        run(orders=book(*STACK, *extra), exchanges=book(f"2,FR,{flow}", head=BORDER))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["4,FR,1"], "'4' is not a period"),
        ([",FR,1"], "Name a period"),
        (["1,FR"], "Give a flow, or a price"),
        (["1,FR,,40,10"], "export_mw.*needs both limits"),
        (["1,FR,1", "1,FR,2"], "already has a row"),
    ],
)
def test_bad_exchanges_are_named(rows, message):
    with pytest.raises(sim.InputError, match=message):
        run(orders=book(*STACK), exchanges=book(*rows, head=BORDER))


PERIODS, ZONES = (1, 2, 3), "AB"


def random_market(seed):
    """Nothing ties, and each zone has a last resort on both sides, so that prices are unique."""
    rng, rows = np.random.default_rng(seed), []

    def add(period, zone, side, price, mw, **terms):
        order = {"period": period, "zone": zone, "side": side, "price": price, "volume_mw": mw}
        rows.append({"block": ""} | order | terms)

    for t, zone in itertools.product(PERIODS, ZONES):
        add(t, zone, "buy", rng.uniform(200, 300), rng.uniform(60, 160))
        add(t, zone, "sell", rng.uniform(80, 120), 999)
        add(t, zone, "buy", rng.uniform(-9, 9), 999)
        for side in ("sell", "sell", "buy"):
            add(t, zone, side, rng.uniform(10, 80), rng.uniform(10, 60))
    for name in "PQRSTU":
        zone, side = rng.choice(list(ZONES)), rng.choice(["sell", "buy"], p=[0.85, 0.15])
        terms = {"block": name, "exclusive_group": "G" if name in "RST" else ""}
        if name in "STU":
            price = rng.uniform(20, 70)
            for t in PERIODS[rng.integers(2) :]:
                add(t, zone, side, price, rng.uniform(10, 60), **terms)
            continue
        terms["fixed_term"] = rng.choice([0, 1, 1]) * rng.uniform(0, 2500)
        for t in PERIODS:
            least = rng.choice([0, 1]) * rng.uniform(0, 30)
            add(t, zone, side, rng.uniform(10, 70), rng.uniform(15, 40), **terms)
            add(t, zone, side, rng.uniform(10, 70), 15, min_volume_mw=least, **terms)
    ends = [(t, a, b, rng.uniform(1, 40)) for t in PERIODS for a, b in ("AB", "BA")]
    links = pd.DataFrame(ends, columns=["period", "from", "to", "capacity_mw"])
    flows = {"period": PERIODS, "zone": "A", "neighbour": "N", "flow_mw": rng.uniform(-20, 20, 3)}
    return pd.DataFrame(rows), links, pd.DataFrame(flows)


def enumerated(orders, links, exchanges):
    """An LP for every set of blocks. The best set's duals are the prices. If one of its blocks
    loses, the sets with the worst are struck out."""
    sign, block = np.where(orders["side"] == "sell", 1, -1), orders["block"].to_numpy()
    cell = (2 * (orders["period"] - 1) + (orders["zone"] == "B")).to_numpy()
    balance = np.zeros((6, len(orders) + len(links)))
    balance[cell, orders.index] = sign
    for at, (t, source, *_) in enumerate(links.to_numpy(), len(orders)):
        balance[2 * t - 2 : 2 * t, at] = (-1, 1) if source == "A" else (1, -1)
    exports = np.column_stack([exchanges["flow_mw"], np.zeros(3)]).ravel()
    cost = np.append(sign * orders["price"], np.zeros(len(links)))
    term = orders.groupby("block")["fixed_term"].first().fillna(0)
    floors = orders.dropna(subset="min_volume_mw")
    within = np.zeros((len(floors), len(cost)))
    for at, (name, t) in enumerate(floors[["block", "period"]].to_numpy()):
        within[at, : len(orders)] = (block == name) & (orders["period"] == t)
    solved = {}
    for size in range(5):
        for taken in itertools.combinations("PQRSTU", size):
            if len(set(taken) & set("RST")) > 1:
                continue
            high = orders["volume_mw"].to_numpy() * np.isin(block, ["", *taken])
            bounds = [*zip(high * np.isin(block, list("STU")), high, strict=True)]
            bounds += [(0, mw) for mw in links["capacity_mw"]]
            least = floors["min_volume_mw"] * floors["block"].isin(taken)
            lp = linprog(cost, -within, -least, balance, exports, bounds)
            solved[taken] = -lp.fun - term[list(taken)].sum(), lp
    barred = []
    while True:
        best = max((s for s in solved if not set(s) & set(barred)), key=lambda s: solved[s][0])
        welfare, lp = solved[best]
        price, mw = lp.eqlin.marginals, lp.x[: len(orders)]
        gain = sign * (price[cell] - orders["price"].to_numpy()) * mw
        losses = {
            name: (term[name] - gain[block == name].sum()) / mw[block == name].sum()
            for name in best
            if mw[block == name].sum() > 0
        }
        if max(losses.values(), default=0) < 1e-6:
            return welfare, price, mw, barred
        barred.append(max(losses, key=losses.get))


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 60), marks=pytest.mark.slow)])
def test_random_books_clear_as_an_enumeration_does(seeds):
    reruns = 0
    for seed in seeds:
        orders, links, exchanges = random_market(seed)
        welfare, price, mw, barred = enumerated(orders, links, exchanges)
        results = run(orders=orders, links=links, exchanges=exchanges)
        assert results.summary["welfare"] == pytest.approx(welfare, abs=1e-4), seed
        np.testing.assert_allclose(results.prices["price"], price, atol=1e-6)
        np.testing.assert_allclose(results.orders["accepted_mw"], mw, atol=1e-5)
        reruns += bool(barred)
    assert reruns >= 2, "these books no longer test the barring of orders"
