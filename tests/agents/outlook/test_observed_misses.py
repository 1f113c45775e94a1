"""A forecast table that stays wrong is corrected, and one that is merely noisy is left alone."""

import numpy as np
import pytest

from agents.outlook.observed_misses import Corrected
from market.timeline import Timeline

DAYS = Timeline.between("2025-01-01", "2026-01-01", "1d")
SEASONS = 100 + 20 * np.cos(np.arange(365) / 58)[:, None]
DECEMBER = slice(334, 365)


def test_a_quoted_price_stays_as_far_off_as_it_last_was():
    happened = SEASONS * np.where(np.arange(365) < 40, 1, 2)[:, None]
    belief = Corrected(DAYS, SEASONS, happened, quoted=True)
    assert belief.after(40, DECEMBER) == pytest.approx(SEASONS[DECEMBER])
    assert belief.after(41, DECEMBER) == pytest.approx(2 * SEASONS[DECEMBER])


def test_a_steady_miss_is_learnt_in_a_week():
    belief = Corrected(DAYS, SEASONS, 1.2 * SEASONS, quoted=False)
    assert belief.after(7, DECEMBER) == pytest.approx(1.2 * SEASONS[DECEMBER])


def test_a_forecast_of_nothing_is_corrected_too():
    belief = Corrected(DAYS, 0 * SEASONS, 0 * SEASONS + 5, quoted=False)
    assert belief.after(14, DECEMBER) == pytest.approx(5)


def test_a_step_is_learnt_through_noise():
    noise = 1 + 0.05 * np.random.default_rng(1).standard_normal((365, 200))
    happened = SEASONS * noise * np.where(np.arange(365) < 100, 1, 1.3)[:, None]
    belief = Corrected(DAYS, SEASONS.repeat(200, axis=1), happened, quoted=False)
    assert (belief.after(160, DECEMBER) / SEASONS[DECEMBER]).mean() == pytest.approx(1.3, abs=0.03)


def test_noise_is_not_taken_for_a_lasting_miss():
    """Taking the last week's mean miss would put the forecast off by 0.2 / √7 = 7.6%."""
    happened = SEASONS * (1 + 0.2 * np.random.default_rng(2).standard_normal((365, 200)))
    belief = Corrected(DAYS, SEASONS.repeat(200, axis=1), happened, quoted=False)
    assert (belief.after(100, DECEMBER) / SEASONS[DECEMBER]).std() < 0.01


@pytest.mark.parametrize("quoted", [True, False])
def test_what_has_not_been_seen_changes_nothing(quoted):
    happened = SEASONS * np.random.default_rng(3).uniform(0.9, 1.5, (365, 1))
    other = np.vstack([happened[:50], 3 * happened[50:]])
    one, two = (Corrected(DAYS, SEASONS, h, quoted).after(50, DECEMBER) for h in (happened, other))
    np.testing.assert_array_equal(one, two)
