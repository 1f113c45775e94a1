"""What happens is statistically one of the ensemble's members, whenever that is drawn."""

import numpy as np
import pytest

from agents.outlook.forecasts import Forecaster, Series
from agents.outlook.outages import Outages
from decision.random_streams import Streams
from market.timeline import Timeline

DAYS = Timeline.between("2025-01-01", "2025-02-10", "1d")
HOURS = Timeline.between("2025-01-01", "2025-01-04", "1h")
REPLICATIONS, MEMBERS = 600, 4


def series(timeline, level, error, memory_h, **more):
    table, one = np.full((len(timeline), 1), level), np.ones(1)
    law = {"error": error * one, "memory_h": memory_h * one, "persistence_h": memory_h * one}
    return Series("x", ("key",), table, table, family=("sort",), drawn=True, **law, **more)


SOURCES = {
    "demand": lambda timeline, _: series(timeline, 100.0, 0.04, 360, by_period=True),
    "wind near its capacity": lambda timeline, _: series(
        timeline, 0.85, 0.25, 360, by_period=True, ceiling=1.0
    ),
    "fuel": lambda timeline, _: series(timeline, 30.0, 0.1, 8760, quoted=True),
    "outages": lambda timeline, streams: Outages(
        ("key",), np.array([0.3]), np.array([60.0]), timeline, streams
    ),
}


def near_zero(values):
    """Within four standard errors, since the tests make about a hundred such comparisons."""
    error = values.std(axis=0, ddof=1) / len(values) ** 0.5
    return (np.abs(values.mean(axis=0)) <= 4 * error + 1e-9).all()


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.parametrize(
    ("timeline", "now", "ahead"),
    [(DAYS, -15, [0, 5, 39]), (DAYS, 9 * 24 + 9, [10, 12, 39]), (HOURS, 33, [34, 48, 71])],
)
def test_the_truth_and_a_member_miss_the_central_forecast_alike(name, timeline, now, ahead):
    truths, members, centres = [], [], []
    everything = slice(0, len(timeline))
    for replication in range(REPLICATIONS):
        streams = Streams(3, replication)
        forecaster = Forecaster(timeline, {"x": SOURCES[name](timeline, streams)}, streams, 0.7)
        truths.append(forecaster.realised(everything)["x"][ahead, 0])
        members.append(forecaster.members(now, everything, MEMBERS)["x"][0, ahead, 0])
        centres.append(forecaster.central(now, everything)["x"][ahead, 0])
    truth, member, centre = map(np.array, (truths, members, centres))
    assert near_zero(truth - centre)
    assert near_zero(member - centre)
    assert near_zero((truth - centre) ** 2 - (member - centre) ** 2)
    # A forecast that had left out something known, or had peeped, would correlate with its miss.
    assert near_zero((truth - centre) * (centre - centre.mean(axis=0)))
    assert (truth - centre)[:, -1].std() > 0


@pytest.mark.parametrize("name", ["demand", "wind near its capacity", "fuel"])
def test_the_table_is_the_mean_of_what_happens(name):
    source = SOURCES[name](DAYS, None)
    forecasters = (Forecaster(DAYS, {"x": source}, Streams(4, n), 0.7) for n in range(2000))
    truths = np.array([f.realised(slice(29, 30))["x"].item() for f in forecasters])
    assert near_zero(truths - source.table[29])
    if np.isinf(source.ceiling):
        assert np.log(truths).std() == pytest.approx(source.error.item(), rel=4 / 4000**0.5)
