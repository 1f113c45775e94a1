import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from market.auction import Auction
from market.network import Network
from market.orders import Book
from sim.ui.lessons.orders import indifference_steps

SCENARIOS, TAIL, HOURS, LIMIT, STEPS = 20, 4, 100.0, 50.0, 100


def value(profit, aversion):
    return (1 - aversion) * profit.mean() + aversion * np.sort(profit)[:TAIL].mean()


def best_total_value(profits, spot, aversions):
    """One LP for the whole market: positions, then each agent's VaR and shortfalls."""
    agents = len(aversions)
    size = 2 * agents + agents * SCENARIOS
    gain, rows = np.zeros(size), np.zeros((agents, SCENARIOS, size))
    for a, aversion in enumerate(aversions):
        short = 2 * agents + a * SCENARIOS + np.arange(SCENARIOS)
        gain[a], gain[agents + a] = -(1 - aversion) * HOURS * spot.mean(), aversion
        gain[short] = -aversion / TAIL
        rows[a, :, a], rows[a, :, agents + a] = HOURS * spot, 1
        rows[a, np.arange(SCENARIOS), short] = -1
    bounds = (
        [(-LIMIT, LIMIT)] * agents + [(None, None)] * agents + [(0, None)] * (size - 2 * agents)
    )
    net = [np.arange(size) < agents]
    answer = linprog(-gain, rows.reshape(-1, size), profits.ravel(), net, [0], bounds)
    return -answer.fun + (1 - aversions) @ profits.mean(axis=1)


@given(st.integers(0, 2**32 - 1))
def test_the_auction_maximises_the_sum_of_values_to_within_a_step(seed):
    rng = np.random.default_rng(seed)
    spot, aversions = rng.lognormal(4, 0.3, SCENARIOS), rng.random(4)
    profits = HOURS * spot * (rng.uniform(-60, 60, (4, 1)) + rng.normal(0, 3, (4, SCENARIOS)))
    orders = [
        indifference_steps(p, spot, HOURS, (LIMIT, LIMIT), aversion=a, confidence=0.8, steps=STEPS)
        for p, a in zip(profits, aversions, strict=True)
    ]
    assert all((np.diff(steps.price) > -1e-7).all() for steps in orders)
    price, volume, side = map(np.concatenate, zip(*orders, strict=True))
    book = Book(price[None], volume[None], np.zeros(len(side), dtype=int), side)
    sold = (Auction(Network.of("Z"), "test").clear(book).accepted * side).reshape(4, -1).sum(axis=1)
    assert abs(sold.sum()) < 1e-9
    total = sum(
        value(p - x * HOURS * spot, a) for p, x, a in zip(profits, sold, aversions, strict=True)
    )
    # Within a step, V differs from its chord by at most the step x the spread of its slopes / 4.
    slack = sum(LIMIT / STEPS * HOURS * np.abs(np.diff(steps.price)).max() for steps in orders) / 2
    assert -1e-6 <= best_total_value(profits, spot, aversions) - total <= slack + 1e-6
