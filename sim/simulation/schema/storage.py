"""The storage table."""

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
