"""Charts large enough to project."""

import plotly.graph_objects as go

from sim.charts import theme
from sim.lessons.language import Language, Text

_LETTERS = {"size": 15}


def chart(say: Language, x: Text, y: Text) -> go.Figure:
    """Lessons fix the ranges of its axes, so that a slider moves the lines and not the scale."""
    figure = theme.figure(say(x), say(y), height=390)
    axis = {"tickfont": _LETTERS, "title_font": _LETTERS, "fixedrange": True}
    numbers = {"tickformat": ",~f", "hoverformat": ",.1~f"}
    return figure.update_layout(
        xaxis=axis | numbers,
        yaxis=axis | numbers,
        font=_LETTERS,
        legend={"font": _LETTERS, "traceorder": "normal"},
    )


def line(x: object, y: object, name: str, colour: str, **style: object) -> go.Scatter:
    return go.Scatter(x=x, y=y, name=name, mode="lines", line={"color": colour, "width": 3} | style)


def dot(x: object, y: object, name: str, colour: str, symbol: str = "circle") -> go.Scatter:
    marker = {"color": colour, "size": 16, "symbol": symbol, "line": {"color": "white", "width": 2}}
    return go.Scatter(x=x, y=y, name=name, mode="markers", marker=marker, cliponaxis=False)
