"""Putting a table's series on the periods of a horizon."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from decision.arrays import Bools, Floats, Ints
from market.timeline import Timeline
from sim.errors import InputError, raise_errors, suggestion
from sim.tables import limits
from sim.tables.grid import SHOWN, Report
from sim.tables.spec import Table
from sim.tables.steps import instants, step_ends


def align(table: Table, timeline: Timeline, columns: Sequence[str] | None = None) -> Floats:
    """Values by [period, column]. A coarser series is held, and a finer one averaged over time."""
    names = table.others if columns is None else list(columns)
    return _align(table, timeline, names, [""], np.zeros(len(table), dtype=np.int64))[0]


def held(table: Table, timeline: Timeline) -> Floats:
    """As `align`, for a table whose rows each hold until the next, however far apart they are."""
    _check_shape(table, table.others)
    frame, edges = table.frame.sort_values("time"), instants(timeline.edges)
    starts = instants(pd.DatetimeIndex(frame["time"]))
    if starts[0] > edges[0]:
        mend = f"Add a row for {timeline.label(0)}"
        raise InputError(table.problem("starts after the study does", mend, frame.index[0], "time"))
    given = table.frame
    faults = [*table.where(given["time"].duplicated(), "time", "comes twice", "Keep one row")]
    for name in table.others:
        faults += table.where(given[name].isna(), name, "is empty", "Fill it in")
    raise_errors(faults)
    cuts = np.union1d(edges, starts.clip(edges[0], edges[-1]))
    values = frame[table.others].to_numpy(float)[starts.searchsorted(cuts[:-1], "right") - 1]
    shares = np.diff(cuts) / np.diff(edges)[edges.searchsorted(cuts[:-1], "right") - 1]
    return np.add.reduceat(values * shares[:, None], cuts.searchsorted(edges[:-1]))


def align_scenarios(
    table: Table, timeline: Timeline, columns: Sequence[str] | None = None
) -> tuple[list[str], Floats]:
    """A long table's scenarios in natural order, and its values by [scenario, period, column]."""
    codes, found = pd.factorize(table.frame["scenario"])
    if len(found) > limits.MAX_SCENARIOS:
        message = f"{len(found):,} scenarios are past the limit of {limits.MAX_SCENARIOS:,}"
        raise InputError(table.problem(message, "Use fewer", column="scenario"))
    scenarios = sorted(found, key=natural)
    codes = pd.Index(scenarios).get_indexer(found)[codes]
    names = table.others if columns is None else list(columns)
    return scenarios, _align(table, timeline, names, scenarios, codes)


def natural(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A sort key that puts s2 before s10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if at % 2 else part
        for at, part in enumerate(parts)
    ], name


def _align(
    table: Table, timeline: Timeline, columns: list[str], scenarios: list[str], codes: Ints
) -> Floats:
    """Values by [scenario, period, column]. The scenarios of a table share one step."""
    _check_shape(table, columns)
    slots, stamps = pd.factorize(pd.DatetimeIndex(table.frame["time"]), sort=True)
    stamps = stamps.tz_convert(timeline.zone)
    starts, ends, edges = instants(stamps), step_ends(stamps), instants(timeline.edges)
    needed = (starts < edges[-1]) & (ends > edges[0])
    inside = needed[slots]
    values = table.frame[columns].to_numpy(dtype=float)

    report = Report(table.file, table.frame.index.to_numpy())
    _report_gaps(starts, ends, timeline, scenarios, report)
    _report_rows(stamps, slots, needed, scenarios, codes, report)
    for at in np.flatnonzero(np.isnan(values).any(axis=0)):
        report.cells(
            np.isnan(values[:, at]) & inside,
            columns[at],
            lambda row: f"There is no value for {_when(stamps[slots[row]], scenarios[codes[row]])}",
            "Fill it in",
        )
    raise_errors(report.all())

    cube = np.empty((len(scenarios), int(needed.sum()), len(columns)))
    cube[codes[inside], (np.cumsum(needed) - 1)[slots[inside]]] = values[inside]
    return _resample(cube, starts[needed], edges)


def _check_shape(table: Table, columns: list[str]) -> None:
    problems = [
        table.problem(f"There is no column '{name}'", suggestion(name, table.others) or "Add it")
        for name in columns
        if name not in table.frame
    ]
    if not len(table):
        problems.append(table.problem("The table has no rows", "Add rows that cover the horizon"))
    undated = table.frame["time"].isna()
    problems += islice(table.where(undated, "time", "The cell is empty", "Fill it in"), SHOWN)
    raise_errors(problems)


def _resample(cube: Floats, starts: Ints, edges: Ints) -> Floats:
    """The mean over each period of a step function: sum(value × duration) / period's length."""
    cuts = np.union1d(edges, starts[starts > edges[0]])
    pieces = cube[:, np.searchsorted(starts, cuts[:-1], side="right") - 1]
    if len(cuts) == len(edges):
        return np.ascontiguousarray(pieces)
    firsts = np.searchsorted(cuts, edges[:-1])
    # Averaging the departures from each period's first value keeps a constant exact.
    base = pieces[:, firsts]
    pieces -= np.repeat(base, np.diff(firsts, append=len(cuts) - 1), axis=1)
    pieces *= np.diff(cuts)[:, None]
    return base + np.add.reduceat(pieces, firsts, axis=1) / np.diff(edges)[:, None]


def _report_gaps(
    starts: Ints, ends: Ints, timeline: Timeline, scenarios: list[str], report: Report
) -> None:
    """Report the parts of the horizon that no row covers."""
    first, last = instants(timeline.edges[[0, -1]])
    opens = np.maximum(np.append(first, ends), first)
    closes = np.minimum(np.append(starts, last), last)
    gaps = np.flatnonzero(opens < closes)
    whose = " in any scenario" if len(scenarios) > 1 else _of(scenarios[0])

    def shown(instant: int) -> str:
        return _when(pd.Timestamp(instant, unit="us", tz="UTC").tz_convert(timeline.zone))

    for gap in gaps[:SHOWN]:
        message = f"There are no values from {shown(opens[gap])} until {shown(closes[gap])}{whose}"
        mend = "Add rows, or change the horizon. A stamp marks the start of its period"
        if gap == 0:
            message += f": the series starts at {shown(starts[0])}"
        elif gap == len(starts):
            message += f": the series ends at {shown(ends[-1])}"
        else:
            step = _duration(int(ends[gap - 1] - starts[gap - 1]))
            mend = f"Fill the gap. The series' shortest step is {step}, and all must be alike"
        report.add(message, mend, column="time")
    if more := len(gaps[SHOWN:]):
        report.add(f"There are {more:,} more gaps", "Fill them", column="time")


def _report_rows(
    stamps: pd.DatetimeIndex,
    slots: Ints,
    needed: Bools,
    scenarios: list[str],
    codes: Ints,
    report: Report,
) -> None:
    """Report stamps that a scenario has twice, and those that it lacks and others have."""
    repeats = pd.Index(codes * len(stamps) + slots).duplicated()
    report.cells(
        repeats,
        "time",
        lambda row: (
            f"There is already a row for {_when(stamps[slots[row]], scenarios[codes[row]])}"
        ),
        "Remove one of the two",
    )
    counts = np.bincount(codes[needed[slots] & ~repeats], minlength=len(scenarios))
    short = np.flatnonzero(counts < needed.sum())
    for code in short[:SHOWN]:
        missing = np.setdiff1d(np.flatnonzero(needed), slots[codes == code])
        message = f"There is no row for {_when(stamps[missing[0]], scenarios[code])}"
        message += f", nor for {len(missing) - 1:,} later times" if len(missing) > 1 else ""
        report.add(message, "Give every scenario the same times", column="time")
    if more := len(short[SHOWN:]):
        report.add(f"{more:,} more scenarios lack rows", "Add them", column="time")


def _when(stamp: pd.Timestamp, scenario: str = "") -> str:
    """A time for a message. It has its offset if the clocks pass it twice."""
    wall = stamp.to_pydatetime()
    twice = wall.replace(fold=0).utcoffset() != wall.replace(fold=1).utcoffset()
    text = wall.isoformat(" ", "seconds" if wall.second else "minutes")
    return (text if twice else text[:-6]) + _of(scenario)


def _of(scenario: str) -> str:
    return f" in scenario '{scenario}'" if scenario else ""


def _duration(microseconds: int) -> str:
    hours = microseconds / 3.6e9
    if hours >= 23:
        return "1 day" if hours <= 25 else f"{round(hours / 24)} days"
    return f"{hours:g} h" if hours >= 1 else f"{hours * 60:g} min"
