"""Series as result tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from decision.arrays import Floats, Ints
from market.timeline import Timeline


def series_table(timeline: Timeline, columns: Sequence[str], values: Floats) -> pd.DataFrame:
    """A row for each period and a column for each name, from [..., period, column]."""
    periods = np.broadcast_to(np.arange(len(timeline)), values.shape[:-1]).ravel()
    frame = pd.DataFrame(values.reshape(len(periods), len(columns)), columns=list(columns))
    frame.insert(0, "time", timeline.starts[periods])
    return frame


def labels(names: Sequence[str], codes: Ints) -> pd.api.extensions.ExtensionArray:
    return pd.array(list(names), dtype="str").take(codes)


def zonal_table(
    timeline: Timeline, zones: Sequence[str], columns: Mapping[str, Floats]
) -> pd.DataFrame:
    """A row for each period and zone, from [period, zone] arrays."""
    index = {"time": timeline.starts.repeat(len(zones)), "zone": np.tile(zones, len(timeline))}
    return pd.DataFrame(index | {name: values.ravel() for name, values in columns.items()})
