"""From a network's snapshots and their weightings to a study's periods."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from decision.arrays import Bools, Floats
from sim.errors import InputError, Problem
from sim.publishers.assume_folder import listed
from sim.publishers.pypsa.files import Files
from sim.tables.limits import MAX_PERIODS

_STEPS = {24.0: "1d", 1.0: "1h", 0.5: "30min", 0.25: "15min"}
_MADE_UP_START = pd.Timestamp("2025-01-01")
_WEIGHTINGS = ("objective", "stores", "generators")


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Of all the `labels`, those that are `chosen` follow one another from `start`, and each lasts
    its `hours`. `period` is their investment period, if the network has any."""

    labels: pd.Index
    chosen: Bools
    period: int | None
    start: pd.Timestamp
    hours: Floats
    notes: list[str]

    @property
    def step_h(self) -> float:
        at_midnight = self.start == self.start.normalize()
        return next(h for h in _STEPS if not (self.hours % h).any() and (h < 24 or at_midnight))

    def keys(self) -> dict[str, Any]:
        end = self.start + pd.Timedelta(hours=self.hours.sum())
        return {
            "start": self.start.to_pydatetime(),
            "end": end.to_pydatetime(),
            "step": _STEPS[self.step_h],
        }

    def table(self, columns: dict[str, Floats]) -> pd.DataFrame:
        """Series by snapshot, with a row for each of the study's periods."""
        rows = np.arange(len(self.hours)).repeat((self.hours / self.step_h).astype(int))
        time = self.start + pd.to_timedelta(np.arange(len(rows)) * self.step_h, "h")
        return pd.DataFrame({"time": time, **{n: values[rows] for n, values in columns.items()}})

    def rows_of(self, series: pd.DataFrame, file: str) -> Floats:
        """PyPSA has written a series' rows by position, and earlier by their snapshots' labels."""
        stamps, own = _stamps(series.index), _stamps(self.labels)
        if stamps is not None and own is not None and stamps.is_unique and own.isin(stamps).all():
            series = series.set_axis(stamps).loc[own]
        elif len(series) != len(self.labels) or (stamps is not None and self.period is None):
            message = f"Its {len(series):,} rows are not the {len(self.labels):,} snapshots"
            raise InputError(Problem(message, "Give it one row for each snapshot", file))
        try:
            return series.to_numpy(float)[self.chosen]
        except ValueError as error:
            cell = str(error).rpartition(": ")[2]
            raise InputError(Problem(f"{cell} is not a number", "Write one", file)) from None


def snapshots_of(files: Files, case: str | None) -> Snapshots:
    """`case` names an investment period."""
    frame = files.static.get("snapshots", pd.DataFrame())
    frame = frame if len(frame) else pd.DataFrame({"name": ["now"]})
    label = next((c for c in ("timestep", "snapshot", "name") if c in frame), frame.columns[0])
    labels = pd.Index(frame[label])
    chosen, period, notes = _period(frame, case)
    weights = {name: _weighting(frame[chosen], name) for name in _WEIGHTINGS}
    stamps = _stamps(labels[chosen])
    gaps = None if stamps is None else np.diff(stamps) / np.timedelta64(1, "h")
    stores = any(len(files.static.get(name, ())) for name in ("storage_units", "stores"))
    hours = _hours(weights, gaps, stores)
    if hours.sum() > MAX_PERIODS / 4:
        _fail(f"The snapshots last {hours.sum():,.0f} hours in all", "Check their weightings")
    start = _MADE_UP_START if stamps is None else stamps[0]
    if gaps is None:
        notes.append(f"Snapshots are not times, so the study starts on a made-up {start:%Y-%m-%d}")
    elif not np.allclose(gaps, hours[:-1]):
        notes.append(
            "Snapshots are not as far apart as their weightings say. They follow one another "
            f"without gaps, for {hours.sum():,g} hours in all, so the study's times differ"
        )
    for name, what in (("objective", "costs"), ("stores", "stored energy")):
        if not np.allclose(weights[name], hours) and (stores or name == "objective"):
            notes.append(
                f"The weighting '{name}' is left out: PyPSA counts {what} over "
                f"{weights[name].sum():,g} hours, and the study over {hours.sum():,g}, in which "
                "every hour weighs the same"
            )
    return Snapshots(labels, chosen, period, start, hours, notes)


def _period(frame: pd.DataFrame, case: str | None) -> tuple[Bools, int | None, list[str]]:
    if "period" not in frame:
        if case is not None:
            message = "picks an investment period, and this network has none"
            raise InputError(Problem(message, "Leave it out", "--case"))
        return np.ones(len(frame), dtype=bool), None, []
    periods = list(dict.fromkeys(frame["period"]))
    if (case := case or periods[0]) not in periods or not case.isdecimal():
        message = f"'{case}' is not the year of an investment period"
        raise InputError(Problem(message, f"Choose one of {listed(periods)}", "--case"))
    note = f"Of the investment periods {listed(periods)}, the study is {case}. --case picks another"
    return np.array(frame["period"] == case), int(case), [note]


def _weighting(frame: pd.DataFrame, name: str) -> Floats:
    """Early versions have one weighting for all purposes."""
    cells = frame.get(name, frame.get("weightings", pd.Series("", frame.index)))
    weights = np.array(pd.to_numeric(cells.replace("", "1"), errors="coerce"), dtype=float)
    if not (np.isfinite(weights) & (weights >= 0)).all():
        _fail(f"The weighting '{name}' is not a number of hours in every row", "Correct it")
    return weights


def _hours(weights: dict[str, Floats], gaps: Floats | None, stores: bool) -> Floats:
    """The first of these that periods can be made of: a weighting that agrees with the times, the
    one that the stores or else the costs go by, the gaps between the times, and an hour."""
    both = [weights["objective"], weights["stores"]]
    options = [w for w in both if gaps is not None and np.allclose(w[:-1], gaps)]
    options.append(both[stores])
    if gaps is not None and len(gaps) and (gaps == gaps[0]).all():
        options.append(np.append(gaps, gaps[0]))
    for hours in options:
        if hours.min() >= 0.25 and np.allclose(hours * 4, (hours * 4).round(), rtol=0):
            return (hours * 4).round() / 4
    return np.ones(len(both[0]))


def _stamps(labels: pd.Index) -> pd.DatetimeIndex | None:
    """In UTC, as PyPSA's times are."""
    if labels.astype(str).str.contains(r"\d[-/.]\d+[-/.]\d").all():
        for form in ({"format": "ISO8601"}, {"format": "mixed"}):
            with suppress(ValueError):
                return pd.to_datetime(labels, utc=True, **form).tz_localize(None)
    return None


def _fail(message: str, mend: str) -> NoReturn:
    raise InputError(Problem(message, mend, "snapshots"))
