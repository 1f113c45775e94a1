"""Must-run shares, offer prices, support and tax, on markets that are worked out by hand."""

import numpy as np
import pytest

import sim
from sim.commands.load import change
from tests.helpers.markets import market

DAY = {"end": "2025-01-02"}
EXACT = {f"forecast.{sort}_error": 0 for sort in ("demand", "wind", "fuel")}


def _run(keys=None, **tables):
    results = sim.run(market(keys, **{**DAY, **tables}))
    assert results.ledger["amount"].sum() == pytest.approx(0, abs=1e-5)
    return results


def _cash(results, agent, item):
    return results.ledger.query("agent == @agent and item == @item")["amount"].sum()


def _profit(results, company):
    return results.companies.set_index("company").at[company, "profit"]


def _first(table, column, count=2):
    return pytest.approx(table[column][:count].tolist(), abs=1e-4)


def test_a_share_of_what_is_available_must_run():
    units = """\
        name,capacity_mw,variable_cost,availability,must_run_share,must_run_mw
        lignite,200,30,0.5,0.3,
        chp,100,60,,heat,20
        hydro,500,1,,,"""
    results = _run(units=units, demand={"Z": 300}, availability={"heat": [0.5, 0.1]})
    assert _first(results.dispatch, "lignite") == [30, 30]
    assert _first(results.dispatch, "chp") == [50, 20]
    assert _first(results.prices, "Z") == [1, 1]


def test_an_offer_price_moves_the_merit_order_and_not_the_books():
    units = """\
        name,capacity_mw,variable_cost,offer_price,offer_adder
        nuclear,100,40,-10,
        coal,100,20,,15
        gas,100,50,index,2"""
    results = _run(units=units, demand={"Z": [50, 150, 250]}, fuels={"index": [99, 99, 70]})
    assert _first(results.prices, "Z", 3) == [-10, 35, 72]
    # Three hours burn 50 x 40, then 100 x 40 + 50 x 20, then 100 x 40 + 100 x 20 + 50 x 50.
    assert results.summary["production_cost"] == pytest.approx(8 * 15_500)
    # At true costs the prices would be 20, 40 and 50.
    paid, at_cost = (np.dot([50, 150, 250], p) for p in ([-10, 35, 72], [20, 40, 50]))
    assert results.summary["lerner_index"] == pytest.approx(1 - at_cost / paid)


def test_a_markup_starts_from_the_offer_price():
    units = "name,owner,capacity_mw,variable_cost,offer_adder\nu,A,100,20,10"
    agents = "name,strategy,markup\nA,markup,0.5"
    assert _first(_run(units=units, agents=agents, demand={"Z": 50}).prices, "Z") == [45, 45]


def test_a_price_by_time_is_a_fuel_with_an_efficiency_of_one():
    units = "name,capacity_mw,fuel,efficiency\nu,100,own,1"
    results = _run(units=units, demand={"Z": 10}, fuels={"own": [-3, 8]})
    assert _first(results.prices, "Z") == [-3, 8]
    assert results.summary["production_cost"] == pytest.approx(12 * 50)


def _supported(terms, keys=None, **more):
    """Wind (100 MW at a cost of 2) is alone in hours with 60 MW of demand. In the others, gas sets
    the price at 50."""
    units = (
        "name,technology,capacity_mw,variable_cost,"
        "support,support_price,support_reference,support_stops_below_zero\n"
        f"wind,wind,100,2,{terms}\ngas,gas,200,50,,,,"
    )
    return _run(keys, units=units, demand={"Z": [60, 150]}, **more)


@pytest.mark.parametrize(
    "terms, offer, per_mwh",
    [
        ("premium,30,,", -28, (30, 30)),
        ("premium,30,,true", 0, (30, 30)),
        ("floor,40,,", -499.99, (539.99, 0)),
        ("floor,40,,true", 0, (40, 0)),
        ("floor,1,,", 2, (0, 0)),
        ("two_way,40,,", -499.99, (539.99, -10)),
        ("two_way,40,,true", 0, (40, -10)),
    ],
)
def test_a_plant_offers_at_its_cost_less_the_support_that_it_would_lose(terms, offer, per_mwh):
    results, support = _supported(terms), 12 * np.dot([60, 100], per_mwh)
    assert _first(results.prices, "Z") == [offer, 50]
    assert results.summary["support_cost"] == pytest.approx(support)
    assert _cash(results, "consumers", "support") == pytest.approx(-support)
    assert _profit(results, "wind") == pytest.approx(12 * (60 * (offer - 2) + 4800) + support)
    assert results.summary["consumer_cost"] == pytest.approx(12 * (60 * offer + 7500) + support)
    assert results.summary["production_cost"] == pytest.approx(12 * (320 + 2500))


def test_nothing_is_paid_while_another_sets_a_negative_price():
    units = """\
        name,capacity_mw,must_run_mw,offer_price,support,support_price,support_stops_below_zero
        chp,50,50,,premium,30,true
        other,100,,-5,,,
        gas,100,,40,,,"""
    results = _run(units=units, demand={"Z": [80, 200]})
    assert results.summary["support_cost"] == pytest.approx(12 * 50 * 30)


@pytest.mark.parametrize("reference, expected", [("baseload", 25), ("capture", 31.25)])
@pytest.mark.parametrize("scheme, strike", [("floor", 40), ("two_way", 40), ("floor", 20)])
def test_a_monthly_reference(reference, expected, scheme, strike):
    """The price is 0 or 50, with 60 or 100 MW of wind: a capture price of 5,000 / 160."""
    results = _supported(f"{scheme},{strike},{reference},true")
    offer = 0 if strike == 40 else 2
    assert _first(results.prices, "Z") == [offer, 50]
    assert results.summary["support_cost"] == pytest.approx(12 * 160 * max(strike - expected, 0))


def test_owners_expect_the_monthly_price_that_their_own_offers_bring_about():
    """The offer is p = 2 - (40 - R), and R = (p + 50) / 2, so p = -26 and R = 12. Each forecast
    halves the error, which starts at 14, and owners forecast four times."""
    results = _supported("floor,40,baseload,", EXACT)
    offer = results.prices["Z"][0]
    assert offer == pytest.approx(-26 + 14 / 8)
    assert results.summary["support_cost"] == pytest.approx(12 * 160 * (40 - (offer + 50) / 2))


def test_a_capture_price_is_that_of_the_whole_technology():
    units = """\
        name,technology,capacity_mw,variable_cost,availability,support,support_price,support_reference
        a,wind,10,0,,floor,100,capture
        b,wind,20,0,night,,,
        coal,coal,100,20,,,,
        gas,gas,100,60,,,,"""
    results = _run(units=units, demand={"Z": [50, 150]}, availability={"night": [1, 0]})
    # Wind gives 30 MW at 20 and 10 MW at 60, so it captures 30.
    assert results.support["support_per_mwh"].tolist() == pytest.approx([70])


def test_a_plant_on_a_tariff_has_nothing_to_hedge():
    def sold(support):
        units = (
            "name,owner,capacity_mw,fuel,efficiency,support,support_price\n"
            f"nuclear,A,100,,,{support}\ngas,B,300,gas,0.5,,"
        )
        agents = "name,role,risk_aversion\nA,generator,0.8\nS,speculator,0"
        tables = {"units": units, "agents": agents, "demand": {"Z": 200}, "fuels": {"gas": 25}}
        results = _run({"futures": {}}, end="2025-02-01", step="1d", **tables)
        return results.companies.set_index("company").at["A", "hedged_share"]

    assert sold(",") == pytest.approx(1, abs=0.05)
    assert sold("two_way,60") == pytest.approx(0, abs=0.01)


def test_support_makes_a_candidate_worth_building():
    """Its 10 MW earn 10 x 8,760 x 50 a year, 4.4 million, against an annuity of 6 million."""

    def built(support):
        candidates = (
            "name,capacity_mw,investment,lifetime_years,lead_time_years,support,support_price\n"
            f"new,10,60e6,10,0,{support}"
        )
        units, keys = (
            "name,capacity_mw,variable_cost\ngas,200,50",
            {"investment.capital_rate_per_year": 0},
        )
        tables = {"units": units, "demand": {"Z": 100}, "candidates": candidates}
        return _run(keys, end="2026-03-01", step="1mo", **tables).summary["built_mw"]

    assert [built(s) for s in (",", "premium,15", "premium,25", "floor,75")] == [0, 0, 10, 10]


def test_a_price_maker_does_not_raise_the_price_for_output_on_a_tariff():
    """Withholding 20 MW of coal lifts the price from 20 to 25. That gains 5 x 100 on the wind and
    5 x 10 on the coal that is left, and loses 20 x 10."""

    def price(support):
        units = (
            "name,owner,capacity_mw,variable_cost,support,support_price\n"
            f"wind,A,100,0,{support}\ncoal,A,30,10,,\nmid,B,30,20,,\npeak,B,500,25,,"
        )
        agents = "name,strategy\nA,price_maker"
        return _run(units=units, agents=agents, demand={"Z": 140}).prices["Z"][0]

    assert (price(","), price("two_way,60")) == pytest.approx((25, 20))


TAXED = "name,technology,capacity_mw,variable_cost\nbase,coal,100,18.6\npeak,gas,100,46.5"


def test_a_tax_is_passed_into_the_price():
    results = _run({"tax.rate": 0.07}, units=TAXED, demand={"Z": [50, 150]})
    assert _first(results.prices, "Z") == [20, 50]
    assert _profit(results, "peak") == pytest.approx(0, abs=1e-6)
    assert _profit(results, "base") == pytest.approx(12 * 100 * (46.5 - 18.6))
    assert results.summary["tax_revenue"] == pytest.approx(12 * 0.07 * (1000 + 7500))
    untaxed = _run(units=TAXED, demand={"Z": [50, 150]})
    for figure in ("welfare", "production_cost"):
        assert results.summary[figure] == pytest.approx(untaxed.summary[figure])


def test_a_plants_rate_goes_before_its_technologys_and_its_zones():
    def prices(rates, **tables):
        keys = {"tax.rates": rates}
        return _first(_run(keys, units=TAXED, demand={"Z": [50, 150]}, **tables).prices, "Z", 4)

    assert prices({"Z": 0.07, "gas": 0.5}) == [20, 93, 20, 93]
    assert prices({"coal": 0.07, "base": 0}) == [18.6, 46.5, 18.6, 46.5]
    assert prices({}, tax_rates={"Z": [0, 0, 0.07, 0.07]}) == [18.6, 46.5, 20, 50]


def test_support_is_taxed_too():
    results = _supported("premium,30,,", {"tax.rate": 0.2})
    assert _first(results.prices, "Z") == [2 / 0.8 - 30, 62.5]
    assert _profit(results, "wind") == pytest.approx(12 * 100 * (0.8 * 92.5 - 2))


@pytest.mark.parametrize("cost, cycles", [(26, True), (29, False)])
def test_a_store_cycles_only_if_the_spread_covers_its_cost_after_tax(cost, cycles):
    """The spread of 30 leaves 27.9."""
    storage = (
        "name,charge_mw,discharge_mw,energy_mwh,charge_efficiency,discharge_efficiency,"
        f"variable_cost,initial_mwh\ns,10,10,10,1,1,{cost},0"
    )
    results = _run({"tax.rate": 0.07}, units=TAXED, storage=storage, demand={"Z": [50, 150]})
    assert _profit(results, "s") == pytest.approx(cycles * 120 * (27.9 - cost), abs=0.1)


def test_reluctance_to_curtail_acts_only_when_set_and_then_without_start_costs():
    tables = {
        "units": "name,capacity_mw,availability\nsolar,100,sun",
        "demand": {"Z": 50},
        "availability": {"sun": 1},
    }
    assert _first(_run(**tables).prices, "Z") == [0, 0]
    assert _first(_run({"commitment.curtailment_cost": 5}, **tables).prices, "Z") == [-5, -5]


@pytest.mark.parametrize(
    "keys, columns, cells, said",
    [
        ({}, "support", "floor", "support_price: is empty, but u has support"),
        ({}, "must_run_share", "heat", "'heat' is not a column of the availability table"),
        ({}, "must_run_share", "30", "must_run_share"),
        ({}, "offer_price", "index", "'index' is not a column of the fuels table"),
        ({"tax.rates.ES": 0.07}, "owner", "A", "is not a plant, a store, a technology or a zone"),
        ({"tax.rate": 7}, "owner", "A", "tax.rate"),
    ],
)
def test_faults_are_named(keys, columns, cells, said):
    with pytest.raises(sim.InputError, match=said):
        market(keys, units=f"name,capacity_mw,{columns}\nu,100,{cells}", demand={"Z": 50})


def test_a_support_price_without_a_scheme_gets_a_warning():
    study = market(units="name,capacity_mw,support_price\nu,100,50", demand={"Z": 50})
    assert "has no effect on a unit without support" in str(study.warnings[0])


@pytest.mark.parametrize("cost, runs", [(46, True), (47, False)])
@pytest.mark.parametrize("volume", [0, 5])
def test_water_is_turbined_only_if_the_price_covers_its_cost_after_tax(cost, runs, volume):
    """The price of 50 leaves 46.5, and the river brings 10 MW."""
    plants = (
        "name,capacity_mw,productivity,head_m,volume_max_hm3,volume_start_hm3,variable_cost\n"
        f"dam,20,0.01,100,{volume},0,{cost}"
    )
    tables = {"units": TAXED, "plants": plants, "inflows": {"dam": 10}, "demand": {"Z": 150}}
    results = _run({"tax.rate": 0.07, **EXACT, "forecast.hydro_error": 0}, **tables)
    assert _profit(results, "dam") == pytest.approx(runs * 240 * (46.5 - cost), abs=0.01)


def test_committed_units_and_the_plans_of_stores_follow_offers_and_must_run_shares():
    """Coal must give 80 MW by night, when 60 are wanted besides the store's 20, and it asks 25."""
    units = """\
        name,capacity_mw,variable_cost,min_mw,start_cost,must_run_share,offer_adder
        coal,100,40,20,100,night,-15
        gas,200,30,,,,"""
    storage = "name,charge_mw,discharge_mw,energy_mwh,initial_mwh\ns,20,20,400,0"
    night = np.arange(24) < 6
    tables = {"demand": {"Z": np.where(night, 60, 150)}, "availability": {"night": 0.8 * night}}
    results = _run(units=units, storage=storage, **tables)
    assert results.dispatch["coal"].tolist() == pytest.approx(np.where(night, 80, 100), abs=0.01)
    assert results.dispatch["s"][:6].to_numpy() == pytest.approx(-20, abs=0.01)


def test_a_change_can_suspend_the_tax():
    study = market(units=TAXED, demand={"Z": 50}, tax_rates={"Z": 0.07})
    holiday = {"tax_rates.Z": {"scale": 0, "start": "2025-01-02"}}
    assert sim.run(change(study, holiday)).prices["Z"][23:25].tolist() == pytest.approx([20, 18.6])


def test_the_tax_follows_what_is_paid_on_every_floor():
    """One owner sells all the energy, so its tax is a share of all that it is paid for energy."""
    units = "name,owner,capacity_mw,variable_cost,availability\nwind,A,60,0,wind\ngas,A,200,40,"
    keys = {"tax.rate": 0.1, "adjustment": {}, "balancing.imbalance_price": "dual", "reserve": {}}
    results = _run(keys, units=units, demand={"Z": 100}, availability={"wind": 0.5})
    paid = [_cash(results, "A", item) for item in ("pool", "adjustment", "balancing", "imbalance")]
    assert all(paid) and _cash(results, "A", "reserve") > 0
    assert results.summary["tax_revenue"] == pytest.approx(0.1 * sum(paid))


def test_an_investor_counts_support_only_on_what_is_not_curtailed():
    """Two plants on one tariff offer 150 MW for a demand of 100, so the new one sells 40 MW."""
    terms = "capacity_mw,support,support_price"
    results = _run(
        {"investment.capital_rate_per_year": 0, "forecast.demand_error": 0},
        end="2026-03-01",
        step="1mo",
        demand={"Z": 100},
        units=f"name,{terms}\nold,90,two_way,60\nspare,100,,",
        candidates=f"name,{terms},investment,lifetime_years,lead_time_years\nnew,60,two_way,60,0,10,0",
    )
    assert results.reviews["expected_gain"][0] == pytest.approx(40 * 60 * 8760)


def test_a_series_that_only_an_offer_names_is_not_called_idle():
    units = "name,capacity_mw,offer_adder\nu,100,co2"
    assert not market(units=units, demand={"Z": 50}, fuels={"co2": 5}).warnings


def test_forecast_errors_act_where_support_depends_on_the_month():
    def warnings(reference):
        units = (
            f"name,capacity_mw,support,support_price,support_reference\nu,100,floor,40,{reference}"
        )
        return market({"forecast.demand_error": 0.2}, units=units, demand={"Z": 50}).warnings

    assert warnings("hour") and not warnings("baseload")


TWO_UNITS = """\
    name,technology,capacity_mw,variable_cost,min_mw,support,support_price,support_reference
    base,coal,100,10,{}
    peak,gas,100,60,,,,"""


@pytest.mark.parametrize(
    ("terms", "earned"), [(",two_way,50,", 50), ("20,two_way,50,", 50), (",floor,50,", 60)]
)
def test_pay_as_bid_does_not_pay_a_supported_unit_the_price_floor(terms, earned):
    # It offers at the floor only to be sure of running, and peak sets a price of 60.
    keys = {"pool.pricing": "pay_as_bid"}
    results = _run(keys, units=TWO_UNITS.format(terms), demand={"Z": 150})
    assert _profit(results, "base") == pytest.approx(2400 * (earned - 10))


def test_a_strategy_that_pay_as_bid_and_support_set_aside_is_named():
    tables = {"demand": {"Z": 150}, "agents": "name,strategy,markup\nbase,markup,0.1"}
    study = market(units=TWO_UNITS.format(",floor,50,"), **tables)
    assert not study.warnings
    (warning,) = change(study, {"pool.pricing": "pay_as_bid"}).warnings
    assert "makes base a price taker" in warning.message


@pytest.mark.parametrize(
    ("terms", "tax", "warns"),
    [("9,", 0, True), ("11,", 0, False), ("11,", 0.2, True), ("9,baseload", 0, False)],
)
def test_a_strike_that_sends_an_offer_to_the_cap_is_warned_of(terms, tax, warns):
    study = market(
        {"tax.rate": tax}, units=TWO_UNITS.format(f",two_way,{terms}"), demand={"Z": 150}, **DAY
    )
    assert any("offers at the price cap" in w.message for w in study.warnings) == warns
    assert (sim.run(study).prices["Z"] == 3000).all() == warns


@pytest.mark.parametrize(("demand", "months"), [(50, 1), (150, 0)])
def test_a_reference_that_chases_its_own_offers_is_warned_of(demand, months):
    # Where base sets every price, R = 10 - (50 - R), which has no solution above the floor.
    results = _run(EXACT, units=TWO_UNITS.format(",floor,50,capture"), demand={"Z": demand})
    assert results.summary["unsettled_support_months"] == months
    assert sum("did not settle" in finding for finding in results.findings) == months


def test_a_rate_of_tax_holds_until_the_next_row():
    rates = "time,gas\n2024-07-01,0.5\n2025-01-02,0.2\n2025-01-04 12:00,0"
    tables = {"units": TWO_UNITS.format(",,,"), "demand": {"Z": 150}}
    study = market(end="2025-01-06", step="1d", tax_rates=rates, **tables)
    assert sim.run(study).prices["Z"].tolist() == pytest.approx([120, 75, 75, 60 / 0.9, 60])
    spared = change(study, {"tax_rates.gas": {"scale": 0, "start": "2025-01-03"}})
    assert sim.run(spared).prices["Z"].tolist() == pytest.approx([120, 75, 60, 60, 60])
    for rows, fault in (
        ("2025-01-02,0.1", "starts after the study"),
        ("2025-01-01,0.1\n2025-01-01,0.2", "twice"),
        ("2025-01-01,0.1\n2025-01-02,", "is empty"),
    ):
        with pytest.raises(sim.InputError, match=fault):
            market(tax_rates=f"time,gas\n{rows}", **tables)
