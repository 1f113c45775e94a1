import pandas as pd
import pytest

import sim
from sim.kinds.clear.kind import KIND
from tests.helpers.markets import table
from tests.support import write_study

ORDERS = table(
    """\
    period,zone,agent,side,price,volume_mw
    10,A,same,sell,20,30
    2,A,same,sell,20,30
    2,A,same,sell,20,10
    2,A,idle,sell,5,0
    2,B,same,buy,90,25
    2,B,same,sell,60,50
    """
)


def test_orders_keep_their_order_and_none_is_dropped():
    results = sim.clear(ORDERS, table("from,to,capacity_mw,cost\nA,B,20,1"))
    assert results.orders["accepted_mw"].tolist() == [0, 15, 5, 0, 25, 5]
    assert results.orders["agent"].tolist() == ORDERS["agent"].tolist()
    assert results.prices["period"].tolist() == [2, 2, 10, 10]
    assert results.prices["price"].fillna(-1).tolist() == [20, 60, -1, -1]
    assert results.summary["welfare"] == 25 * 90 - 20 * 21 - 5 * 60
    assert results.summary["congestion_rent"] == 20 * 40


def test_period_zone_and_agent_are_optional():
    results = sim.clear(table("side,price,volume_mw\nSell,10,5\nBUY,30,8"))
    assert results.prices[["price", "volume_mw"]].to_numpy().tolist() == [[30, 5]]


def test_shuffled_rows_give_the_same_prices():
    links = table("from,to,capacity_mw\nA,B,20")
    pd.testing.assert_frame_equal(
        sim.clear(ORDERS[::-1], links).prices, sim.clear(ORDERS, links).prices
    )


def test_an_order_without_a_period_among_others_is_refused():
    with pytest.raises(sim.InputError, match="row 3, column period"):
        sim.clear(table("period,side,price,volume_mw\n1,sell,10,5\n,buy,30,8"))


@pytest.mark.parametrize(("hours", "price"), [(1, 20), (0.25, 40)])
def test_the_length_of_a_period_scales_money_and_energy(tmp_path, hours, price):
    """The cheap offer needs 100, and earns 20 x 8 x hours at the most that it could get."""
    orders = """
        zone,side,price,volume_mw,block,min_income
        A,sell,20,10,cheap,100
        A,sell,40,10,,
        B,buy,90,12,,
    """
    toml = f'format = 1\nkind = "clear"\nperiod_h = {hours}'
    folder = write_study(tmp_path, toml, orders=orders, links="from,to,capacity_mw\nA,B,8")
    results = sim.run(sim.load(folder))
    assert results.prices["price"].tolist() == [price, 90]
    assert results.orders["received"].sum() == -(90 - price) * 8 * hours
    assert results.summary == {
        "welfare": (90 - price) * 8 * hours,
        "traded_mwh": 8 * hours,
        "congestion_rent": (90 - price) * 8 * hours,
    }
    assert set(results.summary) == set(KIND.figures)


def test_a_volume_that_would_swallow_the_others_is_refused():
    with pytest.raises(sim.InputError, match="row 4, column volume_mw"):
        sim.clear(table("side,price,volume_mw\nsell,10,5\nbuy,30,7\nbuy,1,1e18"))
