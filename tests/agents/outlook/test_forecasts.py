import numpy as np
import pytest

from agents.outlook.forecasts import Forecaster, Series
from decision.random_streams import Streams
from market.timeline import Timeline

TIMELINE = Timeline.between("2025-01-01", "2025-03-01", "1d")


def members(columns, count=4000):
    ones = np.ones((len(TIMELINE), len(columns)))
    errors, families = np.full(len(columns), 0.2), ("wind",) * len(columns)
    series = Series(
        "wind",
        columns,
        ones * 9,
        ones,
        errors,
        families,
        360 + 0 * errors,
        persistence_h=0 * errors,
    )
    forecaster = Forecaster(TIMELINE, {"wind": series}, Streams(1), correlation=0.7)
    return forecaster.members(-12, slice(0, len(TIMELINE)), count)["wind"]


def test_errors_are_unbiased_and_grow_to_their_stated_size_at_30_days():
    drawn = members(("north", "south"))
    spread = np.log(drawn).std(axis=0)[:, 0]
    np.testing.assert_allclose(drawn.mean(axis=0), 1, atol=0.01)
    assert spread[29] == pytest.approx(0.2, rel=0.05)
    assert spread[0] == pytest.approx(0.2 * np.sqrt(np.expm1(-48 / 360) / np.expm1(-4)), rel=0.05)
    assert np.corrcoef(np.log(drawn[:, 29]).T)[0, 1] == pytest.approx(0.7, abs=0.04)


def test_a_new_series_hardly_moves_the_members_of_the_others():
    """Only chance correlations are removed, and among 200 pairs they are near 200 ** -0.5."""
    with_new, alone = members(("new", "north"), 400)[..., 1], members(("north",), 400)[..., 0]
    assert np.std(with_new - alone) < 0.07 * np.std(alone)
