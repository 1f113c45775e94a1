"""From an expansion study to the decision problem of each option."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from decision.arrays import Floats
from decision.investment.cashflow import monthly_annuity, monthly_discount
from decision.investment.expansion import Expansion, Portfolio
from sim.kinds.common import plants
from sim.kinds.common.scenarios import PRICE, Scenarios
from sim.kinds.expansion.schema import EXISTING, ExpansionStudy


@dataclass(frozen=True, eq=False)
class Option:
    """`problem` is the whole portfolio's, and `alone` the candidate's on its own.

    `capital_cost` is the present value of the annuities that fall within the horizon.
    """

    name: str
    problem: Expansion
    alone: Expansion | None = None
    capital_cost: float = 0.0


def options_of(study: ExpansionStudy, scenarios: Scenarios) -> list[Option]:
    """The existing portfolio, then that portfolio with each candidate."""
    settings, months = study.settings, scenarios.timeline.month_lengths
    discount = monthly_discount(settings.discount_rate_per_year, months)
    rows = list(study.inputs["assets"].frame.itertuples())

    def problem(portfolio: Portfolio) -> Expansion:
        return Expansion(portfolio, discount, settings.risk.confidence, scenarios.probabilities)

    existing = sum(
        (_plant(study, row, scenarios) for row in rows if row.status == EXISTING),
        Portfolio.empty(len(months), len(scenarios.names)),
    )
    options = [Option(EXISTING, problem(existing))]
    for row in rows:
        if row.status != EXISTING:
            plant, annuities = _plant(study, row, scenarios), _annuity(study, row) * months
            plant = replace(plant, merchant=plant.merchant - annuities[:, None])
            cost = float(discount @ annuities)
            options.append(Option(row.name, problem(existing + plant), problem(plant), cost))
    return options


def _plant(study: ExpansionStudy, row: Any, scenarios: Scenarios) -> Portfolio:
    timeline = scenarios.timeline
    _, merchant = plants.operate(study, row, scenarios)
    firm_mwh = row.firm_energy_mw * _season(study, row.name) * timeline.hours
    at_spot = timeline.by_month(firm_mwh * scenarios.series[PRICE])
    return Portfolio(merchant.T.copy(), timeline.by_month(firm_mwh), at_spot.T.copy())


def _season(study: ExpansionStudy, name: str) -> Floats:
    """The factor on an asset's firm energy in each period."""
    starts, table = study.settings.time.timeline.starts, study.inputs.get("seasonality")
    if table is None or name not in table.others:
        return np.ones(len(starts))
    return table.frame.sort_values("month")[name].to_numpy()[starts.month - 1]


def _annuity(study: ExpansionStudy, row: Any) -> float:
    settings = study.settings
    rate = settings.capital_rate_per_year
    rate = settings.discount_rate_per_year if rate is None else rate
    return (
        float(monthly_annuity(row.investment, rate, row.lifetime_years)) if row.investment else 0.0
    )
