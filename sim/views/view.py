"""Which part of a run's results the charts show, and how charts are grouped."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd
import plotly.graph_objects as go

from sim.results.results import Results
from sim.views.analysis.series import replications


@dataclass(frozen=True)
class View:
    """`days` is the first and last day shown, and an `area` of None is every zone."""

    replication: int | None = None
    zone: str = ""
    area: str | None = None
    company: str = ""
    plant: str = ""
    scenario: str | None = None
    objective: str = ""
    period: Any = None
    days: tuple[dt.date, dt.date] | None = None
    confidence: float = 0.95


Exhibit: TypeAlias = go.Figure | pd.DataFrame | str | None
"""A figure, a short table, a sentence that says why there is neither, or nothing."""


@dataclass(frozen=True)
class Chart:
    """It is drawn for results whose table `needs` has rows. A `half` fits beside another."""

    title: str
    plot: Callable[[Results, View], Exhibit]
    needs: str
    note: str = ""
    half: bool = False


@dataclass(frozen=True)
class Topic:
    """Charts for some kinds of study (all, if none is named) that follow the same `picks`."""

    title: str
    kinds: tuple[str, ...]
    picks: tuple[str, ...]
    charts: tuple[Chart, ...]

    def charts_for(self, results: Results) -> list[Chart]:
        if self.kinds and kind_of(results) not in self.kinds:
            return []
        return [chart for chart in self.charts if len(results.tables.get(chart.needs, ()))]


def kind_of(results: Results) -> str:
    return results.study.settings.kind if results.study else ""


def currency(results: Results) -> str:
    return results.study.settings.currency if results.study else "money"


def per_mwh(results: Results, what: str = "Price") -> str:
    return f"{what} ({currency(results)}/MWh)"


def in_money(results: Results, what: str) -> str:
    return f"{what} ({currency(results)})"


# The table and column that hold each pick's options: the first that the results have.
_OPTIONS = {
    "zone": (("zones", "zone"), ("prices", "zone")),
    "company": (("companies", "company"),),
    "plant": (("reservoirs", "reservoir"), ("reservoirs", "plant"), ("schedule", "plant")),
    "scenario": (("schedule", "scenario"),),
    "objective": (("payoffs", "objective"),),
    "period": (("prices", "time"), ("prices", "period"), ("company_curves", "time")),
}


def options(results: Results, pick: str) -> list[Any]:
    if pick == "replication":
        return replications(results)
    for table, column in _OPTIONS["zone" if pick == "area" else pick]:
        if column in results.tables.get(table, ()):
            return results[table][column].drop_duplicates().tolist()
    return []


def default_view(results: Results) -> View:
    """The first of everything, but for the zone of most demand and its dearest period."""
    picks = ("replication", "zone", "company", "plant", "objective", "period")
    chosen = {pick: found[0] for pick in picks if (found := options(results, pick))}
    if kind_of(results) == "simulation" and len(results.tables.get("zones", ())):
        zones, prices = results["zones"], results["prices"]
        chosen["zone"] = zone = zones.loc[zones["demand_mwh"].idxmax(), "zone"]
        if prices[zone].notna().any():
            chosen["period"] = prices.loc[prices[zone].idxmax(), "time"]
    if "company_curves" in results.tables:  # the hour whose offer depends most on the price
        offered = results["company_curves"].groupby("time")["offered_mw"]
        chosen["period"] = (offered.max() - offered.min()).idxmax()
    if risk := getattr(results.study and results.study.settings, "risk", None):
        chosen["confidence"] = risk.confidence
    return View(**chosen)
