"""The storage table, and its checks."""

from collections.abc import Iterator

import pandas as pd

from agents.assets.hydro.plants import POND_H
from sim.errors import Problem
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.tables import OWNER, ZONE
from sim.tables.spec import Column, Table, TableSpec


def _efficiency(name: str, meaning: str) -> Column:
    return Column(name, meaning, unit="fraction", default=1.0, above=0, maximum=1)


def is_fed(stores: pd.DataFrame) -> pd.Series:
    """Which rows are reservoirs. An inflow of 0 is a dry river, and not the lack of one."""
    return stores["inflow_mw"].notna() & (stores["inflow_mw"] != "")


def store_technologies(stores: pd.DataFrame) -> pd.Series:
    usual = is_fed(stores).map({True: "hydro", False: "storage"})
    return stores["technology"].mask(stores["technology"] == "", usual)


STORAGE = TableSpec(
    "storage",
    "Batteries, pumped storage, and reservoirs given in MWh with their inflow. Power is "
    "measured at the grid.",
    (
        Column("name", "The store's name.", "text", required=True),
        OWNER,
        ZONE,
        Column(
            "technology",
            "Any label. The default is hydro with an inflow, or else storage.",
            "text",
            implied=store_technologies,
        ),
        Column(
            "charge_mw",
            "The most that it takes: 0 without pumps.",
            unit="MW",
            required=True,
            minimum=0,
        ),
        Column("discharge_mw", "The most that it gives.", unit="MW", required=True, minimum=0),
        Column("energy_mwh", "The most that it holds.", unit="MWh", required=True, minimum=0),
        _efficiency("charge_efficiency", "Energy stored per energy taken."),
        _efficiency("discharge_efficiency", "Energy given per energy drawn from store."),
        Column("variable_cost", "Cost of discharging.", unit="per MWh", default=0.0, minimum=0),
        Column("initial_mwh", "What it holds at the start.", unit="MWh", default=0.0, minimum=0),
        Column("min_mwh", "The least that it must hold.", unit="MWh", default=0.0, minimum=0),
        Column(
            "end_mwh",
            "What its owner plans to leave in it. The default is `initial_mwh` with an inflow, "
            "and nothing without.",
            unit="MWh",
            minimum=0,
        ),
        Column(
            "inflow_mw",
            "Energy that a river adds to the store, or a column of `inflows` that gives it in MW. "
            "What does not fit is spilt.",
            "number or name",
            "MW",
            minimum=0,
        ),
    ),
    key=("name",),
)


def check_storage(study: SimulationStudy) -> Iterator[Problem]:
    if (storage := study.inputs.get("storage")) is None:
        return
    frame = storage.frame
    fed = is_fed(frame) if "inflow_mw" in frame else pd.Series(False, frame.index)
    if "inflow_mw" in frame:  # candidates have no levels and no inflow
        yield from _check_levels(storage)
        known = study.inputs["inflows"].others if "inflows" in study.inputs else []
        yield from storage.unknown("inflow_mw", known, "a column of the inflows table")
    for column, matters in (("discharge_mw", True), ("energy_mwh", ~fed)):
        message = "is 0, so {name} can sell nothing"
        yield from storage.where(
            matters & (frame[column] == 0), column, message, "Check it", warn=True
        )
    step = study.settings.time.step
    if step in ("1d", "1mo"):
        yield from storage.where(
            (frame["energy_mwh"] < frame["discharge_mw"] * study.settings.time.timeline.hours.min())
            & ~(fed & (frame["charge_mw"] == 0)),
            "energy_mwh",
            f"{{name}} empties within a period of {step}, so most of its cycles will be missed",
            "Use a shorter time.step",
            warn=True,
        )


def _check_levels(storage: Table) -> Iterator[Problem]:
    frame, fed = storage.frame, is_fed(storage.frame)
    for column in ("initial_mwh", "min_mwh", "end_mwh"):
        level = f"{{{column}:g}} MWh"
        message = f"{level} is more than the {{energy_mwh:g}} MWh that {{name}} holds"
        yield from storage.where(frame[column] > frame["energy_mwh"], column, message, "Lower it")
        message = f"{level} is below the min_mwh of {{min_mwh:g}} that {{name}} must hold"
        yield from storage.where(frame[column] < frame["min_mwh"], column, message, "Raise it")
    yield from storage.where(
        fed & (frame["initial_mwh"] == 0) & (frame["energy_mwh"] > POND_H * frame["discharge_mw"]),
        "initial_mwh",
        "is 0, so the reservoir {name} starts empty",
        "Give what it holds at the start",
        warn=True,
    )
    yield from storage.where(
        ~fed & (frame["charge_mw"] == 0) & (frame["end_mwh"] > frame["initial_mwh"]),
        "end_mwh",
        "is more than {name} starts with, but nothing can fill it",
        "Lower it, or give a charge_mw or an inflow_mw",
    )
