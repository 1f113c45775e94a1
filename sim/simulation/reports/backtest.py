"""Simulated prices against observed ones. Nothing here reaches the agents."""

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.results.results import Results
from sim.simulation.reports.frames import series_table
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.observed_prices import OBSERVED_PRICES, observed_on

_SHARES = np.linspace(0, 1, 101)


def backtest(study: SimulationStudy, all_zones: tuple[str, ...], price: Floats) -> Results:
    """Compare prices [period, zone] with the study's observed ones, if it has any."""
    if (table := study.inputs.get(OBSERVED_PRICES.name)) is None:
        return Results({}, {})
    timeline, zones = study.settings.time.timeline, [z for z in all_zones if z in table.others]
    observed = observed_on(table, timeline, zones)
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
