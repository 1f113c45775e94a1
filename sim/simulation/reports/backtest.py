"""Simulated prices against observed ones. Nothing here reaches the agents."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.timeline import Timeline
from sim.errors import InputError, Problem, suggestion
from sim.results.results import Results
from sim.simulation.market import Part
from sim.simulation.reports.frames import series_table
from sim.simulation.schema.numbering import Roster, Simulation
from sim.tables.series import align
from sim.tables.spec import TIME, Column, Table, TableSpec
from sim.tables.steps import instants, step_ends

if TYPE_CHECKING:
    from sim.simulation.model import Market

OBSERVED_PRICES = TableSpec(
    "observed_prices",
    "Real day-ahead prices to compare the results with. They may cover part of the horizon, and "
    "cells may be empty.",
    (TIME,),
    others=Column("zone", "Its observed price.", unit="per MWh"),
)
_SHARES = np.linspace(0, 1, 101)


class BacktestPart(Part):
    tables = (OBSERVED_PRICES,)
    outputs = {
        "backtest": "Simulated less observed prices in each zone, over the periods that have both.",
        "observed_prices": "The observed prices, on the study's periods.",
        "duration_curves": "The simulated and observed price exceeded for each share of the time.",
    }

    def check(self, study: Simulation, roster: Roster) -> Iterator[Problem]:
        if (table := study.inputs.get(OBSERVED_PRICES.name)) is None:
            return
        known = any(name in roster.zones for name in table.others)
        for name in table.others:
            if name not in roster.zones:
                mend = suggestion(name, roster.zones)
                yield table.problem("is not a zone of the study", mend, column=name, warn=known)
        try:
            _observed(table, study.settings.time.timeline, table.others)
        except InputError as error:
            yield from error.problems

    def report(self, market: "Market") -> Results:
        records = market.operator.records
        return backtest(market.study, records.network.zones, records.price)


def backtest(study: Simulation, all_zones: tuple[str, ...], price: Floats) -> Results:
    """Compare prices [period, zone] with the study's observed ones, if it has any."""
    if (table := study.inputs.get(OBSERVED_PRICES.name)) is None:
        return Results({}, {})
    timeline, zones = study.settings.time.timeline, [z for z in all_zones if z in table.others]
    observed = _observed(table, timeline, zones)
    rows, curves = [], []
    for zone, real in zip(zones, observed.T, strict=True):
        ours = price[:, all_zones.index(zone)]
        if (both := ~np.isnan(ours + real)).any():
            pair, hours = np.array([ours[both], real[both]]), timeline.hours[both]
            rows.append({"zone": zone, "periods": int(both.sum()), **_errors(pair, hours)})
            simulated, seen = np.quantile(
                pair, 1 - _SHARES, axis=1, weights=hours, method="inverted_cdf"
            ).T
            curves.append(
                pd.DataFrame(
                    {
                        "zone": zone,
                        "share_of_time": _SHARES,
                        "simulated": simulated,
                        "observed": seen,
                    }
                )
            )
    if not rows:
        return Results({"mean_absolute_error": np.nan}, {})
    errors = pd.DataFrame(rows)
    tables = {
        "backtest": errors,
        "observed_prices": series_table(timeline, zones, observed),
        "duration_curves": pd.concat(curves, ignore_index=True),
    }
    overall = np.average(errors["mean_absolute_error"], weights=errors["periods"])
    return Results({"mean_absolute_error": float(overall)}, tables)


def _errors(pair: Floats, hours: Floats) -> dict[str, float]:
    error, covariance = pair[0] - pair[1], np.cov(pair, aweights=hours, ddof=0)
    spread = np.sqrt(covariance[0, 0] * covariance[1, 1])
    return {
        "mean_absolute_error": np.average(np.abs(error), weights=hours),
        "root_mean_square_error": np.sqrt(np.average(error**2, weights=hours)),
        "bias": np.average(error, weights=hours),
        "correlation": covariance[0, 1] / spread if np.ptp(pair, axis=1).all() else np.nan,
    }


def _observed(table: Table, timeline: Timeline, zones: list[str]) -> Floats:
    """[period, zone], and NaN for a period that is not wholly observed."""
    stamps = pd.DatetimeIndex(table.frame["time"]).unique().sort_values()
    edges, first, last = instants(timeline.edges), 0, 0
    if len(stamps):
        first = int(np.searchsorted(edges, instants(stamps)[0]))
        last = int(np.searchsorted(edges, step_ends(stamps)[-1], side="right")) - 1
    if first >= last:
        message = "covers no period of the horizon"
        raise InputError(table.problem(message, "Check its dates", column="time"))
    covered, cells = timeline.part(slice(first, last)), table.frame[zones]
    values, missing = (
        align(replace(table, frame=part.assign(time=table.frame["time"])), covered, zones)
        for part in (cells.fillna(0.0), cells.isna().astype(float))
    )
    observed = np.full((len(timeline), len(zones)), np.nan)
    observed[first:last] = np.where(missing > 0, np.nan, values)
    return observed
