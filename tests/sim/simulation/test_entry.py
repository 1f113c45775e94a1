"""Reviews settle where no owner would change its orders. All data are made up."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sim
from agents.companies.suppositions import Suppositions
from tests.helpers.capacity_expansion import Technology, candidates, least_cost
from tests.helpers.markets import market

FAULTS = Path(__file__).parent / "faults"
CERTAIN = {
    "investment.capital_rate_per_year": 0,
    "forecast.demand_error": 0,
    "forecast.scenarios": 2,
}
HEADER = "name,owner,capacity_mw,variable_cost,investment,lifetime_years,lead_time_years"


def steady(units, *plants):
    """Two years of 150 MW. Plants are valued over the second, of 8,760 hours."""
    return market(
        CERTAIN,
        end="2027-01-01",
        step="1mo",
        units=f"name,owner,capacity_mw,variable_cost\n{units}",
        demand={"Z": 150},
        candidates="\n".join([HEADER, *plants]),
    )


def assert_stable(results):
    reviews = results.reviews
    assert reviews["settled"].all()
    assert (reviews["gain"][reviews["built"]] > -0.01).all()
    assert (reviews["gain"][~reviews["built"]] < 0.01).all()


def test_many_small_owners_build_the_screening_curve_mix():
    """Demand is spread evenly from 600 to 1,000 MW, above 600 MW of old plant at 20.

    At 7% over 30 years, a MW of base (at 20) costs 297,200 a year, and one of peak (at 80) 59,400.
    Base beats peak if it runs (297,200 - 59,400) / 60 = 3,963 h, or 45.2% of the year, so it
    serves 400 x (1 - 0.452) = 219 MW. Peak beats shedding at 3,000 if it runs 59,400 / 2,920 = 20
    h, so all new plant comes to 399 MW. The table's own 365 steps make that 217 and 182.
    """
    results = sim.run(FAULTS / "entry")
    built = results.investments.groupby(results.investments["name"].str[:4])["capacity_mw"].sum()
    assert built["base"] == pytest.approx(217, abs=50)
    assert built["peak"] == pytest.approx(182, abs=25)
    assert_stable(results)
    profit = results.companies.set_index("company")["profit"]
    assert (profit[results.investments["owner"]] > 0).all()


def test_no_peaker_is_built_for_a_peak_that_batteries_serve():
    """Demand is 700 MW, and 1,080 for two hours a day. The batteries give 300 MW for four hours,
    and the 100 MW that base has to spare refill them in six. So base at 20 meets all of it, and a
    peaker at 150 never runs: it would lose its annuity of 232,856 in each of the two months."""
    results = sim.run(FAULTS / "battery-investment")
    assert results.investments.empty
    month = 0.07 / 12
    annuity = 35e6 * month / (1 - (1 + month) ** -360)
    lost = annuity / (1 + month) + annuity / (1 + month) ** 2
    assert list(results.reviews["gain"]) == pytest.approx([-lost])


def random_market(seed):
    """Two to four thermal technologies whose screening curves cross, and wind in every other."""
    rng = np.random.default_rng(seed)
    demand = 600 + rng.uniform(300, 600) * rng.beta(rng.uniform(1, 3), rng.uniform(1, 4), 365)
    count = rng.integers(2, 5)
    cost = np.sort(rng.uniform(5, 150, count))[::-1]
    crossings_h = np.sort(rng.uniform(300, 7000, count - 1))
    capital = rng.uniform(4e4, 1.2e5) + np.r_[0, np.cumsum(-np.diff(cost) * crossings_h)]
    technologies = [
        Technology(f"thermal{i}", capital[i], cost[i], size, 600 // size)
        for i, size in enumerate(rng.choice([15, 20, 30, 40], count).tolist())
    ]
    if seed % 2:
        wind = rng.beta(1.5, 3, 365)
        technologies.append(Technology("wind", rng.uniform(8e4, 2e5), 0, 30, 20, wind))
    return demand, [(450, 10), (100, rng.uniform(30, 120))], technologies, rng.choice([500, 3000])


def run_year(demand, units, technologies, cap, rows=None):
    profiles = {t.name: t.profile for t in technologies if t.profile is not None}
    return sim.run(
        market(
            CERTAIN | {"pool.price_cap": float(cap), "forecast.errors": dict.fromkeys(profiles, 0)},
            end="2026-01-01",
            step="1d",
            demand={"Z": demand},
            units=pd.DataFrame(units, columns=["capacity_mw", "variable_cost"]).assign(
                name=["old", "older"]
            ),
            candidates=candidates(technologies) if rows is None else rows,
            **({"availability": profiles} if profiles else {}),
        )
    )


def built_mw(results, technologies):
    by_technology = results.investments.groupby("technology")["capacity_mw"].sum()
    return np.array([by_technology.get(t.name, 0.0) for t in technologies])


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))]
)
def test_random_markets_build_what_a_planner_would(seed):
    """Plants come whole, and the last must pay at the prices that it brings about. So all may fall
    short by a plant, and each border between technologies may lie a plant away."""
    demand, units, technologies, cap = drawn = random_market(seed)
    results = run_year(*drawn)
    built, largest = built_mw(results, technologies), max(t.size for t in technologies)
    best, least = least_cost(demand, 24, 1, units, technologies, cap)
    assert_stable(results)
    assert built[::-1].cumsum() == pytest.approx(best[::-1].cumsum(), abs=largest)
    assert least_cost(demand, 24, 1, units, technologies, cap, built)[1] < 1.01 * least


@pytest.mark.parametrize("seed", range(3))
def test_names_and_the_order_of_rows_change_nothing(seed):
    """Each of five owners has candidates of several sorts, and one of them has an old plant."""
    demand, units, technologies, cap = random_market(seed)
    technologies = [t._replace(size=3 * t.size, count=3) for t in technologies]
    rng, rows = np.random.default_rng(seed), candidates(technologies)
    rows["investment"] *= rng.uniform(0.9, 1.1, len(rows))
    rows["owner"] = rng.choice(["older", "A", "B", "C", "D"], len(rows))
    renamed = rows.assign(
        name=[f"n{i}" for i in rng.permutation(len(rows))],
        owner=rows["owner"].replace({"A": "z", "B": "y", "C": "x", "D": "a"}),
    ).sample(frac=1, random_state=seed)
    one, other = (run_year(demand, units, technologies, cap, r) for r in (rows, renamed))
    assert len(one.investments) > 1
    assert sorted(one.investments["investment"]) == sorted(other.investments["investment"])
    pd.testing.assert_frame_equal(one.prices, other.prices)


def test_a_plant_that_a_later_order_would_ruin_is_withdrawn():
    """Either plant alone brings the price to 60, and both bring it to 45. The one at 45 would then
    earn nothing, while the one at 20 still earns 30 x 8,760 x 25 for its 5 million a year."""
    units = "base,A,100,10\nlow,B,10,40\nmid,B,30,60\npeak,B,100,100"
    results = sim.run(steady(units, "light,C,15,45,1000,10,1", "heavy,D,30,20,50000000,10,1"))
    assert list(results.investments["name"]) == ["heavy"]
    assert_stable(results)


def test_an_owner_takes_the_better_of_two_plants_that_exclude_each_other():
    """The price is 100 with the small plant, 60 with the large one, and 10 with both. The small
    one gains 10 x 8,760 x 90 - 100,000, and the large one 45 x 8,760 x 50 - 8 million."""
    units = "base,A,100,10\nmid,B,30,60\npeak,B,100,100"
    results = sim.run(steady(units, "small,C,10,10,1000000,10,1", "large,C,45,10,80000000,10,1"))
    assert list(results.investments["name"]) == ["large"]
    assert results.investments["gain"][0] == pytest.approx(45 * 8760 * 50 - 8e6)


def test_a_review_with_no_equilibrium_says_so():
    """The price is 100 with neither plant, 60 with one and 58 with both.

    C's plant costs 39 a MWh in capital and 20 to run, so C enters only if A stays out. Alone, A's
    plant would take 40 off the price of A's other 100 MW, but after C's it takes only 2. So A
    enters only if C does.
    """
    units = "base,A,100,10\nlow,B,15,58\nmid,B,20,60\npeak,B,100,100"
    entrant = f"entrant,C,20,20,{39 * 20 * 8760 * 10},10,1"
    results = sim.run(steady(units, entrant, "second,A,20,20,1000000,10,1"))
    assert not results.reviews["settled"].any()
    assert results.summary["unsettled_reviews"] == 1
    assert (results.reviews["gain"][results.reviews["built"]] > 0).all()
    assert "found no equilibrium" in " ".join(results.findings)


def test_like_candidates_share_their_ensembles(monkeypatch):
    """Twenty plants differ only in cost and owner. With two of them the price falls to their cost,
    so only the markets with none, one and two need a forecast."""
    forecast, asked = Suppositions._forecast, []
    monkeypatch.setattr(Suppositions, "_forecast", lambda *a: asked.append(a) or forecast(*a))
    plants = [f"new {i},O{i},30,20,{30 - i}000000,10,1" for i in range(20)]
    results = sim.run(steady("base,A,100,10\npeak,B,100,100", *plants))
    assert list(results.investments["name"]) == ["new 19"]
    assert len(asked) == 3
