"""The optional parts of a simulation."""

from sim.kinds.simulation.backtest import BacktestPart
from sim.kinds.simulation.central.part import CentralPart
from sim.kinds.simulation.consumers import ConsumersPart
from sim.kinds.simulation.flex.part import FlexPart
from sim.kinds.simulation.hydro.part import HydroPart
from sim.kinds.simulation.investment.part import InvestmentPart

PARTS = (FlexPart(), HydroPart(), CentralPart(), InvestmentPart(), ConsumersPart(), BacktestPart())
