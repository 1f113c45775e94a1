"""Columns of times: the order of day and month, time zones, and the hours when clocks change."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from decision.arrays import Bools, Ints
from market.timeline import Timeline, on_the_clock
from sim.tables.dates import UNREADABLE, parse_stamp
from sim.tables.grid import Cells, Report
from sim.tables.steps import FOR_EVER, HOUR, instants, step_ends

ORDERS = ("day-first", "month-first")
SET_ORDER = 'Set reading.date_order to "day-first" or "month-first", or write dates as 2024-01-31'


@dataclass(frozen=True)
class Stamps:
    """A column read in each date order. `absolute` marks stamps that had an offset, now in UTC."""

    readings: Mapping[str, pd.DatetimeIndex]
    absolute: Bools
    assumed: bool = False

    def only(self, order: str) -> Bools:
        """The cells that can be read in this order and not in the other."""
        other = ORDERS[1 - ORDERS.index(order)]
        return self.readings[order].notna() & self.readings[other].isna()

    @property
    def doubtful(self) -> Bools:
        first, second = self.readings.values()
        return first.notna() & second.notna() & (first != second)


def parse_times(cells: Cells) -> Stamps:
    if pa.types.is_timestamp(cells.values.type):
        return _certain(cells.values)
    encoded = cells.text.dictionary_encode()
    for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        try:
            encoded.dictionary[:32].cast(kind)  # a cast that fails throughout is slow
            return _certain(encoded.dictionary.cast(kind).take(encoded.indices))
        except pa.ArrowInvalid:
            continue
    stamps = [*map(parse_stamp, encoded.dictionary.to_pylist()), UNREADABLE]
    codes = encoded.indices.fill_null(len(stamps) - 1).to_numpy()
    *walls, offsets, short = zip(*stamps, strict=True)
    shifts = pd.TimedeltaIndex([offset or dt.timedelta() for offset in offsets])
    readings = [(pd.DatetimeIndex(wall) - shifts).as_unit("us")[codes] for wall in walls]
    absolute = np.array([offset is not None for offset in offsets])[codes]
    return Stamps(dict(zip(ORDERS, readings, strict=True)), absolute, any(short))


def _certain(times: pa.Array) -> Stamps:
    index = pd.DatetimeIndex(times.to_numpy(zero_copy_only=False)).as_unit("us")
    index = index.where((index.year >= 1800) & (index.year <= 2999))
    return Stamps(dict.fromkeys(ORDERS, index), np.full(len(index), times.type.tz is not None))


def settle_order(
    parsed: Mapping[str, Stamps],
    columns: Mapping[str, Cells],
    setting: str | None,
    horizon: Timeline | None,
    report: Report,
) -> str | None:
    """The file's date order: from dates that fit only one, the setting, then the series' shape."""
    proofs = {order: sum(s.only(order).sum() for s in parsed.values()) for order in ORDERS}
    if any(proofs.values()):
        return max(ORDERS, key=proofs.__getitem__)
    doubted = [name for name, stamps in parsed.items() if stamps.doubtful.any()]
    if setting or not doubted:
        return setting or ORDERS[0]
    name = "time" if "time" in doubted else doubted[0]
    position = int(parsed[name].doubtful.argmax())
    shown, row = columns[name].shown(position), int(report.rows[position])
    if name == "time":
        fits = {order: _fit(parsed[name], order, horizon) for order in ORDERS}
        best, other = sorted(ORDERS, key=fits.__getitem__, reverse=True)
        if fits[best] != fits[other]:
            if not fits[best].plainly_beats(fits[other]):
                message = f"Dates such as {shown} are read {best}, which fits the horizon better"
                report.add(message, SET_ORDER, row, name, warn=True)
            return best
    elif len(inside := [o for o in ORDERS if _inside(parsed, o, horizon)]) == 1:
        message = f"Dates such as {shown} are read {inside[0]}, which keeps them in the horizon"
        report.add(message, SET_ORDER, row, name, warn=True)
        return inside[0]
    first, second = (
        f"{reading[position].day} {reading[position].month_name()}"
        for reading in parsed[name].readings.values()
    )
    message = f"{shown} could be {first} or {second}, and nothing else says which"
    report.add(message, SET_ORDER, row, name)
    return None


def _inside(parsed: Mapping[str, Stamps], order: str, horizon: Timeline | None) -> bool:
    """Whether every row has a start and an end, as a contract does, and both are in the horizon."""
    if horizon is None or not {"start", "end"} <= parsed.keys():
        return False
    first, last = horizon.edges[[0, -1]].tz_localize(None)
    readings = (stamps.readings[order] for stamps in parsed.values())
    return all(((times >= first) & (times <= last)).all() for times in readings)


class Fit(NamedTuple):
    """How well one reading of a series' dates suits a horizon, weightiest first."""

    even: bool
    covers: bool = False
    reaches: bool = False
    exact: bool = False

    def plainly_beats(self, other: "Fit") -> bool:
        """Twelve days of January can pass for twelve months, so a mere cover is not plain."""
        return not other.even or not other.reaches or (self.exact and not other.covers)


def _fit(stamps: Stamps, order: str, horizon: Timeline | None) -> Fit:
    times = stamps.readings[order].dropna().unique().sort_values().tz_localize(dt.UTC)
    starts, ends = instants(times), step_ends(times)
    # Wall clocks skip an hour in spring.
    even = bool((starts[1:] - ends[:-1] <= HOUR).all())
    if horizon is None:
        return Fit(even)
    edges = horizon.edges[[0, -1]]
    first, last = instants(edges if stamps.absolute.all() else edges.tz_localize(None))
    covers = starts[0] <= first and ends[-1] >= last
    reaches = starts[0] < last and ends[-1] > first
    return Fit(even, covers, reaches, starts[0] == first and ends[-1] in (last, FOR_EVER))


def localise(
    name: str,
    cells: Cells,
    stamps: Stamps,
    order: str,
    zone: dt.tzinfo,
    series: Ints,
    report: Report,
) -> pd.DatetimeIndex:
    """A column's times in `zone`. Rows with the same code in `series` form one series."""
    wall = stamps.readings[order]
    reversed_ = stamps.only(ORDERS[1 - ORDERS.index(order)])
    report.cells(
        reversed_,
        name,
        lambda at: f"{cells.shown(at)} is not {order}, as other dates in the file are",
        "Write every date the same way, best as 2024-01-31",
    )
    report.cells(
        wall.isna() & ~cells.empty & ~reversed_,
        name,
        lambda at: f"{cells.shown(at)} is not a date or time",
        "Write it as 2024-01-31 or 2024-01-31 14:00, or format the cell as a date",
    )
    local = wall.where(~stamps.absolute)
    early = on_the_clock(local, zone)
    skipped = local.notna() & (early.tz_localize(None) != local) & (local != local.normalize())
    report.cells(
        skipped,
        name,
        lambda at: f"{cells.shown(at)} does not exist in {zone}, where the clocks went forward",
        "Check the study's time.timezone, or give the stamps an offset such as +01:00",
    )
    late = local.tz_localize(zone, ambiguous=np.zeros(len(local), dtype=bool), nonexistent="NaT")
    second, unknown = second_pass(local, late.notna() & (late != early), series)
    report.cells(
        unknown,
        name,
        lambda at: f"{cells.shown(at)} comes twice in {zone}, and the rows are not in time order",
        "Sort the rows by time, or give the stamps an offset such as +01:00",
    )
    times = early.where(~second, late).where(~(skipped | unknown))
    return times.where(~stamps.absolute, wall.tz_localize(dt.UTC).tz_convert(zone)).as_unit("us")


def second_pass(wall: pd.DatetimeIndex, repeated: Bools, series: Ints) -> tuple[Bools, Bools]:
    """The rows that fall after the clocks went back, and those whose order cannot tell."""
    second, unknown = np.zeros((2, len(wall)), dtype=bool)
    if not repeated.any():
        return second, unknown
    clock, days = instants(wall), instants(wall.normalize())
    near = np.flatnonzero(np.isin(days, days[repeated]))
    for members in pd.Series(near).groupby([series[near], days[near]]).indices.values():
        day = near[members]
        twice = day[repeated[day]]
        if len(np.unique(clock[twice])) == len(twice):
            continue
        moves = np.diff(np.where(repeated[day], clock[twice].min(), clock[day]))
        if (moves < 0).any() and (moves > 0).any():
            unknown[twice] = True
            continue
        twice = twice[::-1] if (moves < 0).any() else twice
        second[twice] = True
        second[twice[np.unique(clock[twice], return_index=True)[1]]] = False
    return second, unknown
