import numpy as np
from pytest import approx
from scipy.stats import kstest

from agents.outlook.balance import balanced_scores, with_scores
from decision.random_streams import Streams

SHARED, OWN = [("wind",), ("fuel",)], [("north",), ("gas",)]


def test_no_two_streams_are_correlated_by_chance():
    scores = np.array(list(balanced_scores(Streams(1), SHARED, OWN, 6, 0).values()))
    products = scores @ scores.T
    assert products / products[0, 0] == approx(np.eye(4), abs=1e-12)


def test_with_too_few_members_the_shared_streams_come_first():
    assert set(balanced_scores(Streams(1), SHARED, OWN, 3, 0)) == set(SHARED)
    assert balanced_scores(Streams(1), SHARED, OWN, 1, 0) == {}


def test_each_member_alone_keeps_independent_standard_normal_shocks():
    rng, draws, first = np.random.default_rng(0), 3000, []
    for replication in range(draws):
        scores = balanced_scores(Streams(1, replication), SHARED, [], 2, 0)
        first.append([with_scores(rng.standard_normal((2, 2)), scores[n])[:, 0] for n in SHARED])
    shocks = np.reshape(first, (draws, 4))
    # A sample variance has the standard error (2 / draws) ** 0.5.
    assert np.cov(shocks.T) == approx(np.eye(4), abs=4 * (2 / draws) ** 0.5)
    assert kstest((shocks**2).sum(axis=1), "chi2", (4,)).pvalue > 0.01
