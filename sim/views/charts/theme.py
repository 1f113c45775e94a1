"""What every chart shares: colours, layout, and the escaping of users' text.

Figures leave the colours of the page and of the text unset, so they suit a light and a dark page.
"""

import html

import plotly.graph_objects as go

# From the colour-blind-safe schemes of Okabe and Ito (2008) and Paul Tol (2021).
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK, YELLOW, GREY = "#56B4E9", "#CC79A7", "#F0D442", "#8C8C8C"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED, "#999933", "#882255", "#44AA99", GREY)

# In the order in which they stack, from the bottom.
TECHNOLOGIES = {
    "nuclear": PINK,
    "lignite": "#8C510A",
    "coal": "#666666",
    "biomass": GREEN,
    "hydro": BLUE,
    "wind": SKY,
    "solar": YELLOW,
    "gas": RED,
    "oil": "#882255",
    "storage": "#8877DD",
    "neighbour": "#44AA99",
    "other": "#BBBBBB",
}

_GRID = "rgba(128,128,128,0.2)"
_LARGE = {"size": 14}  # to be read from the back of a room
_AXIS = {
    "gridcolor": _GRID,
    "zerolinecolor": "rgba(128,128,128,0.6)",
    "automargin": True,
    "title": {"standoff": 10},
}
_TEMPLATE = go.layout.Template(layout={"xaxis": _AXIS, "yaxis": _AXIS})


def series_colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def faded(colour: str, opacity: float) -> str:
    """`#RRGGBB` made translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: object) -> str:
    """Users' text, such that Plotly shows it as typed: no tags, templates or TeX."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def figure(x: str = "", y: str = "", *, title: str = "", height: int = 400) -> go.Figure:
    """An empty figure. Its titles are escaped here; pass the names of traces through `plain`."""
    return go.Figure(
        layout={
            "template": _TEMPLATE,
            "title": {"text": plain(title), "x": 0, "xref": "paper"},
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 70 if title else 30, "b": 10},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "colorway": SERIES,
            "font": _LARGE,
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "font": _LARGE},
            "hoverlabel": {"namelength": -1},
            "xaxis": {"title": {"text": plain(x), "font": _LARGE}, "tickfont": _LARGE},
            "yaxis": {"title": {"text": plain(y), "font": _LARGE}, "tickfont": _LARGE},
        }
    )
