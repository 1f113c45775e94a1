"""The table of output that the grid needs for its security, and its checks."""

from collections.abc import Iterator
from dataclasses import replace

from sim.errors import Problem, suggestion
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.producers import producers
from sim.simulation.schema.series import check_named_series
from sim.simulation.schema.tables import AVAILABILITY_CELL, ZONE
from sim.tables.spec import Column, TableSpec

SECURITY = TableSpec(
    "security",
    "Output that a zone needs from certain plants. Where the day-ahead auction leaves it short, "
    "the operator raises them and lowers others. Consumers pay, and the price does not change.",
    (
        Column("name", "The need's name.", "text", required=True),
        ZONE,
        Column(
            "plants",
            "The technologies or plants of the zone that count, joined by +, such as gas + coal.",
            "text",
            required=True,
        ),
        Column(
            "need_mw", "The least that they give together.", unit="MW", required=True, minimum=0
        ),
        replace(
            AVAILABILITY_CELL,
            name="profile",
            meaning="Scales `need_mw`: a number, or a column of `availability`.",
        ),
    ),
    key=("name",),
)


def members(
    study: SimulationStudy, numbering: Numbering, zone: str, cell: str
) -> dict[str, list[str]]:
    """For each label in a cell of `plants`, the names of the zone's plants that it stands for."""
    here = [p for p in producers(study, numbering) if p.zone == (zone or numbering.zones[0])]
    whole = any(cell in (plant.name, plant.technology) for plant in here)
    labels = [cell] if whole else [label.strip() for label in cell.split("+")]
    return {label: [p.name for p in here if label in (p.name, p.technology)] for label in labels}


def check_security(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    if (table := study.inputs.get(SECURITY.name)) is None:
        return
    yield from check_named_series(study, table)
    for row, zone, cell in table.frame[["zone", "plants"]].itertuples():
        if zone not in numbering.zones and (zone or len(numbering.zones) != 1):
            continue  # which the check of its zone reports
        here = [p for p in producers(study, numbering) if p.zone == (zone or numbering.zones[0])]
        known = sorted({label for plant in here for label in (plant.name, plant.technology)})
        for label, names in members(study, numbering, zone, cell).items():
            if not names:
                message = f"'{label}' is neither a technology nor a plant in this zone"
                listed = any(mark in label for mark in ",;|")
                mend = "Join several with +" if listed else suggestion(label, known)
                yield table.problem(message, mend, row, "plants")
