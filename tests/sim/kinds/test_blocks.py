import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from sim.commands.load import assemble
from tests.helpers.markets import market, table

HEAD = "period,side,price,volume_mw,block,min_acceptance,parent,min_income,min_income_per_mwh"


def clear(*rows):
    filled = [row + "," * (HEAD.count(",") - row.count(",")) for row in rows]
    results = sim.clear(table("\n".join([HEAD, *filled])))
    return results.prices["price"].tolist(), results.orders["accepted_mw"].round(6).tolist()


def test_a_block_may_lose_in_one_period_and_prices_are_not_zero():
    rows = "1,buy,99,100", "2,buy,99,100", "1,sell,20,200", "2,sell,60,200"
    assert clear(*rows, "1,sell,35,50,B", "2,sell,35,50,B") == (
        [20, 60],
        [100, 100, 50, 50, 50, 50],
    )
    assert clear(*rows, "1,sell,45,50,B", "2,sell,45,50,B") == (
        [20, 60],
        [100, 100, 100, 100, 0, 0],
    )


def test_a_block_that_would_push_the_price_below_its_own_is_removed():
    assert clear("1,buy,99,100", "1,sell,10,60", "1,sell,80,99", "1,sell,30,50,B") == (
        [80],
        [100, 60, 40, 0],
    )


def test_a_block_that_serves_all_demand_sets_the_price():
    rows = "1,buy,99,50", "2,buy,99,50", "1,sell,30,50,B", "2,sell,30,50,B"
    assert clear(*rows) == ([30, 30], [50] * 4)
    assert clear("1,buy,30,50", "1,sell,30,50,B") == ([30], [50, 50])


def test_minimum_acceptance():
    rows = "1,buy,99,40", "1,sell,80,99"
    assert clear(*rows, "1,sell,30,100,B,0.3") == ([30], [40, 0, 40])
    assert clear(*rows, "1,sell,30,100,B,0.5") == ([80], [40, 40, 0])


def test_a_buying_block():
    assert clear("1,sell,10,30", "1,sell,70,99", "1,buy,60,50,B")[1] == [0, 0, 0]
    assert clear("1,sell,10,30", "1,sell,50,99", "1,buy,60,50,B") == ([50], [30, 20, 50])


def test_a_child_needs_its_parent_and_may_carry_it():
    rows = "1,buy,99,100", "1,sell,50,200"
    assert clear(*rows, "1,sell,90,20,P", "1,sell,30,20,C,,P")[1] == [100, 100, 0, 0]
    assert clear(*rows, "1,sell,60,20,P", "1,sell,30,20,C,,P")[1] == [100, 60, 20, 20]


@pytest.mark.parametrize(
    ("terms", "outcome"),
    [
        ("1800,", ([30, 30], 60)),
        ("1801,", ([30, 30], 0)),
        ("600,20", ([30, 30], 60)),
        ("600,21", ([30, 30], 0)),
    ],
)
def test_minimum_income(terms, outcome):
    rows = "1,buy,99,50", "2,buy,99,50", "1,sell,30,99", "2,sell,30,99"
    prices, accepted = clear(*rows, f"1,sell,5,30,M,,,{terms}", "2,sell,5,30,M")
    assert (prices, sum(accepted[-2:])) == outcome


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["1,sell,5,9,A,,B", "1,sell,5,9,B,,A"], "loop: A -> B -> A"),
        (["1,sell,5,9,A,,Z"], "'Z' is not a block"),
        (["1,sell,5,9,,0.5"], "Name its block"),
        (["1,sell,5,9,A,0.5", "2,sell,5,9,A,0.6"], "row 3, column min_acceptance"),
        (["1,sell,5,9,A", "2,buy,5,9,A"], "both buys and sells"),
    ],
)
def test_bad_blocks_are_named(rows, message):
    with pytest.raises(sim.InputError, match=message):
        clear(*rows)


@given(st.integers(0, 2**32 - 1), st.booleans())
@settings(max_examples=25)
def test_no_block_loses_and_simple_orders_keep_their_rules(seed, linked_zones):
    rng = np.random.default_rng(seed)
    rows = [
        (t, z, side, rng.integers(1, 9) * 10.0, rng.integers(1, 6) * 10.0, "", np.nan)
        for t, z, side, _ in itertools.product((1, 2), "AB", ("buy", "sell"), range(2))
    ]
    for name in "PQRS":
        zone, side, price = (
            rng.choice(["A", "B"]),
            rng.choice(["buy", "sell"]),
            rng.integers(1, 9) * 10.0,
        )
        least = rng.choice([0.4, 1])
        rows += [(t, zone, side, price, rng.integers(1, 6) * 10.0, name, least) for t in (1, 2)]
    columns = ["period", "zone", "side", "price", "volume_mw", "block", "min_acceptance"]
    orders = pd.DataFrame(rows, columns=columns)
    links = table("from,to,capacity_mw\nA,B,15\nB,A,15") if linked_zones else None
    results = sim.clear(orders, links)
    done = results.orders.assign(least=orders["min_acceptance"])
    sign = np.where(done["side"] == "sell", 1, -1)
    price = results.prices.set_index(["period", "zone"])["price"]
    done["gain"] = sign * (
        price[pd.MultiIndex.from_frame(done[["period", "zone"]])].to_numpy() - done["price"]
    )
    np.testing.assert_allclose(
        (sign * done["accepted_mw"]).groupby(done["period"]).sum(), 0, atol=1e-5
    )
    simple = done[done["block"] == ""]
    assert (simple["gain"][simple["accepted_mw"] > 0] > -1e-5).all()
    assert not (simple["gain"][simple["accepted_mw"] < simple["volume_mw"] - 1e-5] > 1e-5).any()
    for _, block in done[(done["block"] != "") & (done["accepted_mw"] > 0)].groupby("block"):
        ratio = block["accepted_mw"] / block["volume_mw"]
        assert len(block) == 2
        assert ratio.max() - ratio.min() < 1e-9
        assert ratio.min() > block["least"].max() - 1e-9
        assert block["gain"] @ block["accepted_mw"] > -1e-3
    shuffled = sim.clear(orders.sample(frac=1, random_state=0).reset_index(drop=True), links)
    pd.testing.assert_frame_equal(shuffled.prices, results.prices)


def test_pay_as_bid_in_one_auction():
    orders = table("side,price,volume_mw\nsell,10,5\nsell,20,5\nbuy,30,8")
    keys = {"format": 1, "kind": "clear"}
    for pricing, received in (("uniform", [100, 60, -160]), ("pay_as_bid", [50, 60, -240])):
        results = sim.run(assemble("c", keys | {"pricing": pricing}, {"orders": orders}))
        assert results.orders["received"].tolist() == received


def test_units_place_block_linked_and_minimum_income_orders():
    units = """\
        name,capacity_mw,variable_cost,min_acceptance,parent,min_income
        free,50,10,,,
        block,30,25,1,,
        child,10,1,1,block,
        picky,5,2,,,5000
        peak,200,60,,,
    """
    # On the first day, the 30 MW block does not fit under 25 MW, and picky earns 5 x 8 x 24 at
    # best.
    demand = {"Z": np.concatenate([np.resize([25, 40], 24), np.resize([100, 120], 24)])}
    dispatch = sim.run(market(units=units, demand=demand)).dispatch
    assert (
        dispatch[["block", "child", "picky"]].to_numpy().tolist()
        == [[0, 0, 0]] * 24 + [[30, 10, 5]] * 24
    )
