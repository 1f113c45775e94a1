"""From an allocation study to its objectives."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from decision.arrays import Floats
from decision.investment.cashflow import MONTHS, monthly_discount, residual_value
from decision.investment.objectives import Diversity, Linear, Objective, disparity
from sim.kinds.allocation.schema import DIVERSITY, EXPOSURE, NPV, AllocationStudy
from sim.kinds.common import plants
from sim.kinds.common.contracts import sold_mwh
from sim.kinds.common.scenarios import PRICE, Scenarios, price_column
from sim.study.technologies import family
from sim.tables.series import natural

_ONLY_SCENARIO = "base"


@dataclass(frozen=True, eq=False)
class Goals:
    """The objectives by name. `mean_price` is by scenario, if the study has prices."""

    objectives: dict[str, Objective]
    scenarios: list[str]
    mean_price: Floats | None


def goals_of(study: AllocationStudy) -> Goals:
    settings, names, mean_price = study.settings, scenario_names(study), None
    found: dict[str, Objective] = {}
    if settings.needs_market:
        scenarios = Scenarios.of(study, series_used(study))
        found |= _market_objectives(study, scenarios)
        mean_price = np.average(scenarios.series[PRICE], axis=1, weights=scenarios.timeline.hours)
    if DIVERSITY in settings.objectives:
        found[DIVERSITY] = _diversity(study)
    objectives = {
        name: found[name] if name in found else _indicator(study, name, names)
        for name in settings.objectives
    }
    return Goals(objectives, names, mean_price)


def candidates_of(study: AllocationStudy) -> pd.DataFrame:
    return study.inputs["assets"].frame.query("status == 'candidate'")


def scenario_names(study: AllocationStudy) -> list[str]:
    """Those of the scenarios table, or else those that the indicators name."""
    table = study.inputs.get("scenarios") or study.inputs.get("indicators")
    names = set(table.frame["scenario"].unique()) - {""} if table else set()
    return sorted(names, key=natural) or [_ONLY_SCENARIO]


def series_used(study: AllocationStudy) -> list[object]:
    zones = study.inputs["contracts"].texts("zone") if "contracts" in study.inputs else []
    return [*plants.series_used(study), *(price_column(study, zone) for zone in zones)]


def _market_objectives(study: AllocationStudy, scenarios: Scenarios) -> dict[str, Objective]:
    """An investment is paid at the end of the first month, and what is left of it comes back at the
    end of the last. Exposure is the mean of output less net sales, in MW."""
    timeline, assets = scenarios.timeline, study.inputs["assets"]
    months, hours = timeline.month_lengths, timeline.hours.sum()
    discount = monthly_discount(study.settings.discount_rate_per_year or 0.0, months)
    value, surplus = np.zeros((2, len(scenarios.names), len(assets)))
    for at, row in enumerate(assets.frame.itertuples()):
        energy, margin = plants.operate(study, row, scenarios)
        value[:, at], surplus[:, at] = margin @ discount, energy.sum(axis=1) / hours
        if row.status == "candidate" and row.investment > 0:
            left = residual_value(row.investment, row.lifetime_years * MONTHS, months.sum())
            value[:, at] += left * discount[-1] - row.investment * discount[0]
    new = (assets.frame["status"] == "candidate").to_numpy()
    base_value, base_surplus = value[:, ~new].sum(axis=1), surplus[:, ~new].sum(axis=1)
    if (signed := study.inputs.get("contracts")) is not None:
        for row, sold in zip(signed.frame.itertuples(), sold_mwh(signed, timeline), strict=True):
            spot = scenarios.series[price_column(study, row.zone)]
            base_value += timeline.by_month(sold * (row.price - spot)) @ discount
            base_surplus -= sold.sum() / hours
    return {
        NPV: Linear(base_value, value[:, new]),
        EXPOSURE: Linear(base_surplus, surplus[:, new], maximize=False, absolute=True),
    }


def _diversity(study: AllocationStudy) -> Diversity:
    existing, new = study.inputs["assets"].frame.query("status == 'existing'"), candidates_of(study)
    assets, exponents = pd.concat([existing, new]), study.settings.diversity
    sources = [
        label.casefold() if family(label) == "other" else family(label)
        for label in assets["technology"]
    ]
    return Diversity(
        existing["firm_energy_mw"].to_numpy(),
        new["firm_energy_mw"].to_numpy(),
        disparity(sources, list(assets["zone"])),
        exponents.disparity_exponent,
        exponents.balance_exponent,
    )


def _indicator(study: AllocationStudy, name: str, scenarios: list[str]) -> Linear:
    given = study.inputs["indicators"].frame.pivot(index="scenario", columns="name", values=name)
    values = given.reindex(scenarios)
    if "" in given.index:
        values = values.fillna(given.loc[""])
    candidates = list(candidates_of(study)["name"])
    return Linear(
        values.drop(columns=candidates).sum(axis=1).to_numpy(float),
        values[candidates].to_numpy(float),
        study.settings.objectives[name] == "max",
    )
