"""The step of a series, told from its stamps: how long each of its values lasts."""

import numpy as np
import pandas as pd

from decision.arrays import Ints
from market.timeline import on_the_clock

MINUTE = 60_000_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
FOR_EVER = np.iinfo(np.int64).max


def instants(times: pd.DatetimeIndex) -> Ints:
    """Microseconds since 1970: in UTC, or on the wall clock for times with no zone."""
    return times.as_unit("us").asi8


def step_ends(stamps: pd.DatetimeIndex) -> Ints:
    """The instant one step after each of some sorted, distinct stamps.

    The step is the shortest distance between two of them, so a longer distance is a gap. It is in
    calendar months or days if every stamp starts one. A lone stamp has no step and never ends.
    """
    starts = instants(stamps)
    if len(starts) < 2:
        return np.full(len(starts), FOR_EVER)
    distances = np.diff(starts)
    if distances.min() >= DAY - HOUR and (ends := _calendar_ends(stamps)) is not None:
        return ends
    changes = np.flatnonzero(np.diff(distances)) + 1
    if len(changes) == 1 and _hours_then_quarters(distances, int(changes[0])):
        return starts + np.append(distances, distances[-1])
    return starts + _step(distances, HOUR)


def _step(distances: Ints, unit: int) -> int:
    """Two stamps alone, two units apart, are a series with its middle value missing."""
    return unit if distances.tolist() == [2 * unit] else int(distances.min())


def _hours_then_quarters(distances: Ints, change: int) -> bool:
    """Whether a day or more of hours gives way to quarter-hours, as European prices did in 2025."""
    switch = (distances[0], distances[-1]) == (HOUR, 15 * MINUTE)
    return switch and change >= 23 and len(distances) - change >= 91


def _calendar_ends(stamps: pd.DatetimeIndex) -> Ints | None:
    """The ends if the stamps are whole days or months apart, on the local clock or a fixed one."""
    wall = stamps.tz_localize(None)
    midnights = wall.normalize()
    if (on_the_clock(midnights, stamps.tz) == stamps).all():
        wall = midnights
    for clock, local in ((instants(wall), True), (instants(stamps), False)):
        if (np.diff(clock) % DAY).any():
            continue
        ends = _later_dates(clock)
        if not local:
            return ends
        return instants(on_the_clock(pd.DatetimeIndex(ends.astype("datetime64[us]")), stamps.tz))
    return None


def _later_dates(clock: Ints) -> Ints:
    time_of_day = clock[0] % DAY
    # Months of a zone further east start on the evening before.
    for shift in (time_of_day, time_of_day - DAY) if time_of_day else (0,):
        dates = (clock - shift).astype("datetime64[us]")
        months = dates.astype("datetime64[M]")
        if (months == dates).all():
            count = months.astype(np.int64)
            later = (count + _step(np.diff(count), 1)).astype("datetime64[M]")
            return later.astype("datetime64[us]").astype(np.int64) + shift
    return clock + _step(np.diff(clock), DAY)
