"""Charts large enough to project."""

import plotly.graph_objects as go

from sim.ui.lessons.language import Language, Text
from sim.views.charts import theme

YOURS = Text("Your choice", "[Sua|A sua] escolha")

_LETTERS = {"size": 15}
_AXIS = {
    "tickfont": _LETTERS,
    "title_font": _LETTERS,
    "fixedrange": True,
    "tickformat": ",~f",
    "hoverformat": ",.1~f",
}


def chart(say: Language, x: Text, y: Text) -> go.Figure:
    """Lessons fix the ranges of its axes, so that a slider moves the lines and not the scale."""
    return theme.figure(say(x), say(y), height=370).update_layout(
        xaxis=_AXIS, yaxis=_AXIS, font=_LETTERS, legend={"font": _LETTERS, "traceorder": "normal"}
    )


def pair(
    say: Language, left: tuple[Text, Text], right: tuple[Text, Text], split: float = 0.55
) -> go.Figure:
    """Two panels, from the titles of each one's axes. The right one's are `x2` and `y2`."""
    x, y = (_AXIS | {"title_text": say(title)} for title in right)
    return chart(say, *left).update_layout(
        margin_r=70,
        xaxis_domain=[0, split - 0.02],
        xaxis2=x | {"domain": [split + 0.02, 1], "anchor": "y2"},
        yaxis2=y | {"anchor": "x2", "side": "right"},
    )


def line(x: object, y: object, name: str, colour: str, **style: object) -> go.Scatter:
    return go.Scatter(x=x, y=y, name=name, mode="lines", line={"color": colour, "width": 3} | style)


def area(x: object, y: object, name: str, colour: str) -> go.Scatter:
    return line(x, y, name, colour, width=0).update(
        fill="toself", fillcolor=theme.faded(colour, 0.35), hoverinfo="skip"
    )


def dot(x: object, y: object, name: str, colour: str, symbol: str = "circle") -> go.Scatter:
    marker = {"color": colour, "size": 16, "symbol": symbol, "line": {"color": "white", "width": 2}}
    return go.Scatter(x=x, y=y, name=name, mode="markers", marker=marker, cliponaxis=False)


def star(x: object, y: object, name: str) -> go.Scatter:
    """Large enough to show behind a `dot`."""
    return dot(x, y, name, theme.GREEN, "star").update(marker={"size": 24, "line_width": 0})
