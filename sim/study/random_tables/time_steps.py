"""Moving values between the steps of a history, a process and a horizon."""

import numpy as np
import pandas as pd

from decision.arrays import Floats, Ints
from market.timeline import FREQUENCIES, HOUR, Timeline, on_the_clock
from sim.processes.shocks import require
from sim.tables.limits import MAX_PERIODS
from sim.tables.steps import instants

STEP_HOURS = {"15min": 0.25, "30min": 0.5, "1h": 1.0, "1d": 24.0, "1mo": 730.5}


def covering(first: pd.Timestamp, last: pd.Timestamp, step: str) -> Timeline:
    """The fewest whole periods of `step` that cover the time from `first` to `last`."""
    length = STEP_HOURS[step] * HOUR
    require(
        (last - first) / length <= MAX_PERIODS,
        f"it needs steps of {step}, and more than the limit of {MAX_PERIODS:,} of them",
    )
    wall = first.tz_localize(None)
    if length <= HOUR:
        start = first - (wall - wall.floor(length))
        edges = pd.date_range(start, last + length, freq=FREQUENCIES[step])
    else:
        start = wall.normalize() if step == "1d" else wall.normalize().replace(day=1)
        dates = pd.date_range(start, last.tz_localize(None) + 2 * length, freq=FREQUENCIES[step])
        edges = on_the_clock(dates, first.tz)
    return Timeline(edges[: edges.searchsorted(last) + 1].as_unit("us"), step)


def at_step(timeline: Timeline, step: str) -> Timeline:
    return (
        timeline if step == timeline.step else covering(timeline.edges[0], timeline.edges[-1], step)
    )


def coarser(*steps: str) -> str:
    return max(steps, key=STEP_HOURS.__getitem__)


def finer(*steps: str) -> str:
    return min(steps, key=STEP_HOURS.__getitem__)


def middles(timeline: Timeline, origin: pd.Timestamp) -> Floats:
    """Hours from `origin` to the middle of each period."""
    return np.maximum(timeline.elapsed[1:] - timeline.hours / 2 - timeline.since_start(origin), 0)


def average(values: Floats, edges: Ints, onto: Timeline) -> Floats:
    """The mean over each period of values [..., step] that hold between `edges`, which cover it."""
    wanted = instants(onto.edges)
    cuts = np.union1d(wanted, edges[(edges > wanted[0]) & (edges < wanted[-1])])
    pieces = values[..., np.searchsorted(edges, cuts[:-1], side="right") - 1]
    if len(cuts) == len(wanted):
        return pieces
    sums = np.add.reduceat(pieces * np.diff(cuts), np.searchsorted(cuts, wanted[:-1]), axis=-1)
    return sums / np.diff(wanted)
