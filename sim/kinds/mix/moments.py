"""The returns of a mix study's assets: as given, or simulated over its scenarios."""

from dataclasses import dataclass
from itertools import count, pairwise, takewhile
from typing import Any

import numpy as np
import pandas as pd

from decision.arrays import Floats
from decision.investment.cashflow import annuity
from decision.investment.returns import Moments, after_tax, lifetime_moments
from market.timeline import Timeline
from sim.kinds.common.scenarios import Scenarios, price_column
from sim.kinds.mix.schema import CO2, MixStudy

STRESS_DEVIATIONS = 2.0


@dataclass(frozen=True, eq=False)
class Returns:
    """`outcomes` [asset, scenario] are the returns that portfolios are ranked on.

    `yearly` [asset, year, scenario] is there if they were simulated, with NaN after a plant's life.
    """

    moments: Moments
    scenarios: list[str]
    outcomes: Floats
    probabilities: Floats | None = None
    yearly: Floats | None = None


def returns_of(study: MixStudy) -> Returns:
    return _simulated(study) if "scenarios" in study.inputs else _given(study)


def annual_costs(study: MixStudy) -> Floats:
    """Money per MW and year."""
    assets = study.inputs["assets"]
    given, rate = assets.numbers("annual_cost_per_mw"), study.settings.capital_rate_per_year or 0.0
    derived = annuity(assets.numbers("investment_per_mw"), rate, assets.numbers("lifetime_years"))
    return np.where(np.isnan(given), derived, given)


def correlation_of(study: MixStudy) -> Floats:
    names = study.inputs["assets"].texts("name")
    if (table := study.inputs.get("correlation")) is None:
        return np.eye(len(names))
    return table.frame.set_index("name").loc[names, names].to_numpy(float)


def series_used(study: MixStudy) -> list[object]:
    frame, known = study.inputs["assets"].frame, study.inputs["scenarios"].others
    co2 = [CO2] if CO2 in known and frame["co2_t_per_mwh_fuel"].any() else []
    return [
        *frame["profile"],
        *frame["fuel"],
        *co2,
        *(price_column(study, z) for z in frame["zone"]),
    ]


def whole_years(timeline: Timeline) -> list[slice]:
    """The periods of each year from the start of the horizon. A last part of a year is left out."""
    wall = timeline.edges.tz_localize(None)
    dates = takewhile(lambda d: d <= wall[-1], (wall[0] + pd.DateOffset(years=n) for n in count()))
    edges = [int(np.argmax(wall >= date)) for date in dates]
    return [slice(first, last) for first, last in pairwise(edges)]


def _given(study: MixStudy) -> Returns:
    """Given moments have no scenarios, so each asset is stressed both ways, and the others move
    with it as their correlations imply."""
    assets = study.inputs["assets"]
    moments = Moments(assets.numbers("mean_return"), assets.numbers("risk"), correlation_of(study))
    moves = STRESS_DEVIATIONS * moments.risk[:, None] * moments.correlation
    names = [f"{name} {side}" for side in ("low", "high") for name in assets.texts("name")]
    return Returns(moments, names, moments.mean[:, None] + np.hstack([-moves, moves]))


def _simulated(study: MixStudy) -> Returns:
    scenarios, assets = Scenarios.of(study, series_used(study)), study.inputs["assets"]
    years = whole_years(scenarios.timeline)
    flows = np.array(
        [_cash_flow(study, row, scenarios, years) for row in assets.frame.itertuples()]
    )
    yearly = flows / annual_costs(study)[:, None, None] - 1
    lives = np.minimum(assets.numbers("lifetime_years").astype(np.int64), len(years))
    moments = lifetime_moments(yearly, lives, scenarios.probabilities)
    yearly[np.arange(len(years)) >= lives[:, None]] = np.nan
    outcomes = np.nanmean(yearly, axis=1)
    return Returns(moments, scenarios.names, outcomes, scenarios.probabilities, yearly)


def _cash_flow(study: MixStudy, asset: Any, scenarios: Scenarios, years: list[slice]) -> Floats:
    """Money per MW, [year, scenario]."""
    sold_at = price_column(study, asset.zone) if np.isnan(asset.tariff) else asset.tariff
    margin = scenarios.values(sold_at) - asset.variable_cost
    if asset.fuel:
        margin -= scenarios.series[asset.fuel] / asset.efficiency
    if asset.co2_t_per_mwh_fuel and CO2 in scenarios.series:
        margin -= scenarios.series[CO2] * asset.co2_t_per_mwh_fuel / asset.efficiency
    hours = scenarios.timeline.hours
    if np.isnan(asset.hours_per_year):
        margin *= scenarios.values(asset.profile)
        earned = np.array([margin[:, year] @ hours[year] for year in years])
    else:
        means = [np.average(margin[:, year], axis=1, weights=hours[year]) for year in years]
        earned = np.array(means) * asset.hours_per_year
    depreciation = asset.investment_per_mw / asset.lifetime_years
    return after_tax(earned - asset.fixed_cost_per_mw, depreciation, study.settings.tax_rate)
