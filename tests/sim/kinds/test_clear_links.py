"""Links whose limits differ from period to period, in a single auction."""

import numpy as np
import pandas as pd
import pytest

import sim
from sim.commands.load import assemble
from tests.helpers.dc_flow import least_cost
from tests.helpers.markets import table

ORDERS = table(
    "period,zone,side,price,volume_mw\n"
    + "".join(f"{p},A,sell,10,500\n{p},B,sell,90,500\n{p},B,buy,200,300\n" for p in (1, 2, 3))
)
HEADER = "period,from,to,capacity_mw,cost\n"


def test_a_period_takes_its_own_row_or_else_the_one_without_a_period():
    results = sim.clear(ORDERS, table(HEADER + "2,A,B,150,\n,A,B,400,\n1,A,B,200,"))
    assert results.flows["flow_mw"].tolist() == [200, 150, 300]
    assert results.prices.query("zone == 'B'")["price"].tolist() == [90, 90, 10]


def test_a_zone_that_is_cut_off_and_trades_nothing_has_no_price():
    links = table(HEADER + ",A,B,400,\n,B,A,400,\n2,A,B,0,\n2,B,A,0,")
    prices = sim.clear(ORDERS, links).prices["price"]
    assert prices.fillna(-1).tolist() == [10, 10, -1, 90, 10, 10]


def test_a_block_is_taken_only_if_it_fits_the_link_in_all_its_periods():
    block = pd.DataFrame({"period": ["1", "2"], "zone": "A", "side": "sell", "price": "5"})
    orders = pd.concat([ORDERS, block.assign(volume_mw="180", block="K")], ignore_index=True)
    for limit, accepted in ((150, 0), (180, 180)):
        results = sim.clear(orders, table(HEADER + f",A,B,200,\n2,A,B,{limit},"))
        assert results.orders["accepted_mw"].tolist()[-2:] == [accepted] * 2


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,A,B,200,\n2,A,B,150,", "has no row for period 3"),
        (",A,B,200,1\n2,A,B,150,", "differ here in number, cost or reactance"),
        (",A,B,200,\n2,A,B,150,\n2,A,B,100,", "differ here in number, cost or reactance"),
    ],
)
def test_rows_that_leave_a_limit_in_doubt_are_refused(rows, message):
    with pytest.raises(sim.InputError, match=message):
        sim.clear(ORDERS, table(HEADER + rows))


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ("hour,from,to,capacity_mw\n1,A,B,200\n2,A,B,150", "capacities add up to 350 MW"),
        (HEADER + ",A,B,200,\n4,A,B,150,", "no order has the period '4'"),
    ],
)
def test_rows_that_are_added_up_or_not_used_get_a_warning(links, message):
    keys = {"format": 1, "kind": "clear"}
    assert message in str(
        assemble("test", keys, {"orders": ORDERS, "links": table(links)}).warnings
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_reach_the_welfare_of_an_independent_programme(seed):
    rng = np.random.default_rng(seed)
    zones, periods = list("ABCDEF"[: rng.integers(2, 7)]), range(4)
    pairs = [(a, b) for a in zones for b in zones if a != b and rng.random() < 0.5] or [("A", "B")]
    reactances = [rng.uniform(0.1, 2) if rng.random() < seed % 3 / 2 else None for _ in pairs]
    links = [
        (p, *pair, 10.0 * rng.integers(1 if x else 0, 5), x)
        for p in periods
        for pair, x in zip(pairs, reactances, strict=True)
    ]
    orders = [
        (p, zone, side, 10.0 * rng.integers(1, 9), 10.0 * rng.integers(1, 9))
        for p in periods
        for zone in zones
        for side in (1, 1, -1)
    ]
    book = pd.DataFrame(orders, columns=["period", "zone", "side", "price", "volume_mw"])
    results = sim.clear(
        book.assign(side=np.where(book["side"] > 0, "sell", "buy")),
        pd.DataFrame(links, columns=["period", "from", "to", "capacity_mw", "reactance"]),
    )
    best = sum(
        least_cost(*([row[1:] for row in rows if row[0] == p] for rows in (orders, links)))
        for p in periods
    )
    assert results.summary["welfare"] == pytest.approx(-best, abs=1e-5)
    price = results.prices.set_index(["period", "zone"])["price"]
    gain = price[list(zip(book["period"], book["zone"], strict=True))].to_numpy() - book["price"]
    gain, accepted = gain * book["side"], results.orders["accepted_mw"]
    assert not ((gain < -1e-6) & (accepted > 0)).any()
    assert not ((gain > 1e-6) & (accepted < book["volume_mw"] - 1e-6)).any()


@pytest.mark.parametrize(("flow", "warnings"), [(-20, 0), (-21, 1), (31, 1)])
def test_a_limit_that_a_fixed_exchange_passes_is_warned_of(flow, warnings):
    rows = "".join(f"{period},A,FR,{flow},20,30\n" for period in (1, 2, 3))
    exchanges = table("period,zone,neighbour,flow_mw,import_mw,export_mw\n" + rows)
    study = assemble(
        "t", {"format": 1, "kind": "clear"}, {"orders": ORDERS, "exchanges": exchanges}
    )
    assert sum("which it does not limit" in w.message for w in study.warnings) == warnings
