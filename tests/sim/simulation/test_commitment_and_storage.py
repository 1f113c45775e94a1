"""Commitment and storage in cases that can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import sim
from tests.helpers.markets import cash, market

TEXTBOOK = {"forecast.demand_error": 0}
UNITS = "name,capacity_mw,variable_cost,min_mw,ramp_mw_per_h,start_cost,min_up_h,min_down_h\n"
STORES = "name,owner,charge_mw,discharge_mw,energy_mwh,charge_efficiency,discharge_efficiency\n"
TWO_PRICES = UNITS + "cheap,1000,10,,,,,\ndear,1000,50,,,,,"


def run(units, demand, keys=TEXTBOOK, days=1, **more):
    end = f"2025-01-{1 + days:02}"
    return sim.run(market(keys, end=end, units=units, demand={"A": demand}, **more))


def spells(*pairs):
    return np.concatenate([np.full(hours, float(value)) for value, hours in pairs])


def test_a_unit_pays_to_stay_on_as_much_as_a_restart_would_cost():
    """Six hours at its minimum of 50 MW: it is indifferent at 20 - 12,000 / 300 = -20."""
    units = UNITS + "coal,100,20,50,,12000,,\ngas,200,80,,,,,"
    results = run(units, spells((150, 8), (50, 6), (150, 10)))
    assert results.prices["A"][8:14].to_numpy() == pytest.approx(-20)


@pytest.mark.parametrize(("start_cost", "night_mw"), [(2700, 0), (3300, 50)])
def test_a_unit_stops_only_if_the_nights_loss_exceeds_a_start(start_cost, night_mw):
    """The night loses (20 - 10) x 50 MW x 6 h = 3,000."""
    units = UNITS + f"coal,100,20,50,,{start_cost},,\nriver,200,10,,,,,\ngas,200,80,,,,,"
    results = run(units, spells((350, 8), (150, 6), (350, 10)))
    coal = spells((100, 8), (night_mw, 6), (100, 10))
    assert results.dispatch["coal"].to_numpy() == pytest.approx(coal)
    starts = start_cost * (night_mw == 0)
    fuel = 20 * coal.sum() + 10 * (18 * 200 + 6 * (150 - night_mw)) + 80 * 18 * 50
    assert results.summary["production_cost"] == pytest.approx(fuel + starts)
    assert cash(results, "starts").get("coal", 0) == -starts


def test_a_peaker_asks_for_its_start_over_its_run():
    """Four hours at 100 MW: 60 + 4,000 / 400 = 70."""
    units = UNITS + "base,200,10,,,,,\npeaker,100,60,40,,4000,,"
    results = run(units, spells((100, 10), (290, 4), (100, 10)))
    assert results.prices["A"][10:14].to_numpy() == pytest.approx(70)
    assert results.starts.loc[0, ["starts", "running_h"]].tolist() == [1, 4]


def test_a_peaker_spreads_its_start_over_a_peak_that_is_not_flat():
    units = UNITS + "base,200,10,,,,,\npeaker,100,60,40,,4000,,"
    results = run(units, [*[100] * 10, 280, 295, 285, 290, *[100] * 10])
    assert results.prices["A"][10:14].to_numpy() == pytest.approx(70)


def test_the_defaults_leave_a_unit_without_a_start_cost_at_its_marginal_cost():
    results = run(UNITS + "base,100,10,,,,,\ncoal,100,30,20,,,,", [150.0], keys={})
    assert results.prices["A"].to_numpy() == pytest.approx(30)


def test_the_defaults_leave_a_steady_market_at_marginal_cost():
    units = UNITS + "coal,100,30,40,,5000,,\ngas,100,50,20,,1000,,"
    results = run(units, [150.0], {"forecast.demand_error": 0}, days=3)
    assert results.prices["A"].to_numpy() == pytest.approx(50)


def test_reluctance_to_stop_enters_the_offers():
    """A stop and a start cost 3 x 4,000, as above."""
    keys = TEXTBOOK | {"commitment.stop_cost_ratio": 2}
    units = UNITS + "coal,100,20,50,,4000,,\ngas,200,80,,,,,"
    price = run(units, spells((150, 8), (50, 6), (150, 10)), keys).prices["A"]
    assert price[8:14].to_numpy() == pytest.approx(-20)


def test_the_markup_grows_with_the_share_of_hours_that_are_slacker():
    """One, two and three units are needed for 12, 6 and 6 hours. Starts cost next to nothing."""
    units = UNITS + "a,100,20,10,,1e-6,,\nb,100,40,10,,1e-6,,\nc,100,80,10,,1e-6,,"
    keys = TEXTBOOK | {"commitment.recovery_markup": 0.4}
    results = run(units, spells((80, 12), (180, 6), (280, 6)), keys)
    expected = spells((20, 12), (40 * (1 + 0.4 * 0.5**2), 6), (80 * (1 + 0.4 * 0.75**2), 6))
    assert results.prices["A"].to_numpy() == pytest.approx(expected)
    assert any("commitment.recovery_markup = 0.4" in line for line in results.findings)


@pytest.mark.parametrize(("days", "tightness"), [(0, 0.5), (1, 0.25)])
def test_tightness_looks_back_as_far_as_asked(days, tightness):
    """The second day's peak is above 12 of that day's hours, and none of the first day's."""
    units = UNITS + "a,100,20,10,,1e-6,,\nb,100,40,10,,1e-6,,"
    keys = TEXTBOOK | {"commitment.recovery_markup": 0.4, "commitment.recovery_days": days}
    price = run(units, spells((180, 24), (80, 12), (180, 12)), keys, days=2).prices["A"]
    assert price[36:].to_numpy() == pytest.approx(40 * (1 + 0.4 * tightness**2))


def test_a_zones_markup_ignores_the_loading_of_another():
    units = "name,zone,capacity_mw,variable_cost,min_mw,start_cost\n" + "\n".join(
        f"{zone}{cost},{zone},100,{cost},10,1e-6" for zone in "AB" for cost in (20, 40)
    )
    demand = {"A": spells((80, 12), (180, 12)), "B": np.full(24, 180.0)}
    keys = TEXTBOOK | {"commitment.recovery_markup": 0.4}
    prices = sim.run(market(keys, end="2025-01-02", units=units, demand=demand)).prices
    assert prices["A"][12:].to_numpy() == pytest.approx(40 * (1 + 0.4 * 0.5**2))
    assert prices["B"].to_numpy() == pytest.approx(40)


@pytest.mark.parametrize(("discount", "price"), [(0, 20), (1, 5), (2, -10)])
def test_minimum_output_is_offered_lower_where_base_load_is_not_needed(discount, price):
    """For 3 hours half of the base load is not needed, and the mean cost is 30."""
    units = UNITS + "a,100,20,50,,1e-6,,\nb,100,40,50,,1e-6,,"
    keys = TEXTBOOK | {"commitment.slack_discount": discount}
    prices = run(units, spells((190, 10), (50, 3), (190, 11)), keys).prices["A"]
    assert prices[10:13].to_numpy() == pytest.approx(price)


def test_a_slow_unit_places_its_ramp_where_the_margins_cancel():
    """It loses 20 before the step and gains 20 after it, so half of the ramp comes early."""
    units = UNITS + "slow,100,30,,20,,,\ncheap,1000,10,,,,,\ndear,1000,50,,,,,"
    results = run(units, spells((500, 12), (1500, 12)))
    assert results.dispatch["slow"][9:15].to_numpy() == pytest.approx([0, 20, 40, 60, 80, 100])
    assert cash(results, "imbalance").abs().sum() == 0


def test_the_minimum_up_time_is_remembered_past_midnight():
    units = UNITS + "base,200,10,,,,,\ncoal,100,30,20,,1,9,\ngas,200,500,,,,,"
    results = run(units, spells((100, 22), (300, 2), (100, 24)), days=2)
    on = np.flatnonzero(results.dispatch["coal"])
    assert len(on) == np.ptp(on) + 1 == 9
    assert {22, 23} <= set(on)


def test_the_minimum_down_time_is_remembered_past_midnight():
    units = UNITS + "coal,100,10,80,,,,9\ngas,200,50,,,,,"
    results = run(units, spells((150, 22), (10, 2), (150, 24)), days=2)
    assert np.flatnonzero(results.dispatch["coal"] == 0).tolist() == list(range(22, 31))


def test_the_auction_stops_one_of_two_equal_units_rather_than_dump():
    results = run(UNITS + "a,100,10,60,,,,\nb,100,10,60,,,,", [80.0])
    assert np.sort(results.dispatch[["a", "b"]]) == pytest.approx(np.tile([0, 80], (24, 1)))


def test_a_small_store_earns_the_spread_less_its_losses():
    """It fills 40 MWh with 50 at 10, and gives 36 at 50."""
    results = run(
        TWO_PRICES, spells((500, 12), (1500, 12)), storage=STORES + "s,S,10,10,40,0.8,0.9"
    )
    assert cash(results)["S"] == pytest.approx(36 * 50 - 50 * 10)
    use = results.storage_use.loc[0, ["charged_mwh", "discharged_mwh", "cycles", "final_mwh"]]
    assert use.tolist() == pytest.approx([50, 36, 1, 0], abs=1e-6)


def test_a_store_keeps_its_charge_over_hours_with_no_bid():
    units = TWO_PRICES + "\nmiddle,1000,30,,,,,"
    demand = spells((500, 4), (1500, 38), (2500, 6))
    results = run(units, demand, days=2, storage=STORES + "s,S,10,10,40,1,0.9")
    assert (results.dispatch["s"][4:42] == 0).all()
    assert results.storage_levels["s"][3:42].to_numpy() == pytest.approx(40)
    assert results.dispatch["s"][42:].sum() == pytest.approx(36)


def test_a_partly_accepted_bid_makes_no_energy():
    """The only cheap unit withholds, so the store gets 3 of the 10 MW that it bids for."""

    class Withhold(sim.Strategy):
        def offers(self, situation):
            return sim.Offers(situation.cost, np.minimum(situation.available_mw, 503))

    study = market(
        TEXTBOOK,
        end="2025-01-02",
        units=TWO_PRICES,
        demand={"A": spells((500, 4), (1200, 20))},
        storage=STORES + "s,S,10,10,40,0.9,0.9",
    )
    mw = sim.run(study, strategies={"cheap": Withhold}).dispatch["s"]
    assert mw[:4].to_numpy() == pytest.approx(-3)
    assert mw.clip(lower=0).sum() == pytest.approx(0.81 * -mw.clip(upper=0).sum())


@pytest.mark.parametrize(
    ("owners", "strategy", "share"),
    [(1, "marginal_cost", 1), *((n, "price_maker", n / (n + 1)) for n in (1, 2, 7))],
)
def test_price_makers_move_the_cournot_share_of_what_price_takers_would(owners, strategy, share):
    """The price is demand / 10. Price takers would move 400 MW, and n owners n / (n + 1) of it."""
    units = pd.DataFrame({"variable_cost": np.arange(1.0, 201), "capacity_mw": 10})
    rows = [f"s{i},S{i},{400 / owners},{400 / owners},9000,1,1" for i in range(owners)]
    results = run(
        units.assign(name=units.index.map("u{}".format)),
        spells((600, 12), (1400, 12)),
        storage=STORES + "\n".join(rows),
        agents=pd.DataFrame({"name": [f"S{i}" for i in range(owners)], "strategy": strategy}),
    )
    moved = results.storage_use["discharged_mwh"].sum() / 12
    assert moved == pytest.approx(400 * share, abs=400 / 16)


def test_storage_and_committed_units_sell_futures_on_their_prospects():
    results = run(
        UNITS + "cheap,1000,10,100,,50,,\ndear,1000,50,,,,,",
        spells((500, 12), (1500, 12)),
        TEXTBOOK | {"futures.products": ["week"]},
        days=13,
        storage=STORES + "s,S,10,10,40,0.8,0.9",
        agents="name,role,hedge_share\nS,generator,\ncheap,generator,1\nX,speculator,",
    )
    assert results.trades.query("agent == 'cheap'")["sold_mw"].min() > 0


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"units": UNITS + "coal,100,20,120,,,,"}, "row 2, column min_mw: 120 MW is above"),
        ({"units": UNITS + "coal,100,20,50,0,,,"}, "column ramp_mw_per_h"),
        ({"storage": STORES + "s,S,10,10,40,85,0.9"}, "row 2, column charge_efficiency"),
        ({"storage": STORES + "s,S,10,10,40,1,0"}, "column discharge_efficiency"),
        ({"storage": STORES + "s,S,-10,10,40,1,1"}, "column charge_mw"),
        ({"storage": STORES + "cheap,S,10,10,40,1,1"}, "'cheap' is taken"),
        (
            {"storage": "name,charge_mw,discharge_mw,energy_mwh,initial_mwh\ns,1,1,4,5"},
            "5 MWh is more than the 4 MWh",
        ),
    ],
)
def test_bad_input_is_named(tables, message):
    with pytest.raises(sim.InputError, match=message):
        sim.run(market(demand={"A": [50.0]}, **{"units": TWO_PRICES} | tables))


@pytest.mark.parametrize("start_cost", [0, 0.01, 100])
def test_a_start_cost_does_not_move_the_offers_of_wind(start_cost):
    header = "name,capacity_mw,variable_cost,availability,min_mw,start_cost"
    units = f"{header}\nwind,100,0,wind,,\ncoal,100,30,1,20,{start_cost}"
    results = run(units, [50.0], keys={}, availability={"wind": [1.0]})
    assert results.prices["A"].to_numpy() == pytest.approx(0)
    assert results.summary["production_cost"] == 0
