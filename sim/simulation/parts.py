"""The optional parts of a simulation."""

from sim.simulation.reports.backtest import BacktestPart
from sim.simulation.schema.consumers import ConsumersPart
from sim.simulation.setup.candidates import InvestmentPart
from sim.simulation.setup.cpart import CentralPart
from sim.simulation.setup.flex import FlexPart
from sim.simulation.setup.hydro import HydroPart

PARTS = (FlexPart(), HydroPart(), CentralPart(), InvestmentPart(), ConsumersPart(), BacktestPart())
