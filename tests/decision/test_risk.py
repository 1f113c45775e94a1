import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from decision import risk

fractions = st.floats(0, 1)
confidences = st.floats(0, 0.99)


@st.composite
def lotteries(draw):
    """Profits with whole-number weights, some of them zero."""
    pair = st.tuples(st.integers(-1000, 1000), st.integers(0, 5))
    pairs = draw(st.lists(pair, min_size=1, max_size=12).filter(lambda p: any(n for _, n in p)))
    profits, counts = np.array(pairs).T
    return profits.astype(float), counts / counts.sum(), counts


def test_the_boundary_scenario_is_split():
    profits, probabilities = [50, -100, 200], [0.3, 0.1, 0.6]
    assert risk.expected(profits, probabilities) == pytest.approx(125)
    assert risk.value_at_risk(profits, 0.75, probabilities) == 50
    assert risk.cvar(profits, 0.75, probabilities) == pytest.approx((-10 + 0.15 * 50) / 0.25)
    assert risk.risk_adjusted(profits, 0.2, 0.75, probabilities) == pytest.approx(100 - 2)


@pytest.mark.parametrize(
    ("count", "confidence", "worst"), [(20, 0.95, 1), (10, 0.7, 3), (90, 0.9, 9), (2000, 0.99, 20)]
)
def test_a_tail_of_whole_scenarios_takes_no_more(count, confidence, worst):
    profits = np.arange(count, 0.0, -1)
    assert risk.value_at_risk(profits, confidence) == worst
    assert risk.cvar(profits, confidence) == pytest.approx((1 + worst) / 2, rel=1e-12)
    assert np.count_nonzero(risk.risk_weights(profits, 1, confidence)) == worst


@given(lotteries(), confidences)
def test_cvar_is_the_maximum_of_the_rockafellar_uryasev_function(lottery, confidence):
    profits, probabilities, _ = lottery

    def function(z):
        return z - np.maximum(z - profits, 0) @ probabilities / (1 - confidence)

    best = pytest.approx(max(map(function, profits)), abs=1e-6)
    assert risk.cvar(profits, confidence, probabilities) == best
    assert function(risk.value_at_risk(profits, confidence, probabilities)) == best


@given(lotteries(), confidences)
def test_a_weight_counts_as_repeated_scenarios(lottery, confidence):
    profits, probabilities, counts = lottery
    repeated = np.repeat(profits, counts)
    for measure in (risk.value_at_risk, risk.cvar):
        assert measure(profits, confidence, probabilities) == pytest.approx(
            measure(repeated, confidence), abs=1e-6
        )
    for measure in (risk.standard_deviation, risk.semideviation, risk.skewness, risk.kurtosis):
        assert measure(profits, probabilities) == pytest.approx(
            measure(repeated), abs=1e-9, nan_ok=True
        )


@given(lotteries(), fractions, confidences, st.integers(0, 99))
def test_risk_weights_give_a_tight_and_valid_cut(lottery, aversion, confidence, seed):
    profits, probabilities, _ = lottery
    attitude = (aversion, confidence, probabilities)
    weights = risk.risk_weights(profits, *attitude)
    others = np.random.default_rng(seed).normal(0, 100, (20, profits.size))
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert weights @ profits == pytest.approx(risk.risk_adjusted(profits, *attitude), abs=1e-9)
    assert (others @ weights >= risk.risk_adjusted(others, *attitude) - 1e-6).all()


@pytest.mark.parametrize("probabilities", [None, [0.1, 0.2, 0.3, 0.15, 0.25]])
@pytest.mark.parametrize(
    ("measure", "arguments"),
    [
        (risk.expected, ()),
        (risk.value_at_risk, (0.7,)),
        (risk.cvar, (0.7,)),
        (risk.risk_adjusted, (0.4, 0.7)),
        (risk.risk_weights, (0.4, 0.7)),
        (risk.standard_deviation, ()),
        (risk.semideviation, ()),
        (risk.normal_value_at_risk, (0.7,)),
        (risk.skewness, ()),
        (risk.kurtosis, ()),
    ],
)
def test_leading_axes_are_separate_lotteries(measure, arguments, probabilities):
    profits = np.random.default_rng(1).normal(size=(2, 3, 5))
    one_by_one = [[measure(row, *arguments, probabilities) for row in rows] for rows in profits]
    np.testing.assert_allclose(measure(profits, *arguments, probabilities), one_by_one)


def test_moments_agree_with_scipy():
    profits = np.random.default_rng(2).gamma(9, size=60)
    assert risk.standard_deviation(profits) == pytest.approx(profits.std())
    assert risk.skewness(profits) == pytest.approx(stats.skew(profits))
    assert risk.kurtosis(profits) == pytest.approx(stats.kurtosis(profits, fisher=False))
    assert risk.jarque_bera(profits) == pytest.approx(tuple(stats.jarque_bera(profits)))
    assert risk.normal_value_at_risk(profits, 0.95) == pytest.approx(
        stats.norm.ppf(0.05, profits.mean(), profits.std())
    )


def test_a_finely_sampled_normal_gives_the_textbook_tail():
    profits = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000)
    quantile = stats.norm.ppf(0.05)
    assert risk.value_at_risk(profits, 0.95) == pytest.approx(quantile, abs=1e-4)
    assert risk.cvar(profits, 0.95) == pytest.approx(-stats.norm.pdf(quantile) / 0.05, abs=1e-4)
    assert risk.semideviation(profits) == pytest.approx(np.sqrt(0.5), abs=1e-4)


def test_semideviation_counts_only_shortfalls():
    assert risk.semideviation([0, 4, 4, 4]) == pytest.approx(np.sqrt(9 / 4))


def test_a_certain_profit_has_no_spread_and_no_shape():
    profits = np.full(7, 0.1)
    assert risk.standard_deviation(profits) == 0
    assert np.isnan(risk.skewness(profits))
    assert np.isnan(risk.kurtosis(profits))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], 0.5, 1.0), "confidence"),
        (([1, 2], 0.5, 95), "confidence"),
        (([1, 2], 1.5, 0.9), "aversion"),
        (([], 0.5, 0.9), "at least one scenario"),
        (([1, np.nan], 0.5, 0.9), "finite"),
        (([1, 2], 0.5, 0.9, [1.0]), "2 probabilities"),
        (([1, 2], 0.5, 0.9, [0.5, 0.6]), "sum to 1"),
        (([1, 2], 0.5, 0.9, [1.5, -0.5]), "0 or more"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        risk.risk_adjusted(*arguments)
