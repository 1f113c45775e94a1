"""Many files of one kind, such as a month of daily prices, as one table."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from sim.errors import InputError, Problem
from sim.publishers.published import Published
from sim.tables.series import natural
from sim.tables.steps import instants, step_ends


def join(files: Mapping[str, Published], folder: str) -> Published:
    """Files may overlap where they agree."""
    kinds = {f"{part.title} in {part.unit}": file for file, part in files.items()}
    if len(kinds) > 1:
        listed = "; ".join(f"{kind} ({file})" for kind, file in kinds.items())
        mend = "Give each kind a folder of its own"
        raise InputError(Problem(f"The folder mixes kinds of file: {listed}", mend, folder))
    parts = list(files.values())
    notes = [note for part in parts for note in part.notes]
    # A note that only some files have is said of the first of them.
    firsts = {note: file for file, part in list(files.items())[::-1] for note in part.notes}
    notes = [
        note if notes.count(note) >= len(parts) else f"{note} (first in {firsts[note]})"
        for note in dict.fromkeys(notes)
    ]
    if parts[0].measure == "orders":
        return replace(parts[0], frame=_orders(files), notes=tuple(notes))
    frame = _series(files, parts[0].keys)
    return replace(
        parts[0],
        frame=frame,
        usual={name: column for part in parts for name, column in part.usual.items()},
        extras=tuple(name for part in parts for name in part.extras),
        notes=(*notes, *_gaps(parts)),
    )


def _orders(files: Mapping[str, Published]) -> pd.DataFrame:
    seen: dict[tuple[pd.Timestamp, int], str] = {}
    for file, part in files.items():
        for day, period in part.frame[["day", "period"]].drop_duplicates().itertuples(index=False):
            if (other := seen.setdefault((day, period), file)) != file:
                message = f"Period {period} of {day:%Y-%m-%d} is also in {other}"
                raise InputError(Problem(message, "Remove one of the two files", file))
    frame = pd.concat(part.frame for part in files.values())
    return frame.sort_values(["day", "period"], kind="stable", ignore_index=True)


def _series(files: Mapping[str, Published], keys: list[str]) -> pd.DataFrame:
    zone = next(iter(files.values())).frame["time"].dt.tz
    frames = {
        file: part.frame.assign(time=part.frame["time"].dt.tz_convert(zone)) if zone else part.frame
        for file, part in files.items()
    }
    stacked = pd.concat(frames, names=["file", None]).set_index(keys, append=True)
    groups = stacked.groupby(keys)
    differs = stacked.notna() & (stacked != groups.transform("first"))
    if differs.any(axis=None):
        row = differs.any(axis=1).argmax()
        file, *_, time = stacked.index[row]
        name = differs.iloc[row].idxmax()
        other = stacked[name].xs(time, level="time").dropna().index[0][0]
        message = f"{name} at {time:%Y-%m-%d %H:%M} has another value in {other}"
        raise InputError(Problem(message, "Remove one of the two files", file))
    frame = groups.first().reset_index()
    if "scenario" not in keys:
        return frame
    places = {name: at for at, name in enumerate(sorted(set(frame["scenario"]), key=natural))}
    return frame.sort_values("scenario", key=lambda names: names.map(places), kind="stable")


def _gaps(parts: list[Published]) -> list[str]:
    """A note if a file is missing between the others."""
    stamps = [pd.DatetimeIndex(part.frame["time"].unique()).sort_values() for part in parts]
    stamps.sort(key=lambda times: times[0])
    resumed, reach = [], instants(stamps[0])[0]
    for times in stamps:
        if instants(times)[0] > reach:
            resumed.append(f"{times[0]:%Y-%m-%d %H:%M}")
        reach = max(reach, step_ends(times)[-1])
    more = f" and {len(resumed) - 5:,} more" if len(resumed) > 5 else ""
    return [f"No file covers the time just before {', '.join(resumed[:5])}{more}"] * bool(resumed)
