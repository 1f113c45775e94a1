"""New plants that generators may build."""

from sim.study.settings import Section


class InvestmentSettings(Section):
    pass
