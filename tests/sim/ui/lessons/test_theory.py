"""Each lesson's point, and each exercise's answer, against theory or a separate calculation."""

from itertools import product
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from sim.ui.lessons.catalogue import LESSONS
from sim.ui.lessons.language import LANGUAGES, Language

# The mean of the worst 10% of a normal distribution lies this many deviations below its mean.
TAIL = NormalDist().pdf(NormalDist().inv_cdf(0.1)) / 0.1


def outcome(name, **positions):
    return LESSONS[name].outcome(**positions)


def view(name, **positions):
    return LESSONS[name].view(Language("en"), **positions)


def readings(name, **positions):
    return [reading.value for reading in view(name, **positions).readings]


def answered(name):
    return outcome(name, **LESSONS[name].exercise.sliders)


def assert_answer_says(name, *figures):
    """Each figure is a (value, decimals, unit) that the answer has in bold, in every language."""
    for say in map(Language, LANGUAGES):
        answer = say(LESSONS[name].exercise.answer).replace("\xa0", " ")
        for value, decimals, unit in figures:
            assert f"**{say.number(value, decimals)}{unit}**".replace("\xa0", " ") in answer


def test_the_last_plant_needed_sets_the_price():
    for demand, gas, wind in product((500, 2000, 3600, 5500), (30, 90, 150), (0, 1000, 3000)):
        plants = [(3, wind), (12, 1000), (55, 1500), (gas, 2000), (160, 1000)]
        used = sorted(cost for cost, mw in plants for _ in range(mw))[:demand]
        expected = [used[-1], np.mean(used), used[-1] * demand - sum(used)]
        assert readings("merit-order", demand=demand, gas_cost=gas, wind=wind) == approx(expected)


def test_merit_order_exercise():
    wind = next(w for w in range(0, 3001, 100) if outcome("merit-order", wind=w).price < 90)
    assert_answer_says(
        "merit-order", (wind, 0, " MW"), (answered("merit-order").price, 0, " €/MWh")
    )


@pytest.mark.parametrize("capacity", [0, 1000, 1900, 4000])
@pytest.mark.parametrize(("demand", "wind"), [(3000, 0), (4000, 1000), (5000, 1100)])
def test_power_flows_until_the_prices_meet_or_the_line_is_full(capacity, demand, wind):
    flow = min(capacity, (2 * demand + wind) / 3)
    north, south = 20 + (2000 - wind + flow) / 100, 40 + (demand - flow) / 50
    first_gap = demand / 50 + wind / 100
    *shown, saving = readings("congestion", capacity=capacity, demand=demand, wind=wind)
    assert shown == approx([north, south, (south - north) * flow], abs=1e-6)
    # Each 50 MW plant costs what the straight line does at its top: half a step above its mean.
    assert saving == approx(flow * ((first_gap + south - north) / 2 + 0.5 - 0.25))


def test_congestion_exercise():
    lines = [outcome("congestion", capacity=mw) for mw in range(0, 4001, 100)]
    enough = next(line for line in lines if line.gap == 0)
    richest = max(lines, key=lambda line: line.gap * line.flow_mw)
    assert richest.capacity_mw == answered("congestion").capacity_mw == enough.capacity_mw / 2
    assert_answer_says(
        "congestion",
        (enough.capacity_mw, 0, " MW"),
        (richest.capacity_mw, 0, " MW"),
        (richest.gap * richest.flow_mw, 0, " €/h"),
    )


@pytest.mark.parametrize("subsidy", [5, 30, 60])
def test_the_price_is_minus_the_subsidy_just_when_output_is_curtailed(subsidy):
    day = outcome("negative-prices", subsidy=subsidy)
    surplus = day.curtailed_mw > 0
    assert 0 < surplus.sum() < 24
    assert (day.price[surplus] == -subsidy).all() and (day.price[~surplus] >= 55).all()
    assert not day.sold_mw[surplus, 3:].any()


def test_solar_cannibalises_its_own_price():
    days = [outcome("negative-prices", solar=mw) for mw in (500, 2000, 4000, 8000)]
    assert (np.diff([day.solar_price for day in days]) < 0).all()
    assert days[-1].solar_price < 0 < days[-1].price.mean()


def test_negative_prices_exercise():
    day = answered("negative-prices")
    assert day.curtailed_mw == approx(outcome("negative-prices").curtailed_mw)
    assert_answer_says("negative-prices", (day.price.min(), 0, " €/MWh"))


@pytest.mark.parametrize(("spread", "correlation"), [(0, 0), (10, -90), (20, -50), (25, 50)])
def test_a_fair_hedge_keeps_the_mean_and_the_safest_has_the_best_tail(spread, correlation):
    hedges = outcome("hedging", spread=spread, correlation=correlation)
    # E[pq] = E[p] E[q] + cov(p, q)
    assert hedges.expected == approx((6000 + correlation / 100 * 18 * spread) * 8760 / 1e6)
    assert hedges.worst_at(hedges.safest) == hedges.worst.max()


@pytest.mark.parametrize("correlation", [-90, -50, 0, 50])
def test_the_safest_hedge_is_that_of_a_large_random_sample(correlation):
    covariance = np.array([[18**2, 3.6 * correlation], [3.6 * correlation, 20**2]])
    price, mw = np.random.default_rng(1).multivariate_normal([60, 100], covariance, 100_000).T
    shares = range(0, 201, 5)
    tails = [np.sort(price * mw + sold * (60 - price))[:10_000].mean() for sold in shares]
    hedges = outcome("hedging", spread=20, correlation=correlation)
    assert hedges.safest == approx(shares[np.argmax(tails)], abs=5)
    assert hedges.worst == approx(np.array(tails) * 8760 / 1e6, abs=0.5)


def test_hedging_exercise():
    hedges = answered("hedging")
    assert hedges.worst_at(hedges.safest) == approx(100 * 60 * 8760 / 1e6)
    assert hedges.worst_at(200) == approx(hedges.worst_at(0))
    assert hedges.worst_at(0) == approx(100 * (60 - TAIL * 18) * 8760 / 1e6, rel=0.01)
    assert_answer_says("hedging", (hedges.safest, 0, "%"), (hedges.worst_at(100), 1, " M€"))


@pytest.mark.parametrize("load", [400, 700, 1000, 1400, 1600])
@pytest.mark.parametrize(("aversion", "speculators"), [(0, 0), (50, 0), (100, 0), (70, 200)])
def test_the_premium_is_the_price_of_the_risk_left_open(load, aversion, speculators):
    """For normal profits, V = mean - aversion x TAIL x deviation, and equal hedgers share alike."""
    open_mw = np.sign(load - 1000) * max(abs(load - 1000) - speculators, 0) / 2
    premium = aversion / 100 * TAIL * 15 * (15 * open_mw) / np.hypot(15 * open_mw, 6000)
    session = outcome("forward-premium", load=load, aversion=aversion, speculators=speculators)
    # Orders come in steps of 10 MW, over which a limit price moves by up to 0.66.
    assert session.premium == approx(premium, abs=0.66)


@pytest.mark.parametrize("aversion", [10, 70, 100])
def test_forward_premium_exercise(aversion):
    def premium(mw):
        return outcome("forward-premium", aversion=aversion, speculators=mw).premium

    enough = next(mw for mw in range(0, 601, 100) if abs(premium(mw)) < 1e-6)
    assert enough == LESSONS["forward-premium"].exercise.sliders["speculators"]
    assert_answer_says("forward-premium", (enough, 0, " MW"))


@pytest.mark.parametrize("firms", range(1, 9))
def test_the_mark_up_is_cournots_on_the_share_not_sold_forward(firms):
    for forward in (0, 25, 50, 95, 100):
        markup = 160 * (1 - forward / 100) / (firms + 1)
        fair, _, now = outcome("market-power", firms=firms, forward=forward)
        assert now.price == approx(40 + markup, abs=0.05)
        assert fair.mw - now.mw == approx(25 * markup, abs=1)
        assert fair.welfare - now.welfare == approx(25 * markup**2 / 2, abs=50)


def test_market_power_exercise():
    split = outcome("market-power", firms=5, forward=0).contracted.price
    assert answered("market-power").contracted.price == approx(split, abs=0.05)
    share = LESSONS["market-power"].exercise.sliders["forward"]
    assert_answer_says("market-power", (share, 0, "%"), (split, 1, " €/MWh"))


def water_values(inflow, aversion):
    """By dynamic programming on a grid of 20 MW-months, on which every kink lies."""
    hydro, stored = np.arange(0, 1001, 20), np.arange(0, 2021, 20)
    fuel = np.interp(1000 - hydro, [0, 300, 600, 800, 1000], np.cumsum([0, 15, 36, 50, 100]) * 1e3)

    def cost(water, future):
        left = water[:, None] - hydro
        return np.where(left >= 0, fuel + future[np.clip(left, 0, 2000) // 20], np.inf).min(axis=1)

    future = np.zeros(len(stored))
    for _ in range(3):
        costs = np.array([cost(stored + inflow * rain // 10, future) for rain in (4, 10, 16)])
        future = (1 - aversion) * costs.mean(axis=0) + aversion * costs.max(axis=0)
    return -np.diff(cost(stored + inflow, future))[::5] / 20


@pytest.mark.parametrize(
    ("inflow", "aversion"),
    [
        pytest.param(*case, marks=[] if case in [(300, 0), (600, 50)] else pytest.mark.slow)
        for case in product(range(100, 801, 100), range(0, 101, 25))
    ],
)
def test_water_is_worth_what_exact_dynamic_programming_says(inflow, aversion):
    operation = outcome("water-value", inflow=inflow, aversion=aversion)
    value = operation.water_value
    assert value == approx(water_values(inflow, aversion / 100), abs=0.01)
    for plant, (cost, mw) in enumerate([(50, 300), (120, 300), (250, 200)]):
        assert operation.thermal_mw[value > cost + 0.01, plant] == approx(mw)
        assert operation.thermal_mw[value < cost - 0.01, plant] == approx(0)


def test_water_value_exercise():
    operation = answered("water-value")
    assert_answer_says("water-value", (operation.water_value[operation.row], 0, " €/MWh"))


def test_the_mix_follows_markowitz():
    for rho, s in product(np.arange(-10, 11) / 10, (7, 9, 12)):
        positions = {"wind": 30, "correlation": round(100 * rho), "wind_risk": s}
        risk = np.sqrt((0.7 * 6) ** 2 + (0.3 * s) ** 2 + 2 * 0.7 * 0.3 * 6 * s * rho)
        safest = np.clip((36 - 6 * s * rho) / (36 + s**2 - 12 * s * rho), 0, 1)
        assert readings("diversification", **positions) == approx(
            [9.2, risk, 100 * safest], abs=0.01
        )


def test_diversification_exercise():
    found = answered("diversification")
    assert found.mixes[found.wind].risk == approx(0, abs=1e-8)
    assert_answer_says(
        "diversification",
        (100 * found.safest.capacity_shares[1], 0, "%"),
        (100 * found.safest.mean_return, 1, "%"),
    )


def test_each_criterion_starts_with_a_choice_of_its_own():
    choice = outcome("criteria")
    worked = [[40, 20, 25, -10], [40, 190 / 3, 60, 160 / 3], [110, 60, 50, 60], [40, 55, 62.5, 70]]
    assert choice.scores == approx(np.array(worked))
    assert (choice.chosen == np.eye(4)).all()


def test_the_criteria_agree_where_theory_says_so():
    gloomy = outcome("criteria", pessimism=100)
    assert (gloomy.scores[3] == gloomy.scores[0]).all()
    assert (outcome("criteria", contract=100, windfall=80).chosen == [1, 0, 0, 0]).all()


def test_criteria_exercise():
    choice = answered("criteria")
    assert choice.chosen[2].tolist() == [False, True, False, False]
    assert_answer_says("criteria", *((regret, 0, " M€") for regret in choice.scores[2, 1:3]))


@pytest.mark.parametrize(
    ("name", "positions", "words"),
    [
        ("merit-order", {"demand": 5500, "wind": 0}, "**Oil**"),
        ("merit-order", {"gas_cost": 30}, "**Coal**"),
        ("congestion", {}, "splits"),
        ("congestion", {"capacity": 3000}, "one price"),
        ("negative-prices", {}, "−30"),
        ("negative-prices", {"subsidy": 0}, "stops at zero"),
        ("negative-prices", {"solar": 500}, "burns fuel"),
        ("hedging", {"spread": 0, "sold": 50}, "Under-hedged"),
        ("hedging", {"spread": 0, "sold": 100}, "safest hedge"),
        ("hedging", {"spread": 0, "sold": 200}, "Over-hedged"),
        ("hedging", {"sold": 200}, "worse than with no contract"),
        ("forward-premium", {"load": 1600}, "above"),
        ("forward-premium", {"load": 400}, "below"),
        ("forward-premium", {"aversion": 0}, "no premium"),
        ("market-power", {"forward": 0}, "nothing sold forward"),
        ("market-power", {"forward": 50}, "from 93.3 to **66.7"),
        ("market-power", {"forward": 100}, "stays at **cost**"),
        ("water-value", {"aversion": 100}, "**oil**"),
        ("water-value", {"level": 100, "inflow": 800}, "no thermal plant"),
        ("diversification", {"correlation": 100}, "Nothing cancels"),
        ("diversification", {"correlation": 0}, "The rest cancels"),
        ("criteria", {"pessimism": 80}, "Hurwicz: **fixed contract** or **mixed portfolio**"),
    ],
)
def test_the_sentence_fits_the_outcome(name, positions, words):
    assert words in view(name, **positions).sentence
