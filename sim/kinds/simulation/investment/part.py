"""New plants that generators may build."""

from sim.kinds.simulation.part import Part


class InvestmentPart(Part):
    pass
