"""Each process against published figures or theory, and its fit against its own samples."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from market.timeline import Timeline
from sim.processes.bootstrap import BlockBootstrap
from sim.processes.capacity import CapacityFactor
from sim.processes.demand import Demand
from sim.processes.factor import Factor
from sim.processes.inflows import PeriodicInflows
from sim.processes.outages import UnitOutages
from sim.processes.prices import MeanReverting
from sim.processes.reduction import reduce_scenarios
from sim.processes.river import RiverPlant, RunOfRiver
from sim.processes.shocks import ProcessError, cholesky, recur
from sim.processes.solar import Site, Solar
from sim.processes.wind import PowerCurve, WeibullWind, normal_correlation

# Flows at the Miranda dam, and the parameters fitted to them, are from Sousa e Silva (2008).
MIRANDA = Path(__file__).parent / "miranda"
SEASON = np.cos(np.arange(12) * np.pi / 6)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def miranda():
    return pd.read_csv(MIRANDA / "history.csv")["flow_m3s"].to_numpy(copy=True)


def pair(correlation):
    return np.array([[1, correlation], [correlation, 1]])


def assert_mean(paths, mean):
    """Within 4.5 standard errors in every period."""
    assert (abs(paths.mean(0) - mean) <= 4.5 * paths.std(0) / len(paths) ** 0.5 + 1e-9).all()


@settings(max_examples=30)
@given(st.lists(st.tuples(st.floats(-1, 1), st.floats(-9, 9)), min_size=1, max_size=40))
def test_the_recursion_equals_a_loop(steps):
    value, looped = 0.0, []
    for keep, added in steps:
        looped.append(value := keep * value + added)
    keep, added = np.array(steps).T
    assert recur(keep[:, None], added[None, :, None]).ravel() == pytest.approx(looped, abs=1e-9)


def test_cholesky_takes_perfect_correlations_and_refuses_impossible_ones():
    perfect = np.array([[1, -1, 0.5], [-1, 1, -0.5], [0.5, -0.5, 1]])
    assert cholesky(perfect) @ cholesky(perfect).T == pytest.approx(perfect)
    with pytest.raises(ProcessError, match="not positive semi-definite"):
        MeanReverting([1, 1, 1], 1, 1, 1, [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])


def test_one_long_step_of_prices_has_the_moments_of_many_small_euler_steps(rng):
    start, level, rate, size = np.array([[50, 10], [30, 12], [0.5, 6], [0.4, 0.7]])
    price, dt = np.tile(start, (20_000, 1)), 1 / 250
    for _ in range(250):
        dz = rng.standard_normal(price.shape) @ np.linalg.cholesky(pair(0.8)).T * dt**0.5
        price = price * (1 + rate * np.log(level / price) * dt + size * dz)
    process = MeanReverting(start, level, rate, size, pair(0.8))
    exact = process.sample(rng, 20_000, [0, 1])
    assert exact[:, 0] == pytest.approx(np.tile(start, (20_000, 1)))
    assert_mean(price, process.mean([1])[0])
    assert exact[:, 1].std(0) == pytest.approx(price.std(0), rel=0.04)
    assert np.corrcoef(exact[:, 1].T) == pytest.approx(np.corrcoef(price.T), abs=0.02)


def test_prices_recover_their_parameters(rng):
    truth = MeanReverting([3, 4], [5, 6], [1, 4], [0.3, 0.5], pair(0.6))
    fit = MeanReverting.fit(truth.sample(rng, 1, np.arange(100_000) / 12)[0], 1 / 12)
    assert fit.long_run == pytest.approx([5, 6], rel=0.01)
    assert fit.reversion == pytest.approx([1, 4], rel=0.05)
    assert fit.volatility == pytest.approx([0.3, 0.5], rel=0.01)
    assert fit.correlation == pytest.approx(pair(0.6), abs=0.01)


def test_without_reversion_a_price_is_a_martingale(rng):
    walk = MeanReverting(10, 99, 0, 0.3)
    assert_mean(walk.sample(rng, 20_000, [1, 4]), 10)
    path = walk.sample(rng, 1, np.arange(20_000) / 365)[0]
    assert MeanReverting.fit(path, 1 / 365, reversion=0).volatility == pytest.approx(0.3, rel=0.02)
    with pytest.raises(ProcessError, match="does not revert"):
        MeanReverting.fit(np.exp(1.1 ** np.arange(20)), 1)


def test_a_factor_has_a_mean_of_one_and_recovers_its_parameters(rng):
    paths = Factor(0.25, 360).sample(rng, 20_000, [24, 720, 5000])
    assert_mean(paths, 1)
    assert np.log(paths[:, 1]).std() == pytest.approx(0.25, rel=0.02)
    fit = Factor.fit(Factor(0.25, 360).sample(rng, 1, np.arange(100_000) * 24)[0], 24)
    assert (fit.error, fit.memory_h) == pytest.approx((0.25, 360), rel=0.05)


def test_miranda_gives_its_published_parameters(miranda):
    fit = PeriodicInflows.fit(miranda, first_month=10)
    published = pd.read_csv(MIRANDA / "parameters.csv").set_index("month").sort_index()
    ours = pd.DataFrame({name: getattr(fit, name)[:, 0] for name in published}, published.index)
    misses = (ours - published).abs().stack()
    assert misses[misses > 1e-4].index.tolist() == [(10, "lag_correlation")]
    # The thesis pairs October with the September eleven months later. We take the month before.
    scores = stats.zscore(np.log(miranda).reshape(-1, 12), ddof=1)
    assert (scores[:, 0] * scores[:, 11]).mean() == pytest.approx(0.164728, abs=1e-4)
    assert fit.lag_correlation[9, 0] == pytest.approx((scores[1:, 0] * scores[:-1, 11]).mean())


def test_an_incomplete_year_is_left_out_of_its_own_column(miranda):
    gappy = miranda.copy()
    gappy[40] = np.nan
    fit = PeriodicInflows.fit(np.c_[gappy, miranda])
    logs = np.log(miranda).reshape(-1, 12)
    assert fit.log_mean == pytest.approx(np.c_[np.delete(logs, 3, 0).mean(0), logs.mean(0)])
    with pytest.raises(ProcessError, match="3 complete years"):
        PeriodicInflows.fit(gappy[24:71])


def test_inflows_recover_their_parameters(rng):
    shape = np.c_[SEASON, -SEASON]
    truth = PeriodicInflows(5 + shape, 0.6 + 0.2 * shape, 0.5 + 0.3 * shape, pair(0.7))
    fit = PeriodicInflows.fit(truth.sample(rng, 1, 240_000, first_month=10)[0], first_month=10)
    for name in ("log_mean", "log_std", "lag_correlation", "correlation"):
        assert getattr(fit, name) == pytest.approx(getattr(truth, name), abs=0.02)


@pytest.mark.parametrize("previous", [None, 20.0])
def test_the_mean_paths_of_a_river_and_its_plant(rng, miranda, previous):
    river, plant = PeriodicInflows.fit(miranda, 10), RiverPlant(150, 58)
    flows = river.sample(rng, 20_000, 14, 3, previous)
    assert_mean(flows, river.mean(14, 3, previous))
    assert_mean(plant.power(flows), plant.mean_power(*river.log_moments(14, 3, previous)))


def test_a_dry_month_makes_the_next_one_dry():
    river = PeriodicInflows(np.full((12, 1), 5.0), np.ones((12, 1)), np.full((12, 1), 0.6))
    flows = river.paths(np.zeros((1, 2, 1)), previous=np.exp(3))
    assert np.log(flows).ravel() == pytest.approx([5 - 2 * 0.6, 5 - 2 * 0.36])


def test_run_of_river(rng, miranda):
    plant = RiverPlant(390, 58, 0.05, 0.87)
    assert plant.power([100, 2000]) == pytest.approx([46.97826, 390])
    unlimited = RunOfRiver.fit(miranda, RiverPlant(1e9, 58), first_month=10)
    flows = unlimited.sample(rng, 20_000, 1, first_month=10) / 0.4697826
    assert (np.log(flows).mean(), np.log(flows).std()) == pytest.approx((4.589, 0.584), abs=0.015)


def test_wind_recovers_its_parameters_and_is_weibull(rng):
    truth = WeibullWind([8, 9], [2.1, 2.2], [0.7, 0.8], pair(0.6))
    speeds = truth.sample(rng, 1, 200_000)[0]
    fit = WeibullWind.fit(speeds)
    for name in ("mean_speed", "shape", "autocorrelation", "correlation"):
        assert getattr(fit, name) == pytest.approx(np.array(getattr(truth, name)), rel=0.015)
    scale = 8 / stats.weibull_min.mean(2.1)
    assert stats.kstest(speeds[::40, 0], stats.weibull_min(2.1, scale=scale).cdf).pvalue > 0.01
    curve = PowerCurve.cubic()
    assert curve(speeds).mean(0) == pytest.approx(truth.capacity_factor(curve), abs=0.006)


def test_exponential_speeds_correlate_as_the_square_of_their_normals():
    assert normal_correlation(0.49, 1, 1) == pytest.approx(0.7)


def test_the_power_curve():
    shares = PowerCurve.cubic(4, 14, 20)(np.array([3.9, 9, 14, 20, 20.1]))
    assert shares == pytest.approx([0, (9**3 - 64) / (14**3 - 64), 1, 1, 0], abs=1e-4)


def test_capacity_factors_recover_their_parameters_and_are_derated(rng):
    truth = CapacityFactor(0.4 + 0.1 * SEASON, 0.05 + 0.01 * SEASON, 0.5)
    fit = CapacityFactor.fit(truth.sample(rng, 1, 120_000, 4)[0], 4)
    assert fit.monthly == pytest.approx(truth.monthly, abs=0.003)
    assert fit.std == pytest.approx(truth.std, rel=0.03)
    assert fit.autocorrelation == pytest.approx(0.5, abs=0.01)
    steady = CapacityFactor(np.full(12, 0.5), np.zeros(12), 0, 0.1, 0.2)
    assert steady.sample(rng, 1, 1).item() == pytest.approx(0.5 * 0.9 * 0.8)
    clipped = CapacityFactor(0.5 + 0.5 * SEASON, np.full(12, 0.2), 0, 0.1)
    assert_mean(clipped.sample(rng, 20_000, 12), clipped.mean(12))


def test_the_sun_keeps_its_hours():
    def lisbon(day):
        timeline = Timeline.between(day, pd.Timestamp(day) + pd.Timedelta("1D"), "15min")
        return Site(38.7, -9.1, tracking=1).clear_sky(timeline)

    # Day length is 24 / pi x arccos(-tan(latitude) tan(declination)). Noon is 36 minutes late.
    for day, declination in (("2025-06-21", 23.44), ("2025-12-21", -23.44)):
        hours = 24 / np.pi * np.arccos(-np.prod(np.tan(np.radians([38.7, declination]))))
        assert (lisbon(day) > 0).sum() / 4 == pytest.approx(hours, abs=0.26)
        noon = np.average(np.arange(96) / 4 + 0.125, weights=lisbon(day))
        assert noon == pytest.approx(12.6, abs=0.06)


def test_solar_recovers_its_parameters(rng):
    site, years = Site(-9, -40, 0.5), Timeline.between("1960-01-01", "2020-01-01")
    truth = Solar(site, 0.7 + 0.1 * SEASON, np.full(12, 0.15), 0.5)
    fit = Solar.fit(truth.sample(rng, 1, years)[0], years, site)
    assert fit.clearness == pytest.approx(truth.clearness, abs=0.02)
    assert fit.std == pytest.approx(truth.std, abs=0.015)
    assert fit.autocorrelation == pytest.approx(0.5, abs=0.02)
    day = years.part(slice(0, 24))
    assert_mean(truth.sample(rng, 4000, day), truth.mean(day))


def test_demand_recovers_its_parameters(rng):
    years = Timeline.between("2010-01-01", "2020-01-01", timezone="Europe/Lisbon")
    weekly, hourly = (
        np.array([1.04] * 5 + [0.95, 0.85]),
        1 - 0.2 * np.cos(np.arange(24) * np.pi / 12),
    )
    truth = Demand(5000, years.edges[0], 1 + 0.1 * SEASON, weekly, hourly, 0.03, 0.04, 24)
    fit = Demand.fit(truth.sample(rng, 1, years)[0], years)
    for name in ("mean_mw", "monthly", "weekly", "hourly"):
        assert getattr(fit, name) == pytest.approx(getattr(truth, name), rel=0.01)
    assert fit.growth_per_year == pytest.approx(0.03, abs=0.001)
    assert (fit.std, fit.memory_h) == pytest.approx((0.04, 24), rel=0.08)
    # 1 January 2010 was a Friday.
    assert truth.mean(years)[0, 0] == pytest.approx(5000 * 1.1 * 1.04 * 0.8)


def test_outages_recover_their_parameters(rng):
    years = Timeline.between("2000-01-01", "2020-01-01")
    shares = UnitOutages(0.1, 30, units=8).sample(rng, 1, years)[0]
    fit = UnitOutages.fit(shares)
    assert (fit.rate, fit.duration_h) == pytest.approx((0.1, 30), rel=0.06)
    assert shares.var() == pytest.approx(0.1 * 0.9 / 8, rel=0.06)


def test_bootstrap_copies_whole_blocks_from_the_same_season_and_weekday(rng):
    past, year = (Timeline.between(a, b, "1d") for a, b in (("2010", "2020"), ("2025", "2026")))
    history = np.c_[np.arange(len(past)), -np.arange(len(past))].astype(float)
    history[::50, 1] = np.nan
    blocks = BlockBootstrap.fit(history, past, block=7, window_days=10)
    paths = blocks.sample(rng, 400, year)
    assert (paths[..., 0] == -paths[..., 1]).all()
    assert (np.diff(paths[:, :364, 0].reshape(400, 52, 7)) == 1).all()
    copied = past.starts[paths[0, :, 0].astype(int)]
    assert (copied.day_of_week == year.starts.day_of_week).all()
    apart = np.abs(copied.day_of_year - year.starts.day_of_year)
    assert 0 < np.minimum(apart, 365 - apart).max() <= 11
    assert_mean(paths, blocks.mean(year))
    with pytest.raises(ProcessError, match="no whole block for the season of 2025-02"):
        BlockBootstrap.fit(history[1:45], past.part(slice(1, 45)), 7).sample(rng, 1, year)


def test_reduction_gives_each_cluster_its_probability(rng):
    centres = np.repeat([0.0, 10, 30], [50, 30, 20])
    scenarios = (centres + rng.normal(0, 0.1, 100))[:, None, None]
    kept, probabilities = reduce_scenarios(scenarios, 3)
    assert centres[kept].tolist() == [0, 10, 30]
    assert probabilities == pytest.approx([0.5, 0.3, 0.2])


def test_reduction_takes_the_best_scenario_at_each_step_in_any_units(rng):
    scenarios, weights = rng.normal(size=(12, 4, 1)), rng.dirichlet(np.ones(12))
    distances = np.linalg.norm(scenarios[:, None, :, 0] - scenarios[None, :, :, 0], axis=2)
    best = ()
    for count in (1, 2, 3):
        larger = [kept for kept in combinations(range(12), count) if set(best) <= set(kept)]
        best = min(larger, key=lambda kept: weights @ distances[:, kept].min(axis=1))
        assert tuple(reduce_scenarios(scenarios, count, weights)[0]) == best
    two = rng.normal(size=(40, 4, 2))
    assert (reduce_scenarios(two, 5)[0] == reduce_scenarios(two * [1, 1000], 5)[0]).all()


def test_reduction_of_identical_scenarios_keeps_all_the_probability():
    kept, probabilities = reduce_scenarios(np.ones((5, 3, 1)), 2)
    assert (kept.tolist(), probabilities.tolist()) == ([0, 1], pytest.approx([0.8, 0.2]))
