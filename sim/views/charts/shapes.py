"""The few shapes that most charts take. Each escapes the names that it is given."""

from collections.abc import Iterable, Mapping

import pandas as pd
import plotly.graph_objects as go

from sim.results.results import Results
from sim.views.analysis import series
from sim.views.charts.theme import GREY, SKY, faded, figure, plain, series_colour
from sim.views.view import View, in_money

MOST_LINES, MOST_BARS = 16, 20
Colours = Mapping[str, str] | None


def names(texts: Iterable[object]) -> list[str]:
    return [plain(text) for text in texts]


def in_view(results: Results, frame: pd.DataFrame, view: View) -> tuple[pd.DataFrame, str]:
    """A series cut to the days in view and made coarse enough to draw, and its axis's title."""
    if view.days:
        days = frame.index.tz_localize(None).normalize()
        frame = frame[(days >= pd.Timestamp(view.days[0])) & (days <= pd.Timestamp(view.days[1]))]
    frame, step = series.coarsen(frame, series.hours_at(results, frame.index))
    return frame, f"Local time ({step} means)" if step else "Local time"


def wide(results: Results, table: str, view: View) -> pd.DataFrame:
    """The replication in view of a table that has a row a period."""
    return series.of_replication(results[table], view.replication).set_index("time")


def lines(frame: pd.DataFrame, x: str, y: str, colours: Colours = None) -> go.Figure:
    """A line a column. Past `MOST_LINES`, the rest are a click away in the legend."""
    chart = figure(x, y).update_layout(hovermode="x unified", showlegend=True)
    for index, (name, values) in enumerate(frame.items()):
        chart.add_scatter(
            x=frame.index,
            y=values.to_numpy(),
            name=plain(name),
            mode="lines+markers" if values.count() <= 30 else "lines",
            line={"color": (colours or {}).get(name, series_colour(index)), "width": 2},
            visible=True if index < MOST_LINES else "legendonly",
            yhoverformat=",.6~r",
        )
    return _legend_beside(chart) if len(frame.columns) > 10 else chart


def over_time(results: Results, frame: pd.DataFrame, view: View, y: str) -> go.Figure:
    return lines(*in_view(results, frame, view), y)


def stack(frame: pd.DataFrame, x: str, y: str, colours: Colours = None) -> go.Figure:
    """Areas, one on top of another."""
    chart = figure(x, y).update_layout(hovermode="x unified", showlegend=True)
    for index, (name, values) in enumerate(frame.items()):
        colour = (colours or {}).get(name, series_colour(index))
        add_area(chart, values, name, colour)
    return _legend_beside(chart) if len(frame.columns) > 12 else chart


def add_area(
    chart: go.Figure, values: pd.Series, name: str, colour: str, group: str = "up"
) -> None:
    shared = {"x": values.index, "y": values.to_numpy(), "name": plain(name)}
    if len(values) == 1:  # an area needs two points
        chart.add_bar(**shared, marker_color=colour).update_layout(barmode="relative")
        return
    chart.add_scatter(
        **shared,
        stackgroup=group,
        mode="lines",
        line={"width": 0, "color": colour},
        fillcolor=faded(colour, 0.9),
        yhoverformat=",.0f",
    ).update_layout(legend_traceorder="normal")


def add_band(chart: go.Figure, low: pd.Series, high: pd.Series, name: str, fill: str) -> None:
    edge = {"x": low.index, "mode": "lines", "line": {"width": 0}, "name": name}
    chart.add_scatter(y=low.to_numpy(), showlegend=False, legendgroup=name, **edge)
    chart.add_scatter(y=high.to_numpy(), fill="tonexty", fillcolor=fill, legendgroup=name, **edge)
    chart.update_traces(yhoverformat=",.6~r")


def fan(results: Results, paths: pd.DataFrame, view: View, y: str) -> go.Figure:
    """From a column a replication, with the one in view drawn over the rest."""
    paths, x = in_view(results, paths, view)
    low, lower, median, upper, high = (column for _, column in series.fan(paths).items())
    chart = figure(x, y).update_layout(hovermode="x unified")
    add_band(chart, low, high, "5% to 95%", faded(SKY, 0.22))
    add_band(chart, lower, upper, "25% to 75%", faded(SKY, 0.35))
    shown = {"Median": median, f"Replication {view.replication}": paths[view.replication]}
    return chart.add_traces(lines(pd.DataFrame(shown), x, y).data)


def bars(
    frame: pd.DataFrame, x: str, y: str, colours: Colours = None, *, stacked: bool = False
) -> go.Figure:
    """Upright bars, a row a place and a column a colour."""
    chart = figure(x, y).update_xaxes(type="category")
    for index, (name, values) in enumerate(frame.items()):
        colour = (colours or {}).get(name, series_colour(index))
        chart.add_bar(
            x=names(frame.index),
            y=values.to_numpy(),
            name=plain(name),
            marker_color=colour,
            yhoverformat=",.6~r",
        )
    return chart.update_layout(barmode="relative" if stacked else "group")


def rows(frame: pd.DataFrame, x: str, colours: Colours = None) -> go.Figure:
    """Level bars, which leave room for long names: the `MOST_BARS` largest, in their order."""
    y = f"The {MOST_BARS} largest of {len(frame):,}" if len(frame) > MOST_BARS else ""
    size = frame.abs().max(axis=1).rank(method="first", ascending=False, na_option="bottom")
    frame = frame[size <= MOST_BARS]
    chart = bars(frame, x, y, colours).update_xaxes(type="linear")
    for trace in chart.data:
        trace.update(x=trace.y, y=trace.x, orientation="h", xhoverformat=",.6~r")
    height = 130 + len(frame) * (14 + 12 * len(frame.columns))
    short = (text if len(text) <= 26 else f"{text[:25]}…" for text in map(str, frame.index))
    chart.update_yaxes(type="category", autorange="reversed")
    chart.update_yaxes(tickvals=list(range(len(frame))), ticktext=names(short))
    return chart.update_layout(height=max(height, 280))


def add_points(
    chart: go.Figure, x: Iterable[object], y: Iterable[float], name: str, colour: str, symbol: str
) -> None:
    marker = {"color": colour, "size": 14, "symbol": symbol, "line": {"width": 1, "color": GREY}}
    chart.add_scatter(x=list(x), y=list(y), name=plain(name), mode="markers", marker=marker)


def heat_map(frame: pd.DataFrame, x: str, z: str, scale: list[str]) -> go.Figure:
    """Cells show their numbers while these fit."""
    height = min(150 + 34 * len(frame), 800)
    chart = figure(x, height=max(height, 280))
    largest = frame.abs().max(axis=None)
    digits = ",.0f" if largest >= 1000 else ".4~r"
    chart.add_heatmap(
        z=frame.to_numpy(float),
        x=names(frame.columns),
        y=names(frame.index),
        colorscale=scale,
        textfont={"color": "#111111", "size": 14},
        colorbar={"title": {"text": plain(z), "side": "right"}, "thickness": 12},
        texttemplate=f"%{{z:{digits}}}" if len(frame) <= 20 and frame.shape[1] <= 10 else None,
        hovertemplate="%{y}<br>%{x}<br>%{z:,.6~r}<extra></extra>",
        xgap=int(frame.shape[1] <= 40),
        ygap=int(len(frame) <= 40),
    )
    chart.update_xaxes(type="category", showgrid=False)
    return chart.update_yaxes(type="category", autorange="reversed", showgrid=False)


def _legend_beside(chart: go.Figure) -> go.Figure:
    return chart.update_layout(legend={"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"})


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
