"""The keys of every study, and its `[time]` and `[risk]` sections."""

import datetime as dt
from functools import lru_cache
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import field_validator, model_validator

from market.timeline import Timeline, time_zone
from sim.errors import suggestion
from sim.study.settings.processes import ProcessKeys, SamplingSettings
from sim.study.settings.section import Section, key
from sim.tables.dialect import Dialect
from sim.tables.limits import MAX_PERIODS

FORMAT = 1
_STEP_HOURS = {"15min": 0.25, "30min": 0.5, "1h": 1.0, "1d": 24.0, "1mo": 730.0}


class TimeSettings(Section):
    start: Annotated[dt.datetime, key("Start", "Start of the first period.")]
    end: Annotated[dt.datetime, key("End", "End of the last period: this instant is left out.")]
    step: Annotated[
        Literal["15min", "30min", "1h", "1d", "1mo"], key("Step", "Length of a period.")
    ] = "1h"
    timezone: Annotated[
        str, key("Time zone", "A name such as Europe/Lisbon, or an offset such as +01:00.")
    ] = "UTC"

    @field_validator("start", "end", mode="before")
    @classmethod
    def _not_a_number(cls, value: object) -> object:
        # pydantic would read the year 2019 as seconds since 1970.
        if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
            raise ValueError(f"{value} is not a date. Write it as 2019-01-01")
        return value

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            time_zone(name)
        except ValueError as error:
            mend = suggestion(name, sorted(available_timezones()))
            raise ValueError(f"{error}. {mend}") from None
        return name

    @model_validator(mode="after")
    def _whole_periods(self) -> Self:
        span = self.end.replace(tzinfo=None) - self.start.replace(tzinfo=None)
        if span / dt.timedelta(hours=_STEP_HOURS[self.step]) > MAX_PERIODS:
            raise ValueError(
                f"the horizon exceeds the limit of {MAX_PERIODS:,} periods. "
                "Shorten it or take a longer step"
            )
        try:
            _ = self.timeline
        except ValueError as error:
            raise ValueError(f"{error}. Change time.start, time.end or time.step") from None
        return self

    @property
    def timeline(self) -> Timeline:
        return _timeline(self.start, self.end, self.step, self.timezone)


_timeline = lru_cache(maxsize=8)(Timeline.between)


class RiskSettings(Section):
    confidence: Annotated[
        float,
        key("Confidence", "CVaR is the mean of the worst 1 - confidence.", "fraction", ge=0, lt=1),
    ] = 0.95
    aversion: Annotated[
        float,
        key("Risk aversion", "Weight of CVaR against expected profit.", "fraction", ge=0, le=1),
    ] = 0.0


class Settings(Section):
    """The keys of every kind of study."""

    format: Annotated[Literal[1], key("Format", "Version of the study format.")]
    kind: Annotated[str, key("Kind", "What the study computes.")]
    title: Annotated[str, key("Title", "Shown above the results.")] = ""
    description: Annotated[
        str, key("Description", "The question that the study answers, and its data's origin.")
    ] = ""
    currency: Annotated[str, key("Currency", "A label for money. Nothing is converted.")] = "EUR"
    seed: Annotated[int, key("Seed", "The same seed gives the same results.", ge=0)] = 0
    tables: Annotated[
        dict[str, str],
        key("Tables", "Paths, from the study's folder, of tables that are not found by name."),
    ] = {}
    reading: Annotated[
        Dialect, key("Reading", "Settles what the tables themselves leave open.")
    ] = Dialect()
    processes: Annotated[
        dict[str, dict[str, ProcessKeys]],
        key("Processes", "Columns that are drawn at random: `[processes.TABLE.COLUMN]`."),
    ] = {}
    sampling: Annotated[
        dict[str, SamplingSettings],
        key("Sampling", "How many scenarios are drawn, and kept: `[sampling.TABLE]`."),
    ] = {}
