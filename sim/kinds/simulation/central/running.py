"""Running a study under central dispatch."""

from sim.kinds.simulation.roster import Simulation
from sim.results.results import Results
from sim.study.study import RunOptions


def run(study: Simulation, options: RunOptions) -> Results:
    """All replications of a study."""
    raise NotImplementedError


def simulate(study: Simulation, replication: int) -> Results:
    """One replication, counted from 0."""
    raise NotImplementedError
