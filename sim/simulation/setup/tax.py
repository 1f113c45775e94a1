"""From the tax's keys and table to each row's rate."""

from collections.abc import Sequence

import numpy as np

from agents.assets.tax import Tax
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.tax import TAX_RATES, rate_names, rates_of


def tax_of(study: SimulationStudy, numbering: Numbering, names: Sequence[str]) -> Tax | None:
    """For the rows with these names. Those that are neither plants nor stores pay nothing."""
    settings, periods = study.settings.tax, len(study.settings.time.timeline)
    if not (settings.rate or settings.rates or TAX_RATES.name in study.inputs):
        return None
    rates = {"": np.full(periods, settings.rate), **rates_of(study)}
    columns = {row: list(rates).index(name) for row, name in rate_names(study, numbering).items()}
    column = np.array([columns.get(name, len(rates)) for name in names], dtype=np.int64)
    return Tax(np.column_stack([*rates.values(), np.zeros(periods)]), column).of(slice(None))
