"""Faults and likely slips in units' commitment columns and in the storage table."""

from collections.abc import Iterator

import pandas as pd

from sim.errors import Problem
from sim.simulation.schema.numbering import Simulation


def check_commitment(study: Simulation) -> Iterator[Problem]:
    units = study.inputs["units"]
    frame = units.frame
    too_high = frame["min_mw"] > frame["capacity_mw"]
    yield from units.where(
        too_high, "min_mw", "{min_mw:g} MW is above the capacity of {capacity_mw:g} MW", "Lower it"
    )
    derated = frame["capacity_mw"] * pd.to_numeric(frame["availability"], errors="coerce")
    yield from units.where(
        ~too_high & (derated > 0) & (frame["min_mw"] > derated + 1e-6),
        "min_mw",
        "{min_mw:g} MW is more than is available, so {name} will never run",
        "Lower it, or raise the availability",
        warn=True,
    )
    yield from units.where(
        (frame["min_mw"] == 0) & (frame[["start_cost", "min_up_h", "min_down_h"]] > 0).any(axis=1),
        "min_mw",
        "is 0, so {name} can stay on at next to no output and need never start again",
        "Give its least stable output",
        warn=True,
    )
    for column in ("min_mw", "ramp_mw_per_h"):
        yield from units.where(
            (frame[column] > 0) & (frame[column] < 1) & (frame["capacity_mw"] >= 20),
            column,
            f"{{{column}:g}} looks like a share of the capacity of {{name}}",
            "Give it in MW",
            warn=True,
        )


def check_storage(study: Simulation) -> Iterator[Problem]:
    if (storage := study.inputs.get("storage")) is None:
        return
    frame = storage.frame
    yield from storage.where(
        frame["initial_mwh"] > frame["energy_mwh"],
        "initial_mwh",
        "{initial_mwh:g} MWh is more than the {energy_mwh:g} MWh that {name} holds",
        "Lower it",
    )
    for column in ("discharge_mw", "energy_mwh"):
        yield from storage.where(
            frame[column] == 0, column, "is 0, so {name} can sell nothing", "Check it", warn=True
        )
    step = study.settings.time.step
    if step in ("1d", "1mo"):
        yield from storage.where(
            frame["energy_mwh"] < frame["discharge_mw"] * study.settings.time.timeline.hours.min(),
            "energy_mwh",
            f"{{name}} empties within a period of {step}, so most of its cycles will be missed",
            "Use a shorter time.step",
            warn=True,
        )
