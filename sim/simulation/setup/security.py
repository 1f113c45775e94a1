"""From the security table to the operator's desk."""

import numpy as np

from agents.operator.desks.security import Needs, SecurityDesk
from agents.operator.records import Records
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.schema.security import SECURITY, members
from sim.simulation.setup.units import varying


def desk_of(study: SimulationStudy, numbering: Numbering, records: Records) -> SecurityDesk:
    system, frame = records.system, by_name(study.inputs[SECURITY.name])
    counts = [
        np.isin(system.names, np.concatenate([*members(study, numbering, zone, cell).values()]))
        for zone, cell in zip(frame["zone"], frame["plants"], strict=True)
    ]
    profile = varying(frame["profile"], study, "availability")
    needs = Needs(tuple(frame["name"]), np.array(counts), frame["need_mw"].to_numpy(), profile)
    return SecurityDesk(records, needs)
