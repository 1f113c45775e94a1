"""The `[experiment]` section."""

from sim.study.settings import Section


class ExperimentSettings(Section):
    pass
