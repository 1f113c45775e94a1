"""The storage table, and its checks."""

from collections.abc import Iterator

from sim.errors import Problem
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.tables import OWNER, ZONE
from sim.tables.spec import Column, TableSpec


def _efficiency(name: str, meaning: str) -> Column:
    return Column(name, meaning, unit="fraction", default=1.0, above=0, maximum=1)


STORAGE = TableSpec(
    "storage",
    "Batteries and pumped storage. Power is measured at the grid.",
    (
        Column("name", "The store's name.", "text", required=True),
        OWNER,
        ZONE,
        Column("charge_mw", "The most that it takes.", unit="MW", required=True, minimum=0),
        Column("discharge_mw", "The most that it gives.", unit="MW", required=True, minimum=0),
        Column("energy_mwh", "The most that it holds.", unit="MWh", required=True, minimum=0),
        _efficiency("charge_efficiency", "Energy stored per energy taken."),
        _efficiency("discharge_efficiency", "Energy given per energy drawn from store."),
        Column("variable_cost", "Cost of discharging.", unit="per MWh", default=0.0, minimum=0),
        Column("initial_mwh", "What it holds at the start.", unit="MWh", default=0.0, minimum=0),
    ),
    key=("name",),
)


def check_storage(study: SimulationStudy) -> Iterator[Problem]:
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
