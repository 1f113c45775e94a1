import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from decision.risk_sample import sample_tails


def normal_tail_mean(share):
    return -norm.pdf(norm.ppf(share)) / share


@pytest.mark.parametrize("confidence", [0.1, 0.5, 0.8, 0.9, 0.95, 0.999])
@pytest.mark.parametrize("aversion", [0.05, 0.5, 0.9, 1])
def test_smoothing_spreads_the_weights_and_keeps_the_value_of_a_normal_profit(aversion, confidence):
    shares, weights = np.transpose(sample_tails(10, aversion, confidence))
    assert weights @ normal_tail_mean(shares) == approx(aversion * normal_tail_mean(1 - confidence))
    # No outcome has a negative weight, and a worse one never has less than a better one.
    assert weights.min() >= 0 and weights.sum() <= 1 + 1e-12
    rank = (np.arange(100_000)[:, None] + 0.5) / 100_000
    smooth = (rank < shares) @ (weights / shares) + 1 - weights.sum()
    plain = (rank[:, 0] < 1 - confidence) * aversion / (1 - confidence) + 1 - aversion
    assert smooth.std() <= plain.std() + 1e-9


def test_the_smoothing_fades_until_the_tail_holds_16_scenarios():
    own = [dict(sample_tails(count, 0.5, 0.75))[0.25] for count in (16, 24, 40, 63)]
    assert (np.diff([*own, 0.5]) > 0).all()
    assert sample_tails(64, 0.5, 0.75) == sample_tails(2000, 0.5, 0.75) == ((0.25, 0.5),)


def test_the_neutral_weigh_no_tail():
    assert sample_tails(10, 0.0, 0.9) == sample_tails(10, 0.5, 0.0) == ()
