"""From the neighbours table to its asset."""

from collections.abc import Iterator

from agents.assets.neighbours import Neighbours
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.setup.units import identity, varying


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Neighbours]:
    if len(study.inputs.get("neighbours", ())):
        frame = by_name(study.inputs["neighbours"])
        yield Neighbours(
            **identity(frame, numbering, "neighbour"),
            price=varying(frame["price"], study, "fuels"),
            import_mw=frame["import_mw"].to_numpy(),
            import_share=varying(frame["import_availability"], study, "availability"),
            export_mw=frame["export_mw"].to_numpy(),
            export_share=varying(frame["export_availability"], study, "availability"),
            price_cap=study.settings.pool.price_cap,
        )
