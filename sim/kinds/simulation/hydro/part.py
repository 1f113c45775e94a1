"""Hydro cascades."""

from sim.kinds.simulation.part import Part


class HydroPart(Part):
    pass
