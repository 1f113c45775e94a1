"""The PLD's limits, firm energy and the MRE."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from market import mre
from market.pld import PriceLimits

DAYS = [slice(0, 3), slice(3, 6)]


@given(arrays(float, (6, 2), elements=st.floats(-100, 5000)))
def test_the_structural_cap_bounds_each_days_mean_and_keeps_its_shape(costs):
    hours = np.array([1.0, 2, 1, 1, 1, 1])
    price, clipped = PriceLimits(60, 1500, 700).pld(costs, hours, DAYS), costs.clip(60, 1500)
    assert (price >= 60).all() and (price <= clipped + 1e-9).all()
    for day in DAYS:
        before, after = (np.average(p[day], axis=0, weights=hours[day]) for p in (clipped, price))
        assert after == pytest.approx(np.minimum(before, 700))
        assert (np.diff(price[day], axis=0) * np.diff(clipped[day], axis=0) >= 0).all()


def test_the_mre_shares_all_hydro_output_by_firm_energy():
    output, firm = np.array([70.0, 10.0]), np.array([60.0, 40.0])
    assert mre.gsf(output, firm) == 0.8
    assert mre.credited(output, firm).tolist() == [48, 32]


def test_firm_energy_is_what_the_driest_spell_allows():
    inflow = np.array([100.0, 10, 20, 100, 70])[:, None] * [0.75, 0.25]
    ample = np.array([999.0, 999.0])
    # (30 + 10 + 20) / 2 months.
    assert mre.critical_period_energy(inflow, np.array([30.0, 0]), ample).tolist() == [22.5, 7.5]
    assert mre.critical_period_energy(inflow, ample, np.array([40.0, 99])).tolist() == [40, 15]


def test_only_offsetting_positions_are_exposed_between_submarkets():
    price = np.array([100.0, 250.0, 150.0])
    assert mre.submarket_exposure(np.array([30.0, -10, -10]), price) == 20 * (100 - 200)
    assert mre.submarket_exposure(np.array([30.0, 5, 0]), price) == 0
