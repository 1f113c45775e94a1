"""The operator's periodic inflow model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from agents.assets.reservoirs.inflows import InflowModel


def test_the_fit_recovers_a_known_process():
    rng, years = np.random.default_rng(0), 4000
    slope, base = np.linspace(0.2, 0.8, 12), 30 + 20 * np.cos(np.arange(12))
    noise, inflow = rng.gamma(25, 1 / 25, 12 * years), [50.0]
    for t, shock in enumerate(noise):
        inflow.append(shock * (base[t % 12] + slope[t % 12] * inflow[-1]))
    model = InflowModel.periodic(np.reshape(inflow[1:], (years, 12, 1)), np.arange(years))
    assert model.carry.mean(axis=1)[:, 0] == pytest.approx(slope, abs=0.05)
    assert model.carry.std(axis=1) / model.carry.mean(axis=1) == pytest.approx(0.2, abs=0.01)


@given(arrays(float, (4, 12, 2), elements=st.integers(0, 1000).map(float)))
def test_inflows_are_never_negative_and_keep_the_historys_means(history):
    model = InflowModel.periodic(history, np.array([1, 2, 4, 5]))
    assert (model.base >= 0).all() and (model.carry >= 0).all()
    before = np.roll(history.mean(axis=0), 1, axis=0)[:, None]
    assert (model.base + model.carry * before).mean(axis=1) == pytest.approx(history.mean(axis=0))
