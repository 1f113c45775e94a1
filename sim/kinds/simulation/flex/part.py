"""Thermal commitment and storage."""

from sim.kinds.simulation.part import Part


class FlexPart(Part):
    pass
