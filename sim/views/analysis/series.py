"""Series over time: one replication's, coarser ones, duration curves and fans."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sim.results.results import Results
from sim.study.technologies import family

MOST_POINTS = 1000
FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
_STEPS = {"h": "hourly", "D": "daily", "W": "weekly", "M": "monthly", "Y": "yearly"}


def of_replication(table: pd.DataFrame, replication: int | None) -> pd.DataFrame:
    """One replication's rows. A table that has no such column is whole."""
    if "replication" not in table:
        return table
    return table[table["replication"] == replication].drop(columns="replication")


def replications(results: Results) -> list[int]:
    """Their numbers, or none where the tables are not numbered."""
    table = results.tables.get("replications")
    return [] if table is None else table["replication"].tolist()


def mean_by(results: Results, table: pd.DataFrame, by: list[str], column: str) -> pd.Series:
    """Totals, as a mean over replications. One that has no such row counts as zero."""
    return table.groupby(by, sort=False)[column].sum() / max(len(replications(results)), 1)


def hours_at(results: Results, starts: pd.Index) -> pd.Series:
    """The length of the periods that start at these times."""
    assert results.study is not None
    timeline = results.study.settings.time.timeline
    return pd.Series(timeline.hours, timeline.starts).reindex(starts)


def coarsen(
    series: pd.DataFrame, hours: ArrayLike, most: int = MOST_POINTS
) -> tuple[pd.DataFrame, str]:
    """At most `most` rows on the local clock, and a word such as "daily" if they are means.

    Means are weighted by hours, and leave out empty cells.
    """
    local = series.set_axis(series.index.tz_localize(None))
    if len(local) <= most:
        return local, ""
    step = next((s for s in _STEPS if local.index.to_period(s).nunique() <= most), "Y")
    groups = local.index.to_period(step).start_time
    weights = local.notna().mul(np.asarray(hours), axis=0)
    return (local * weights).groupby(groups).sum() / weights.groupby(groups).sum(), _STEPS[step]


def duration_curve(values: ArrayLike, hours: ArrayLike, most: int = MOST_POINTS) -> pd.Series:
    """Values from highest to lowest, by the share of time up to which each holds.

    A longer curve is thinned in the middle, so that its peaks and troughs stay.
    """
    levels, weights = np.asarray(values, float), np.asarray(hours, float)
    order = np.argsort(-levels, kind="stable")[: np.count_nonzero(~np.isnan(levels))]
    if not len(order):
        return pd.Series(dtype=float)
    curve = pd.Series(levels[order], weights[order].cumsum() / weights[order].sum())
    if len(curve) > most:
        spread = (1 - np.cos(np.linspace(0, np.pi, most))) / 2
        curve = curve.iloc[np.unique((spread * (len(curve) - 1)).round().astype(int))]
    return pd.concat([pd.Series([curve.iloc[0]], [0.0]), curve])


def fan(paths: pd.DataFrame) -> pd.DataFrame:
    """The quantiles in `FAN` of each row, from a column a replication."""
    return paths.quantile(list(FAN), axis=1).T


def families(results: Results) -> pd.Series:
    """Each unit's family of technology, by its name."""
    return results["units"].drop_duplicates("name").set_index("name")["technology"].map(family)


def by_technology(dispatch: pd.DataFrame, technology: pd.Series) -> pd.DataFrame:
    """MW, from a column a unit to a column a technology."""
    units = dispatch.columns.to_series()
    groups = units.groupby(technology.reindex(units.index).fillna("other"))
    return pd.DataFrame(
        {name: np.nansum(dispatch[list(members)].to_numpy(), axis=1) for name, members in groups},
        dispatch.index,
    )


def energy_by_technology(results: Results) -> pd.Series:
    """Net MWh over the horizon."""
    units = results["units"]
    named = units.assign(technology=units["name"].map(families(results)))
    return mean_by(results, named, ["technology"], "energy_mwh")


def expected(table: pd.DataFrame, chances: pd.Series, by: list[str]) -> pd.DataFrame:
    """The mean of each number over a table's `scenario`s, whose probabilities are `chances`."""
    numbers = table.drop(columns=["scenario", *by]).select_dtypes("number")
    weighted = numbers.mul(table["scenario"].map(chances), axis=0)
    return weighted.groupby([table[name] for name in by], sort=False).sum(min_count=1)
