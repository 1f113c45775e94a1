from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from sim.errors import InputError
from tests.helpers.markets import cash, market, random_tables

UNITS = pd.DataFrame(
    {
        "name": [f"u{i}" for i in range(30)],
        "owner": ["G"] * 3 + ["rest"] * 27,
        "capacity_mw": 10.0,
        "variable_cost": np.arange(30.0),
        "fuel": [""] * 3 + ["gas"] * 27,
        "efficiency": 0.5,
    }
)
seeds = st.integers(0, 2**32 - 1)
aversions = st.floats(0.05, 1)


def trade(*agents, keys=None, end="2025-01-04", **tables):
    """G's profit rises with the spot price, and the retailer's falls."""
    header = "name,role,risk_aversion,position_limit_mw,demand_share,tariff,hedge_share"
    rows = [",".join([*map(str, agent), *[""] * (7 - len(agent))]) for agent in agents]
    keys = {"futures": {}, "risk.confidence": 0.8} | (keys or {})
    series = {"demand": {"Z": [90, 120, 160, 140]}, "fuels": {"gas": [20, 21, 22, 23, 24]}}
    agents = "\n".join([header, *rows])
    return sim.run(market(keys, end=end, units=UNITS, agents=agents, **series, **tables))


def premium(results):
    return (results.futures["price"] - results.futures["expected_spot"]).item()


@given(seeds)
@settings(max_examples=8)
def test_among_the_risk_neutral_the_price_is_the_expected_spot(seed):
    results = trade(("G", "generator", 0), ("R", "retailer", 0, "", 1, 80), keys={"seed": seed})
    assert premium(results) == pytest.approx(0, abs=1e-8)


@given(seeds, aversions, aversions)
@settings(max_examples=8)
def test_a_neutral_speculator_without_a_limit_removes_the_premium(seed, seller, buyer):
    agents = ("G", "generator", seller), ("R", "retailer", buyer, "", 1, 80), ("X", "speculator", 0)
    results = trade(*agents, keys={"seed": seed})
    assert premium(results) == pytest.approx(0, abs=1e-8)
    assert results.futures["volume_mw"].item() > 0


@given(seeds, aversions)
@settings(max_examples=8)
def test_averse_sellers_pay_a_discount_and_averse_retailers_a_premium(seed, aversion):
    speculator, keys = ("X", "speculator", 0, 15), {"seed": seed}
    assert premium(trade(("G", "generator", aversion), speculator, keys=keys)) < -1e-3
    assert premium(trade(("R", "retailer", aversion, "", 1, 80), speculator, keys=keys)) > 1e-3


def test_the_seller_gets_price_less_spot_for_every_hour():
    results = trade(("G", "generator", 0.5), ("X", "speculator", 0, 12), end="2025-03-01")
    spot = results.prices.groupby(results.prices["time"].dt.month)["Z"].agg(["mean", "size"])
    np.testing.assert_allclose(results.futures["realised_spot"], spot["mean"])
    np.testing.assert_allclose(results.futures["volume_mw"], 12)
    payoff = 12 * spot["size"] @ (results.futures["price"].to_numpy() - spot["mean"])
    assert cash(results, "futures")[["G", "X"]].tolist() == pytest.approx([payoff, -payoff])
    assert (results.futures["traded_at"] < results.futures["start"]).all()


def test_with_no_forecast_error_the_expected_spot_is_the_realised_one():
    keys = {"forecast": {"demand_error": 0, "fuel_error": 0, "cleared_periods": 744}}
    results = trade(("G", "generator", 0.5), ("X", "speculator", 0), keys=keys, end="2025-01-06")
    assert results.futures["expected_spot"].item() == pytest.approx(results.prices["Z"].mean())


def test_a_fixed_hedge_share_sells_that_share_of_expected_output():
    results = trade(("G", "generator", "", "", "", "", 0.4), ("X", "speculator", 0))
    assert results.trades.set_index("agent")["sold_mw"]["G"] == pytest.approx(0.4 * 30)
    assert results.companies.set_index("company")["hedged_share"]["G"] == pytest.approx(0.4)


def test_without_a_counterparty_there_is_no_price():
    results = trade(("G", "generator", 0.5))
    assert np.isnan(results.futures["price"].item())
    assert results.futures["volume_mw"].item() == 0


def test_a_bilateral_contract_settles_against_spot_and_counts_as_a_hedge():
    deal = "seller,buyer,start,end,volume_mw,price\nG,X,2024-06-01,2026-01-01,20,70"
    results = trade(("G", "generator", 1), ("X", "speculator", 0), bilaterals=deal)
    assert cash(results, "bilateral")["G"] == pytest.approx(20 * (70 - results.prices["Z"]).sum())
    assert results.trades.set_index("agent")["sold_mw"]["G"] == pytest.approx(30 - 20)


LADDER = ("G", "generator", 0.7), ("R", "retailer", 0.5, "", 0.3, 80), ("X", "speculator", 0.2, 10)


@pytest.fixture(scope="module")
def ladder():
    futures = {
        "products": ["week", "month", "quarter", "year"],
        "loads": ["base", "peak"],
        "ahead": 3,
        "options": ["call", "put"],
    }
    keys = {"futures": futures, "forecast": {"scenarios": 10, "cleared_periods": 6}}
    return trade(*LADDER, keys=keys, end="2025-05-01")


def test_overlapping_products_price_consistently(ladder):
    first = ladder.futures[ladder.futures["traded_at"] == ladder.futures["traded_at"].min()]
    price = first.set_index("product")["price"]
    hours = {"base": np.array([31, 28, 31, 30]), "peak": np.array([23, 20, 21, 22])}
    for load, days in hours.items():
        months = price[[f"{load} 2025-0{month}" for month in (1, 2, 3)]]
        assert price[f"{load} 2025-Q1"] == pytest.approx(np.average(months, weights=days[:3]))
        quarters = price[[f"{load} 2025-Q1", f"{load} 2025-Q2"]]
        assert price[f"{load} 2025"] == pytest.approx(
            np.average(quarters, weights=[days[:3].sum(), days[3]])
        )


def delivery(results, product):
    """The spot prices that a product covers, worked out from its row in the table."""
    row = results.futures.set_index("product").loc[[product]].iloc[0]
    time = results.prices["time"]
    inside = (time >= row["start"]) & (time < row["end"])
    peak = (time.dt.day_of_week < 5) & time.dt.hour.between(7, 21)
    return results.prices["Z"][inside & (peak | product.startswith("base"))]


def test_margins_and_settlement_add_up_to_price_less_spot(ladder):
    trades = ladder.trades.query("kind == 'future'")
    gains = [t.sold_mw * (t.price - delivery(ladder, t.product)).sum() for t in trades.itertuples()]
    expected = pd.Series(gains, index=trades["agent"]).groupby(level=0).sum()
    margin = cash(ladder, "futures_margin")
    assert margin["G"] != 0
    total = margin.add(cash(ladder, "futures"), fill_value=0)
    np.testing.assert_allclose(total[expected.index], expected)
    assert total.get("operator", 0) == pytest.approx(0, abs=0.01)


def test_net_positions_cancel_and_stay_within_limits_in_every_hour(ladder):
    net = pd.DataFrame(0.0, index=ladder.prices.index, columns=["G", "R", "X"])
    for t in ladder.trades.query("kind == 'future'").itertuples():
        net.loc[delivery(ladder, t.product).index, t.agent] += t.sold_mw
    np.testing.assert_allclose(net.sum(axis=1), 0, atol=1e-5)
    assert net["G"].between(-1e-6, 30 + 1e-6).all()
    assert net["X"].abs().max() <= 10 + 1e-6


def test_options_pay_on_the_mean_spot_price(ladder):
    strikes = ladder.options.groupby(["product", "kind"])["strike"].first()
    trades, total = ladder.trades.query("kind != 'future' and agent == 'R'"), 0
    for t in trades.itertuples():
        spot, sign = delivery(ladder, t.product), {"call": 1, "put": -1}[t.kind]
        payoff = max(sign * (spot.mean() - strikes[t.product, t.kind]), 0)
        total += t.sold_mw * len(spot) * (t.price - payoff)
    assert set(trades["kind"]) == {"call", "put"}
    assert cash(ladder, "option_premium")["R"] + cash(ladder, "option_payoff")[
        "R"
    ] == pytest.approx(total)


def test_neutral_prices_keep_put_call_parity():
    keys = {"futures.options": ["call", "put"]}
    results = trade(("G", "generator", 0.5), ("X", "speculator", 0), keys=keys)
    options = results.options.set_index("kind")
    forward = results.futures["price"].item() - options["strike"]["call"]
    assert options["price"]["call"] - options["price"]["put"] == pytest.approx(forward, abs=1e-6)
    assert options["price"]["call"] > 0


ONE_UNIT = "name,capacity_mw,variable_cost\nu,100,30"


def test_hours_in_which_nothing_trades_are_expected_as_they_are_settled():
    agents = "name,role\nu,generator\nX,speculator"
    results = sim.run(market({"futures": {}}, units=ONE_UNIT, agents=agents, demand={"Z": [0, 50]}))
    assert results.futures[["price", "expected_spot", "realised_spot"]].iloc[0].tolist() == [30] * 3


def test_a_zone_that_never_has_a_price_has_no_futures():
    results = sim.run(
        market(
            {"futures": {}},
            units="name,zone,capacity_mw,variable_cost\nu,A,100,30",
            agents="name,role,position_limit_mw\nu,generator,\nX,speculator,5",
            demand={"A": 50, "B": 0},
            bilaterals="seller,buyer,zone,start,end,volume_mw,price\nu,X,B,2025-01-01,2026-01-01,1,9",
        )
    )
    assert results.futures[["zone", "price"]].to_numpy().tolist() == [["A", 30]]


def test_a_hedge_share_counts_what_a_marginal_unit_sells_and_not_its_capacity():
    results = sim.run(
        market(
            {"futures": {}, "forecast.demand_error": 0},
            units="name,owner,capacity_mw,variable_cost\nbase,G,20,5\npeak,G,100,30",
            agents="name,role,hedge_share\nG,generator,0.5\nX,speculator,",
            demand={"Z": [30, 50]},
        )
    )
    assert results.trades.set_index("agent")["sold_mw"]["G"] == pytest.approx(0.5 * 40)


def test_a_neutral_side_sets_the_price_until_its_natural_limit_binds():
    """G has 30 MW to sell, and the retailer buys up to its peak load: about 160 or 16 MW."""
    deep, shallow = (
        premium(trade(("G", "generator", 0.5), ("R", "retailer", 0, "", share, 80)))
        for share in (1, 0.1)
    )
    assert deep == pytest.approx(0, abs=1e-8)
    assert shallow < -1e-3


@pytest.mark.parametrize("speculator", [True, False])
def test_zones_with_one_spot_price_have_one_futures_price_whatever_their_names(speculator):
    """The link never binds, so the two zones' futures are the same thing."""
    prices = []
    for case in ("two-zones", "two-zones-renamed"):
        changes = {"forecast.demand_error": 0} | (
            {} if speculator else {"agents.Fund.remove": True}
        )
        results = sim.run(sim.load(Path(__file__).parent / "faults" / case, changes))
        prices += results.futures["price"].tolist()
        # Gen makes, and Shop takes, 1,000 MW for certain: between them they can shed all risk.
        sold = results.trades.groupby("agent")["sold_mw"].sum()
        assert sold[["Gen", "Shop"]].tolist() == pytest.approx([1000, -1000])
    assert prices == pytest.approx([results.futures["expected_spot"][0]] * 4)


@pytest.mark.parametrize("speculator", [True, False])
def test_nor_do_names_matter_there_when_demand_is_uncertain(speculator):
    changes = {} if speculator else {"agents.Fund.remove": True}
    cases = (Path(__file__).parent / "faults" / case for case in ("two-zones", "two-zones-renamed"))
    prices = [p for case in cases for p in sim.run(sim.load(case, changes)).futures["price"]]
    assert prices == pytest.approx([prices[0]] * 4)


@pytest.mark.parametrize("seed", range(6))
def test_renaming_and_reordering_zones_and_companies_changes_no_price(seed):
    names = {"N": "Top", "S": "Bottom", "G0": "Zeta", "G1": "Alpha", "R": "Beta", "X": "Acme"}
    tables = random_tables(seed)
    renamed = {
        name: {names.get(column, column): given[column] for column in reversed(given)}
        if isinstance(given, dict)
        else given.replace(names)[::-1]
        for name, given in tables.items()
    }
    keys = {"seed": seed, "futures": {"loads": ["base", "peak"], "options": ["call"]}}
    first, second = (sim.run(market(keys, end="2025-01-05", **t)) for t in (tables, renamed))
    for one, other in ((first.futures, second.futures), (first.options, second.options)):
        both = one.replace({"zone": names}).merge(other, on=["product", "zone"])
        assert len(both) == len(one) and both["volume_mw_x"].any()
        np.testing.assert_allclose(both["price_x"], both["price_y"], atol=1e-6)
        np.testing.assert_allclose(both["volume_mw_x"], both["volume_mw_y"], atol=1e-4)


@pytest.mark.parametrize(("keys", "hours"), [({}, (7, 22)), ({"peak_hours": [8, 20]}, (8, 20))])
def test_peak_futures_and_contracts_deliver_in_the_peak_hours(keys, hours):
    """The price is the hour of the local clock, on Friday 28 March and the Saturday after it."""
    units = pd.DataFrame({"name": [f"u{h}" for h in range(24)], "variable_cost": range(24)})
    results = sim.run(
        market(
            {"futures": {"loads": ["peak"], **keys}, "forecast.demand_error": 0},
            start="2025-03-28",
            end="2025-03-30",
            timezone="Europe/Madrid",
            units=units.assign(owner="G", capacity_mw=10),
            demand={"Z": 5 + 10 * np.arange(24)},
            agents="name,role\nG,generator\nX,speculator",
            bilaterals="seller,buyer,start,end,load,volume_mw,price\n"
            "G,X,2025-01-01,2026-01-01,peak,2,50",
        )
    )
    spot = np.arange(*hours)
    assert results.futures[["price", "realised_spot"]].iloc[0].tolist() == [spot.mean()] * 2
    assert cash(results, "bilateral")["G"] == pytest.approx(2 * (50 - spot).sum())


@pytest.mark.parametrize(
    ("hours", "message"),
    [([20, 8], "earlier hour first"), ([8, 8], "earlier hour first"), ([8, 25], "24"), ([8], "2")],
)
def test_peak_hours_that_make_no_peak_are_refused(hours, message):
    with pytest.raises(InputError, match=f"futures.peak_hours.*{message}"):
        market({"futures.peak_hours": hours}, units=ONE_UNIT, demand={"Z": 50})
