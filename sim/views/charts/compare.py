"""Two runs side by side."""

import pandas as pd
import plotly.graph_objects as go

from sim.results.results import Results
from sim.views.analysis.series import energy_by_technology
from sim.views.charts import shapes
from sim.views.charts.market import add_duration_curve, without_spikes
from sim.views.charts.theme import BLUE, ORANGE, figure
from sim.views.labels import label
from sim.views.view import per_mwh


def side_by_side(changes: pd.DataFrame, x: str) -> go.Figure:
    return shapes.rows(changes[["first", "second"]].rename(columns=label), x)


def duration_curves(first: Results, second: Results, zone: str) -> go.Figure:
    chart = figure("Share of the time at or above the price", per_mwh(first, f"Price in {zone}"))
    add_duration_curve(chart, first, zone, "First", BLUE)
    add_duration_curve(chart, second, zone, "Second", ORANGE)
    return without_spikes(chart)


def energy(first: Results, second: Results) -> go.Figure:
    both = {"first": energy_by_technology(first), "second": energy_by_technology(second)}
    return side_by_side(
        pd.DataFrame(both).fillna(0).rename(label) / 1e3, "Net output (GWh)"
    ).update_xaxes(tickformat=",")
