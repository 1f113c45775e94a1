"""The dynamic programme against the mixed-integer model that it stands in for, and safe ranges."""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from agents.assets.storage.physics import Stores
from agents.assets.thermal.limits import Limits, State
from agents.assets.thermal.self_schedule import SelfSchedule
from decision.solver import LiveModel

CAPACITY, PERIODS = 100.0, 14


def best_profit(problem, margin, fixed=()):
    """One unit's self-scheduling MILP, optionally with its commitment fixed."""
    limits, hours, opening = problem.limits, problem.hours[0], problem.state.mw[0]
    least, step, times = limits.minimum[0], limits.ramp[0] * hours, range(PERIODS)
    gate = max(least, step)
    m = pyo.ConcreteModel()
    m.on, m.start, m.stop = (pyo.Var(times, domain=pyo.Binary) for _ in range(3))
    m.mw, m.rules = pyo.Var(times, bounds=(0, CAPACITY)), pyo.ConstraintList()
    for t in times:
        was, before = (m.on[t - 1], m.mw[t - 1]) if t else (int(opening > 0), opening)
        m.rules.add(m.on[t] - was == m.start[t] - m.stop[t])
        m.rules.add(m.mw[t] >= least * m.on[t])
        m.rules.add(m.mw[t] <= CAPACITY * m.on[t])
        m.rules.add(m.mw[t] - before <= step * was + gate * m.start[t])
        m.rules.add(before - m.mw[t] <= step * m.on[t] + gate * m.stop[t])
        up, down = (
            [s for s in range(t + 1) if s == t or (t - s) * hours < least_h[0]]
            for least_h in (limits.min_up_h, limits.min_down_h)
        )
        m.rules.add(sum(m.start[s] for s in up) <= m.on[t])
        m.rules.add(sum(m.stop[s] for s in down) <= 1 - m.on[t])
        if t * hours < problem.state.wait_h[0]:
            m.rules.add(m.on[t] == int(opening > 0))
        if problem.available[t, 0] == 0:
            m.rules.add(m.on[t] == 0)
        if t < len(fixed):
            m.rules.add(m.on[t] == int(fixed[t]))
    switching = problem.start_cost[0] * sum(m.start.values()) + problem.stop_cost[0] * sum(
        m.stop.values()
    )
    earned = sum(hours * margin[t] * m.mw[t] for t in times)
    earned += sum(hours * problem.bonus[t, 0] * least * m.on[t] for t in times)
    m.profit = pyo.Objective(expr=earned - switching, sense=pyo.maximize)
    return LiveModel(m, "self-schedule", mip_rel_gap=0.0).solve().objective


@settings(max_examples=40)
@example(665)  # a run of one period
@given(st.integers(0, 10**6))
def test_the_dynamic_programme_finds_the_optimum_of_the_milp(seed):
    rng = np.random.default_rng(seed)
    hours, least = rng.choice([0.5, 1.0]), rng.choice([30.0, 60.0, 100.0])
    ramp = (CAPACITY - least + rng.choice([1, 15, 100])) / hours
    limits = Limits(*np.array([[least], [ramp], *rng.choice([0, 1, 2.5, 5], (2, 1))]))
    state = State(rng.choice([0, least, CAPACITY], 1), rng.choice([0, 0, 1.5], 1))
    available = np.full((PERIODS, 1), CAPACITY)
    available[rng.integers(6, 2 * PERIODS) :][:2] = 0
    costs = rng.choice([0.0, 300.0, 2000.0], (2, 1))
    margin = rng.normal(0, 15, PERIODS) + 15 * np.sin(np.arange(PERIODS) / 2 + seed)
    lengths, bonus = np.full(PERIODS, hours), rng.choice([0.0, 0.0, 8.0], (PERIODS, 1))
    problem = SelfSchedule(
        limits, *costs, state, available, lengths, margin[:, None], bonus, PERIODS
    )
    running = problem.running(np.zeros((1, 1))).ravel()
    assert best_profit(problem, margin, running) == pytest.approx(
        best_profit(problem, margin), abs=1e-3
    )
    # With a look-ahead, and a shift of the periods before it, the first decisions are as good.
    day, shift = rng.integers(1, PERIODS), rng.normal(0, 10)
    running = replace(problem, periods=day).running(np.array([[0.0, shift]]))[1, :, 0]
    shifted = margin + shift * (np.arange(PERIODS) < day)
    assert best_profit(problem, shifted, running) == pytest.approx(
        best_profit(problem, shifted), abs=1e-3
    )


@given(st.integers(0, 10**6))
def test_any_path_in_a_units_safe_range_can_be_kept(seed):
    rng = np.random.default_rng(seed)
    limits = Limits(
        *(rng.choice(options, 8) for options in ([10.0, 40], [8, 30, np.inf], [0, 3], [0, 2]))
    )
    state = State(rng.choice([0.0, 50, 100, np.nan], 8), np.zeros(8))
    available, hours = np.full((12, 8), CAPACITY), np.full(12, rng.choice([0.25, 1]))
    path, _ = limits.follow(state, rng.choice([0.0, 60, 100], (12, 8)), available, hours)
    low, high = limits.safe_range(state.mw, path, available, hours)
    chosen = np.where(rng.random(path.shape) < 0.5, low, high)
    assert (high > low).any()
    assert limits.follow(state, chosen, available, hours)[0] == pytest.approx(chosen)


@given(st.integers(0, 10**6))
def test_any_path_in_a_stores_safe_range_can_be_kept(seed):
    rng = np.random.default_rng(seed)
    stores = Stores(
        *rng.uniform(5, 40, (2, 8)),
        rng.uniform(20, 400, 8),
        *rng.uniform(0.6, 1, (2, 8)),
        np.zeros(8),
    )
    level, hours = stores.energy_mwh * rng.random(8), np.full(12, rng.choice([0.25, 1]))
    path, levels = stores.follow(level, rng.normal(0, 20, (12, 8)), hours)
    low, high = stores.safe_range(path, levels, hours)
    assert (high > low).any()
    for chosen in (low, high, np.where(rng.random(path.shape) < 0.5, low, high)):
        assert stores.follow(level, chosen, hours)[0] == pytest.approx(chosen)
