"""Links whose limits change over time.

North has power at 10, and South at 90. South wants 100 MW, so it pays 10 if the link can carry more
than that, and 90 if it cannot.
"""

import numpy as np
import pytest

import sim
from sim.commands.load import change
from tests.helpers.dc_flow import least_cost
from tests.helpers.markets import market, random_tables, table, values

UNITS = "name,owner,zone,capacity_mw,variable_cost\ncheap,G,N,500,10\ndear,H,S,500,90"
LINKS = "from,to,capacity_mw,availability\nN,S,200,ntc"
SHARES = [1.0] * 18 + [0.25] * 4 + [0.0] * 2
STORE = "name,zone,charge_mw,discharge_mw,energy_mwh\nstore,S,50,100,1000"


def study(keys=None, **more):
    tables = {"units": UNITS, "demand": {"N": 50, "S": 100}, "availability": {"ntc": SHARES}}
    return market(keys, **tables | {"links": LINKS} | more)


def flow(results):
    return results.flows["N->S"].tolist()


def test_a_profile_limits_the_link_in_each_hour():
    assert not study().warnings
    results = sim.run(study())
    assert flow(results) == ([100] * 18 + [50] * 4 + [0] * 2) * 2
    assert results.prices["S"].tolist() == ([10] * 18 + [90] * 6) * 2
    assert results.summary["congestion_rent"] == pytest.approx(2 * 4 * 50 * 80)


def test_a_row_holds_from_its_time_and_is_averaged_within_a_period():
    links = """\
        time,from,to,capacity_mw,availability
        2025-01-02 00:30,N,S,40,0.5
        ,N,S,80,
        2025-01-01 05:00,N,S,60,
        """
    assert flow(sim.run(study(links=links))) == [80] * 5 + [60] * 19 + [40] + [20] * 23


@pytest.mark.parametrize("name", ["links.N/S.capacity_mw", "links.capacity_mw"])
@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ({"start": "2025-01-01 06:00", "end": "2025-01-02"}, [80] * 6 + [20] * 18 + [80] * 24),
        ({"start": "2025-01-02"}, [80] * 24 + [20] * 24),
        ({"end": "2025-01-02"}, [20] * 24 + [80] * 24),
    ],
)
def test_a_change_to_a_link_may_have_dates(name, dates, expected):
    plain = study(links="from,to,capacity_mw\nN,S,80", timezone="Europe/Madrid")
    assert flow(sim.run(change(plain, {name: {"scale": 0.25, **dates}}))) == expected


def test_a_store_fills_before_the_link_closes():
    """It can cover all that the link cannot, so the dear unit never runs."""
    results = sim.run(study(storage=STORE))
    assert results.dispatch["dear"].sum() == pytest.approx(0, abs=1)


@pytest.mark.parametrize("more", [{}, {"storage": STORE.replace("50,100,1000", "1,1,1")}])
def test_futures_expect_the_hours_in_which_the_link_is_short(more):
    agents = "name,role,zone,demand_share,tariff\nH,generator,,,\nR,retailer,S,1,50"
    keys = {"futures": {}, "forecast.demand_error": 0}
    results = sim.run(study(keys, end="2025-02-01", agents=agents, **more))
    expected = results.futures.query("zone == 'S'")["expected_spot"]
    assert expected.tolist() == pytest.approx([(18 * 10 + 6 * 90) / 24], abs=0.01)


def test_a_company_is_pivotal_only_while_the_link_cannot_replace_it():
    pivotal = sim.run(study()).pivotal.set_index("company")["pivotal_h"]
    assert pivotal["H"] == 2 * 6


@pytest.mark.parametrize("seed", range(3))
def test_each_hour_costs_what_an_independent_programme_finds(seed):
    rng = np.random.default_rng(seed)
    plants = [(zone, 1, float(rng.integers(1, 90)), 100.0) for zone in "ABC" * 2]
    demand = {zone: rng.uniform(0, 190, 48).round() for zone in "ABC"}
    shares = {"line": rng.uniform(0.1, 1, 48), "link": rng.integers(0, 3, 48) / 2}
    units = "".join(f"\nu{i},{zone},{mw},{cost}" for i, (zone, _, cost, mw) in enumerate(plants))
    links = "A,B,60,1,line\nB,C,50,2,1\nA,C,40,1,0.5\nC,B,80,,link"
    results = sim.run(
        market(
            units="name,zone,capacity_mw,variable_cost" + units,
            links="from,to,capacity_mw,reactance,availability\n" + links,
            demand=demand,
            availability=shares,
        )
    )
    costs = values(results.dispatch) @ [cost for _, _, cost, _ in plants]
    for t, cost in enumerate(costs):
        bids = [(zone, -1, 3000.0, mw[t]) for zone, mw in demand.items()]
        grid = [("A", "B", 60 * shares["line"][t], 1), ("B", "C", 50, 2), ("A", "C", 20, 1)]
        best = least_cost(plants + bids, [*grid, ("C", "B", 80 * shares["link"][t], None)])
        assert cost == pytest.approx(best + 3000 * sum(bid[3] for bid in bids), abs=1e-4)


@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid"])
def test_no_floor_and_no_strategy_overloads_a_link(pricing):
    tables, shares = random_tables(1), np.random.default_rng(1).integers(0, 3, 96) / 2
    tables["links"] = table("from,to,capacity_mw,availability\nN,S,40,ntc\nS,N,30,ntc")
    tables["availability"]["ntc"] = shares
    tables["agents"]["strategy"] = ["price_maker", "", "", "", ""]
    tables["units"]["min_mw"] = [0] * 7 + [5]
    keys = {"futures": {}, "adjustment": {}, "balancing": {}, "pool.pricing": pricing}
    results = sim.run(market(keys, end="2025-01-05", storage=STORE, **tables))
    room = shares[:, None] * [40, 30] - values(results.flows)
    assert room.min() > -1e-6
    assert (room[shares > 0] < 1e-6).any()


@pytest.mark.parametrize(
    ("keys", "more", "message"),
    [
        ({"pool.dispatch": "central"}, {}, "central dispatch needs limits that do not change"),
        ({}, {"links": LINKS.replace("ntc", "ntx")}, "'ntx' is not a column of the availability"),
        ({}, {"links": "from,to,capacity_mw,availability,reactance\nN,S,9,ntc,1"}, "falls to 0"),
        ({}, {"links": "time,from,to,capacity_mw\n2025-01-02,N,S,9"}, "no row for the start"),
        ({}, {"availability": "time,ntc\n2025-01-01 00:00,1\n2025-01-01 01:00,1"}, "availability"),
    ],
)
def test_limits_that_cannot_be_honoured_are_refused(keys, more, message):
    with pytest.raises(sim.InputError, match=message):
        study(keys, **more)


def test_a_limit_cannot_be_news():
    news = {"scale": 0.5, "start": "2025-01-02", "known_from": "2025-01-02"}
    with pytest.raises(sim.InputError, match="knows a link's limits in advance"):
        change(study(), {"availability.ntc": news})


@pytest.mark.parametrize(("hours", "warnings"), [(48, 0), (24, 1), (3, 0)])
def test_a_series_of_limits_that_stops_early_is_warned_of(hours, warnings):
    rows = (f"2025-01-0{1 + h // 24} {h % 24:02}:00,A,B,{h}" for h in range(hours))
    study = market(
        units="name,zone,capacity_mw\nu,A,100",
        demand={"A": 10, "B": 10},
        links="\n".join(["time,from,to,capacity_mw", *rows]),
    )
    assert sum("the last holds for the rest" in w.message for w in study.warnings) == warnings
