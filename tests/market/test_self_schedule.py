"""The dynamic programme against trying every commitment."""

from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.assets.thermal.limits import Limits, State
from market.commitment.self_schedule import Sheet, taking_prices
from market.commitment.window import Curves

SIZE, LEAST, COST, PERIODS = 100.0, 40.0, 30.0, 8


def profit_of(on, price, was, wait_h, gate, up, down, start, stop):
    """Minus infinity if it breaks a minimum time. `was` is None before the horizon."""
    path = [on[0] if was is None else was, *on]
    spells = [(state, len(list(run))) for state, run in groupby(path)]
    if len(spells) > 1 and spells[0][1] - 1 < wait_h:
        return -np.inf
    if any(length < (up if state else down) for state, length in spells[1:-1]):
        return -np.inf
    profit = -sum(start if state else stop for state, _ in spells[1:])
    for t in np.flatnonzero(on):
        beside_a_switch = not path[t] or (t + 1 < PERIODS and not on[t + 1])
        most = gate if beside_a_switch else SIZE
        profit += (price[t] - COST) * (most if price[t] > COST else LEAST)
    return profit


@given(st.integers(0, 10**6))
@settings(deadline=None)
def test_the_dynamic_programme_finds_the_best_of_all_commitments(seed):
    """The unit ramps from its minimum to its capacity in one period, where the method is exact."""
    rng = np.random.default_rng(seed)
    ramp, (up, down) = rng.choice([60.0, 80.0, 200.0]), rng.integers(0, 5, 2)
    start, stop = rng.choice([0.0, 300, 2000], 2)
    was = [None, False, True][rng.integers(3)]
    wait_h = 0.0 if was is None else float(rng.integers(0, 3))
    limits = Limits(*np.array([[LEAST], [ramp], [up], [down]], dtype=float))
    state = State(np.array([np.nan if was is None else LEAST * was]), np.array([wait_h]))
    available, zone = np.full((PERIODS, 1), SIZE), np.zeros(1, dtype=np.int64)
    costs = np.array([start]), np.array([stop])
    terms = limits.terms(state, available, 0 * available, np.ones(PERIODS), zone, *costs)
    curves, sheet = Curves(np.full((PERIODS, 1, 1), COST), available[..., None]), Sheet.of(terms)
    sheet.price[:] = rng.uniform(0, 60, PERIODS)
    case = sheet.price, was, wait_h, min(ramp, SIZE), up, down, start, stop
    best = max(profit_of(on, *case) for on in product([False, True], repeat=PERIODS))
    assert taking_prices(terms, curves, 0, sheet) == pytest.approx(best)
    assert profit_of(sheet.on.tolist(), *case) == pytest.approx(best)
