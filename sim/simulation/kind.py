"""The kind `simulation`: its keys, tables, checks and results."""

from collections.abc import Iterator

import pandas as pd

from sim.errors import Problem
from sim.simulation.reports.expected_spot import spot_in_cells
from sim.simulation.reports.settling import unsettled_cells
from sim.simulation.running import run, simulate
from sim.simulation.schema import checks, hydro, outputs, reservoirs, tables
from sim.simulation.schema.candidates import CANDIDATES
from sim.simulation.schema.consumers import CONSUMERS
from sim.simulation.schema.effects import EFFECTS
from sim.simulation.schema.links import LINKS
from sim.simulation.schema.neighbours import NEIGHBOURS
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.observed_prices import OBSERVED_PRICES
from sim.simulation.schema.own_strategies import check_own_strategies
from sim.simulation.schema.security import SECURITY
from sim.simulation.schema.settings import SimulationSettings
from sim.simulation.schema.storage import STORAGE
from sim.simulation.schema.tax import TAX_RATES
from sim.simulation.setup.central_checks import check_case
from sim.simulation.setup.foresight import check_foresight
from sim.study.kind import Kind, Trials
from sim.study.revisions import REVISIONS


def _check(study: SimulationStudy) -> Iterator[Problem]:
    yield from (problems := list(checks.check(study)))
    if study.settings.pool.dispatch == "central" and all(p.warning for p in problems):
        yield from check_case(study)


def _companies(study: SimulationStudy) -> tuple[str, ...]:
    return Numbering.of(study).companies


def _cautions(outcomes: pd.DataFrame) -> Iterator[str]:
    yield from spot_in_cells(outcomes)
    yield from unsettled_cells(outcomes)


KIND = Kind(
    meaning="Companies and an operator trade over time, in a pool and a futures market.",
    settings=SimulationSettings,
    tables=(
        *(tables.UNITS, *tables.SERIES, tables.AGENTS, LINKS, tables.BILATERALS, *tables.FORECASTS),
        *(STORAGE, hydro.PLANTS, hydro.INFLOWS, hydro.INFLOWS_FORECAST),
        *(reservoirs.RESERVOIRS, reservoirs.INFLOW_HISTORY, reservoirs.DEFICIT, reservoirs.POLICY),
        *(CANDIDATES, CONSUMERS, NEIGHBOURS, SECURITY, TAX_RATES, OBSERVED_PRICES, REVISIONS),
    ),
    check=_check,
    run=run,
    outputs=outputs.OUTPUTS,
    figures=outputs.FIGURES,
    effects=EFFECTS,
    check_strategies=check_own_strategies,
    trials=Trials(
        simulate,
        _companies,
        outputs.SENSES,
        outputs.COMPANY_SENSES,
        outputs.ALIASES,
        _cautions,
        check_foresight,
    ),
)
