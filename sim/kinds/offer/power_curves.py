"""The `curves` table and the columns of `plants` that the offer model adds to a cascade's."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from agents.assets.hydro.offer.problem import Band, Turbines
from sim.errors import Problem
from sim.tables.spec import Column, Table, TableSpec

_BAND = ["volume_from_hm3", "volume_to_hm3"]

TURBINE_COLUMNS = (
    Column(
        "ramp_mw_per_h",
        "How fast its power may rise or fall. Empty for no limit.",
        unit="MW/h",
        above=0,
    ),
    Column(
        "regulation_max_mw",
        "The widest band that it may sell for regulation, half above its power and half below.",
        unit="MW",
        default=0.0,
        minimum=0,
    ),
    Column("start_cost", "Cost of each start.", unit="currency", default=0.0, minimum=0),
    Column("stop_cost", "Cost of each stop.", unit="currency", default=0.0, minimum=0),
    Column(
        "outflow_start_m3s",
        "Its outflow just before the first period. If empty, the first outflow may be any.",
        unit="m³/s",
        minimum=0,
    ),
    Column(
        "outflow_ramp_m3s_per_h",
        "How fast its outflow may rise or fall. Empty for no limit.",
        unit="m³/s per h",
        minimum=0,
    ),
)

CURVES = TableSpec(
    "curves",
    "Each plant's power against its turbine flow, as points joined by straight lines, for each "
    "band of its volume. A running plant turbines between its curve's least and most flow.",
    (
        Column("plant", "Name of the plant.", "text", required=True),
        Column("volume_from_hm3", "Where the band begins.", unit="hm³", required=True, minimum=0),
        Column("volume_to_hm3", "Where the band ends.", unit="hm³", required=True, minimum=0),
        Column("flow_m3s", "Turbine flow at this point.", unit="m³/s", required=True, minimum=0),
        Column("power_mw", "Power at this point.", unit="MW", required=True, minimum=0),
    ),
    key=("plant", *_BAND, "flow_m3s"),
)


def turbines_of(plants: Table, curves: Table) -> Turbines:
    """From tables that have passed `check_curves`. `plants` also has a `variable_cost` column."""
    bands: dict[str, list[Band]] = {name: [] for name in plants.texts("name")}
    for (name, low, high), points in _curves(curves):
        flow, power = (points[column].to_numpy(float) for column in ("flow_m3s", "power_mw"))
        bands[name].append(Band(float(low), float(high), flow, power))
    ramp, outflow_ramp = (
        plants.frame[column].fillna(np.inf).to_numpy(float)
        for column in ("ramp_mw_per_h", "outflow_ramp_m3s_per_h")
    )
    return Turbines(
        curves=tuple(tuple(found) for found in bands.values()),
        ramp_mw_per_h=ramp,
        outflow_ramp_m3s_per_h=outflow_ramp,
        regulation_max_mw=plants.numbers("regulation_max_mw"),
        start_cost=plants.numbers("start_cost"),
        stop_cost=plants.numbers("stop_cost"),
        variable_cost=plants.numbers("variable_cost"),
    )


def check_curves(plants: Table, curves: Table) -> Iterator[Problem]:
    """Every plant has curves, whose bands cover its volumes without a gap or an overlap."""
    yield from curves.unknown("plant", plants.texts("name"), "a plant")
    bands: dict[str, list[tuple[float, float, int]]] = {}
    for (name, low, high), points in _curves(curves):
        bands.setdefault(name, []).append((low, high, int(points.index.min())))
        yield from _check_points(curves, f"the curve of '{name}' from {low:g} hm³", points)
    limits = plants.frame[["name", "volume_min_hm3", "volume_max_hm3"]]
    for _, name, least, most in limits.itertuples():
        if name in bands:
            yield from _check_bands(curves, name, bands[name], least, most)
        else:
            yield curves.problem(f"the plant '{name}' has no curve", "Add two or more points")


def _curves(curves: Table) -> Iterator[tuple[tuple[str, float, float], pd.DataFrame]]:
    yield from curves.frame.sort_values("flow_m3s").groupby(["plant", *_BAND])


def _check_points(curves: Table, curve: str, points: pd.DataFrame) -> Iterator[Problem]:
    first, power = points.index[0], points["power_mw"]
    if len(points) < 2:
        mend = "Add a second, with the same volumes"
        yield curves.problem(f"{curve} has only one point", mend, first, "flow_m3s")
    if points["flow_m3s"].iloc[0] == 0 and power.iloc[0] > 0:
        yield curves.problem(f"{curve} gives power with no flow", "Make it 0", first, "power_mw")
    if power.min() < power.iloc[0]:
        message = f"{curve} falls below the power of its least flow, {power.iloc[0]:g} MW"
        yield curves.problem(message, "Correct or remove this point", power.idxmin(), "power_mw")


def _check_bands(
    curves: Table, name: str, bands: list[tuple[float, float, int]], least: float, most: float
) -> Iterator[Problem]:
    for low, high, row in bands:
        if high < low:
            message = f"a band of '{name}' ends at {high:g} hm³, before it begins at {low:g}"
            yield curves.problem(message, "Swap the two", row, "volume_to_hm3")
            return
    for (_, ended, _), (begins, _, row) in pairwise(bands):
        if begins != ended:
            fault = "leave a gap" if begins > ended else "overlap"
            span = f"{min(begins, ended):g} and {max(begins, ended):g} hm³"
            mend = "Begin each band where the one below it ends"
            yield curves.problem(
                f"the bands of '{name}' {fault} between {span}", mend, row, _BAND[0]
            )
    if (lowest := bands[0][0]) > least:
        message = f"'{name}' has no curve from its least volume, {least:g} hm³, to {lowest:g}"
        yield curves.problem(message, "Begin the band lower", bands[0][2], _BAND[0])
    if (highest := max(high for _, high, _ in bands)) < most:
        message = f"'{name}' has no curve from {highest:g} hm³ to its most volume, {most:g}"
        yield curves.problem(message, "End the band higher", bands[-1][2], _BAND[1])
