"""Equivalent reservoirs, and their central dispatch."""

from sim.kinds.simulation.part import Part


class CentralPart(Part):
    pass
