"""Observed prices, parted into those that are fitted and those that are held out."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decision.arrays import Bools, Floats
from market.timeline import Timeline, on_the_clock
from sim.errors import InputError, Problem
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.observed_prices import OBSERVED_PRICES, observed_on


@dataclass(frozen=True, eq=False)
class Observed:
    """`price` is [period, zone], for every zone of a study. It is NaN outside this part."""

    timeline: Timeline
    zones: tuple[str, ...]
    price: Floats

    @staticmethod
    def of(study: SimulationStudy) -> "Observed":
        if (table := study.inputs.get(OBSERVED_PRICES.name)) is None:
            mend = "Add observed_prices.csv to it, or give a file with --observed"
            raise InputError(Problem("has no observed prices", mend, study.name))
        timeline, zones = study.settings.time.timeline, Numbering.of(study).zones
        price, seen = np.full((len(timeline), len(zones)), np.nan), np.isin(zones, table.others)
        price[:, seen] = observed_on(table, timeline, [z for z in zones if z in table.others])
        return Observed(timeline, zones, price)

    @property
    def periods(self) -> Bools:
        return np.isfinite(self.price).sum(axis=1) > 0

    @property
    def stop(self) -> int:
        """The periods that must be simulated to compare with it."""
        return int(np.flatnonzero(self.periods).max(initial=-1)) + 1

    @property
    def hours(self) -> Floats:
        """The length of each observation, in the order of `beside`."""
        return self.timeline.hours[np.nonzero(~np.isnan(self.price))[0]]

    def beside(self, simulated: Floats) -> Floats:
        """[simulated or observed, observation]. Where nothing traded, the price counts as 0."""
        seen = np.nonzero(~np.isnan(self.price))
        return np.array([np.nan_to_num(simulated[seen]), self.price[seen]])

    def only(self, periods: Bools) -> "Observed":
        return Observed(self.timeline, self.zones, np.where(periods[:, None], self.price, np.nan))


def fitted_periods(
    observed: Observed, until: str | float | dt.date | None, months: Collection[int]
) -> Bools:
    """Those before a date or within a share of the observed time, and in some calendar months."""
    timeline, mend = observed.timeline, "Give a date such as 2019-07-01, or a share such as 50%"
    if not set(months) <= set(range(1, 13)):
        raise InputError(Problem("a month is not from 1 to 12", "Write them as 1,3,5", "--months"))
    chosen = np.isin(timeline.starts.month, list(months) or range(1, 13))
    if isinstance(until, str):
        try:
            until = _date_or_share(until.strip())
        except ValueError:
            raise InputError(Problem(f"'{until}' is not understood", mend, "--until")) from None
    if isinstance(until, dt.date):
        stamp = pd.DatetimeIndex([until])
        end = (stamp if stamp.tz else on_the_clock(stamp, timeline.zone))[0]
        return chosen & (timeline.starts < end)
    share = (1.0 if months else 0.5) if until is None else until
    if not 0 < share <= 1:
        raise InputError(Problem(f"{share:g} is not a share above 0, up to 1", mend, "--until"))
    # To the nearest whole day, since a day's prices are set together.
    days = [day for day in timeline.days if observed.periods[day].any()]
    stop = days[max(round(share * len(days)), 1) - 1].stop if days else 0
    return chosen & (np.arange(len(timeline)) < stop)


def _date_or_share(text: str) -> dt.datetime | float:
    if text.endswith("%"):
        return float(text[:-1]) / 100
    return dt.datetime.fromisoformat(text) if "-" in text[1:] else float(text)
