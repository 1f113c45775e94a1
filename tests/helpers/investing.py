"""Small investment studies, built in memory."""

import numpy as np
import pandas as pd
import pytest

import sim
from market.timeline import Timeline
from sim.commands.load import assemble
from sim.errors import InputError
from tests.helpers.markets import table


def scenarios(time, **columns):
    """A long table from columns that broadcast to [scenario, period]."""
    starts = Timeline.between(time["start"], time["end"], time["step"]).starts
    _, *arrays = np.broadcast_arrays(np.zeros((1, len(starts))), *columns.values())
    count = len(arrays[0])
    return pd.DataFrame(
        {
            "scenario": np.repeat([f"s{i + 1}" for i in range(count)], len(starts)),
            "time": np.tile(starts, count),
            **{name: values.ravel() for name, values in zip(columns, arrays, strict=True)},
        }
    )


class Studies:
    """Variations on one study. A table is CSV text or a frame, and None leaves it out."""

    def __init__(self, keys, **tables):
        self.keys, self.tables = {"format": 1, **keys}, tables

    def load(self, keys=None, **tables):
        given = {name: t for name, t in (self.tables | tables).items() if t is not None}
        frames = {name: table(t) if isinstance(t, str) else t for name, t in given.items()}
        return assemble("test", self.keys, frames, keys)

    def run(self, keys=None, **tables):
        return sim.run(self.load(keys, **tables))

    def fault(self, keys=None, **tables):
        with pytest.raises(InputError) as caught:
            self.load(keys, **tables)
        return str(caught.value)
