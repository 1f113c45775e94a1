"""From the links table to a network with its limits in each period."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.network import Network
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.series import link_profiles
from sim.study.shared_tables.links import editions, links_in
from sim.tables.series import align


def network_of(study: SimulationStudy, zones: Sequence[str]) -> Network:
    if (links := study.inputs.get("links")) is None:
        return Network.of(zones)
    frame, timeline, profiles = links.frame, study.settings.time.timeline, link_profiles(study)
    if not profiles and frame["time"].isna().all():
        usable = frame["capacity_mw"] * frame["availability"].astype(float)
        return Network.of(zones, links_in(frame.assign(capacity_mw=usable)))
    series = list(align(study.inputs["availability"], timeline, profiles).T) if profiles else []
    shares, edges = dict(zip(profiles, series, strict=True)), timeline.elapsed
    since = [-np.inf if pd.isna(time) else timeline.since_start(time) for time in frame["time"]]
    found, limits = [], []
    for rows in editions(frame.assign(since=since), "since"):
        starts = sorted(rows)
        found += links_in(rows[starts[0]])
        mw = np.zeros((len(timeline), len(rows[starts[0]])))
        for start, end in zip(starts, [*starts[1:], np.inf], strict=True):
            at = slice(max(np.searchsorted(edges, start, "right") - 1, 0), edges.searchsorted(end))
            held = _share_between(edges[at.start : at.stop + 1], start, end)
            cells = rows[start][["capacity_mw", "availability"]].to_numpy()
            for link, (capacity, cell) in enumerate(cells):
                mw[at, link] += held * capacity * (shares[cell][at] if cell in shares else cell)
        limits.append(mw)
    return Network.of(zones, found, np.hstack(limits))


def _share_between(edges: Floats, start: float, end: float) -> Floats:
    """Of each period, so that a limit that changes within one is averaged."""
    return np.diff(edges.clip(start, end)) / np.diff(edges)
