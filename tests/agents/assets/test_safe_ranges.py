"""The ranges that later floors may use, in which each period can move whatever the others do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agents.assets.storage.physics import Stores
from agents.assets.thermal.limits import Limits, State

CAPACITY = 100.0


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
        *np.zeros((3, 8)),
        np.zeros(8, dtype=bool),
    )
    level, hours = stores.energy_mwh * rng.random(8), np.full(12, rng.choice([0.25, 1]))
    dry = np.zeros((12, 8))
    path, levels = stores.follow(level, rng.normal(0, 20, (12, 8)), hours, dry)
    low, high = stores.safe_range(path, levels, hours, dry, dry)
    assert (high > low).any()
    for chosen in (low, high, np.where(rng.random(path.shape) < 0.5, low, high)):
        assert stores.follow(level, chosen, hours, dry)[0] == pytest.approx(chosen)
