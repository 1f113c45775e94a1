"""A run's findings and charts as one HTML file that opens offline."""

from collections.abc import Iterator
from dataclasses import replace
from html import escape
from importlib import resources
from string import Template

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from sim.results.results import Results
from sim.views import tables
from sim.views.charts.catalogue import parts_for, topics_for
from sim.views.labels import decimals, label, spelt
from sim.views.view import Topic, View, default_view, options

_MOST_ROWS = 60
_MOST_OBJECTIVES = 8


def html_report(results: Results) -> str:
    settings = results.study.settings if results.study else None
    title = (settings and settings.title) or (results.study.name if results.study else "Results")
    body = [f"<h1>{escape(title)}</h1>"]
    if settings and settings.description:
        body.append(f'<p class="note">{escape(settings.description)}</p>')
    body += [
        "<ul>",
        *(f"<li>{escape(finding)}</li>" for finding in tables.findings(results)),
        "</ul>",
    ]
    body += [
        "<dl>",
        *(
            f"<div><dt>{escape(name)}</dt><dd>{value}</dd></div>"
            for name, value in tables.key_figures(results).items()
        ),
        "</dl>",
    ]
    view = default_view(results)
    for part in parts_for(results):
        body.append(f"<h2>{label(part)}</h2>")
        for topic in topics_for(results, part):
            for each in _views(results, topic, view):
                body += _charts(results, topic, each)
    page = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    return Template(page).substitute(
        title=escape(title), body="\n".join(body), plotly=get_plotlyjs()
    )


def _views(results: Results, topic: Topic, view: View) -> list[View]:
    """A report has no controls, so it repeats a topic for each objective."""
    if "objective" not in topic.picks:
        return [view]
    return [replace(view, objective=o) for o in options(results, "objective")[:_MOST_OBJECTIVES]]


def _charts(results: Results, topic: Topic, view: View) -> Iterator[str]:
    which = f": {view.objective}" if "objective" in topic.picks else ""
    if "replication" in topic.picks and view.replication is not None:
        yield (
            f'<p class="note">Where a chart shows one replication, it is number '
            f"{view.replication}.</p>"
        )
    for chart in topic.charts_for(results):
        exhibit = chart.plot(results, view)
        if exhibit is None or isinstance(exhibit, str):
            continue
        yield f"<section><h3>{escape(chart.title + which)}</h3>"
        yield f'<p class="note">{escape(chart.note)}</p>'
        yield _figure(exhibit) if isinstance(exhibit, go.Figure) else _table(results, exhibit)
        yield "</section>"


def _figure(figure: go.Figure) -> str:
    data = figure.to_json().replace("<", "\\u003c")
    return f'<div class="chart"></div><script type="application/json">{data}</script>'


def _table(results: Results, frame: pd.DataFrame) -> str:
    def cells(column: pd.Series) -> pd.Series:
        if column.dtype.kind != "f":
            return column.astype(object).map(spelt)
        places = decimals(column.dropna())
        return column.map(lambda value: "" if pd.isna(value) else f"{value:z,.{places}f}")

    shown = frame.head(_MOST_ROWS).apply(cells).rename(columns=tables.headers(results, frame))
    more = len(frame) - len(shown)
    rest = f'<p class="note">And {more:,} more rows.</p>' if more else ""
    return f'<div class="table">{shown.to_html(index=False, border=0)}</div>{rest}'
