"""Taking out of a study what is said to have no effect, as a user would by editing its files."""

import pandas as pd
import pytest

from sim.commands.kinds import KINDS
from sim.commands.load import assemble
from sim.study.changes import without_keys


def settings_of(study):
    return KINDS[study.settings.kind].effects.of(study)


def idle_names(study):
    return {setting.name for setting in settings_of(study) if setting.idle}


def without_idle(study):
    idle = [(s.name.partition(".")[0], s.idle) for s in settings_of(study) if s.idle]
    keys = without_keys(study.settings.model_dump(exclude_unset=True), [p.key for _, p in idle])
    frames = {name: table.frame.copy() for name, table in study.given.items()}
    for name, place in idle:
        if place.key or name not in frames:
            continue
        if not place.column:
            del frames[name]
        elif place.row is None:
            del frames[name][place.column]
        else:
            cleared = 0.0 if place.column == "markup" else None  # a strategy may need one
            cells = frames[name][place.column].astype(object)
            frames[name][place.column] = cells.mask(cells.index == place.row, cleared)
    return assemble(study.name, keys, frames)


def assert_same_results(first, second):
    """But for rounding: with any strategy at all, the pool sums its orders in another order."""
    numbers = {name: v for name, v in first.summary.items() if isinstance(v, float)}
    others = {name: second.summary[name] for name in numbers}
    assert others == pytest.approx(numbers, rel=1e-9, abs=1e-9, nan_ok=True)
    assert list(first.tables) == list(second.tables)
    for name, frame in first.tables.items():
        pd.testing.assert_frame_equal(second[name], frame, rtol=1e-9, atol=1e-7, obj=name)
