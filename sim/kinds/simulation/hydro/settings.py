"""Hydro cascades."""

from sim.study.settings import Section


class HydroSettings(Section):
    pass
