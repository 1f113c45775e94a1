"""Frontiers of return against risk."""

import pandas as pd
import plotly.graph_objects as go

from sim.results.results import Results
from sim.views.charts.theme import figure, plain
from sim.views.view import in_money


def mean_cvar(results: Results, what: str) -> go.Figure:
    x, y = in_money(results, f"CVaR of {what}"), in_money(results, f"Expected {what}")
    return figure(x, y).update_layout(showlegend=True)


def add_frontier(
    chart: go.Figure, risk: pd.Series, mean: pd.Series, name: str, colour: str
) -> None:
    order = risk.to_numpy().argsort(kind="stable")
    chart.add_scatter(
        x=risk.to_numpy()[order],
        y=mean.to_numpy()[order],
        name=plain(name),
        mode="lines+markers" if len(risk) <= 30 else "lines",
        line={"color": colour, "width": 2.5},
    )
