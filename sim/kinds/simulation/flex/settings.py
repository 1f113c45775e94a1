"""Thermal commitment and storage."""

from sim.study.settings import Section


class CommitmentSettings(Section):
    pass
