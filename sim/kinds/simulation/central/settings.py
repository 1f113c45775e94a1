"""Equivalent reservoirs, and their central dispatch."""

from sim.study.settings import Section


class CentralSettings(Section):
    pass
