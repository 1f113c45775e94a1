"""What a publisher's file holds, once it is tidy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

KEYS = ("scenario", "time")


@dataclass(frozen=True, eq=False)
class Published:
    """Series, with `time`, perhaps `scenario` and a column each; or else a book of orders.

    Times have the publisher's zone, but days and months have none: they are the study's own.
    `usual` maps the names that a table gets, when none are picked, to columns of `frame`.
    `extras`, such as totals, are given only when picked. `notes` say what was settled or left out.
    """

    title: str
    measure: Literal["price", "load", "orders", "other"]
    unit: str
    frame: pd.DataFrame
    usual: Mapping[str, str]
    extras: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def keys(self) -> list[str]:
        return [name for name in KEYS if name in self.frame]

    @property
    def series(self) -> list[str]:
        return [name for name in self.frame.columns if name not in KEYS]

    def described(self, frame: pd.DataFrame) -> str:
        """What the file was read as. `frame` is the part of it that is used."""
        opening = f"Read as {self.title} in {self.unit}: "
        if self.measure == "orders":
            extent = f"{counted(len(frame), 'order')} in "
            extent += counted(frame["period"].nunique(), "period")
        else:
            times = pd.DatetimeIndex(frame["time"].unique())
            form = "%Y-%m-%d %H:%M" if times.tz else "%Y-%m-%d"
            extent = ", ".join(name for name in frame.columns if name not in KEYS) + "; "
            if "scenario" in self.frame and "scenario" in frame:
                extent += f"{counted(frame['scenario'].nunique(), 'scenario')} of "
            extent += f"{counted(len(times), 'period')} from {times.min():{form}} to "
            extent += f"{times.max():{form}}" + (f", {times.tz} time" if times.tz else "")
        return ". ".join([opening + extent, *self.notes])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
