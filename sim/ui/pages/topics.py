"""Topics of charts, each under the controls that choose what it shows."""

import datetime as dt
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from sim.results.results import Results
from sim.ui import routes, widgets
from sim.ui.session import session
from sim.views.charts.catalogue import topics_for
from sim.views.charts.curves import has_orders
from sim.views.tables import objective_label
from sim.views.view import Topic, View, default_view, kind_of, options

NEEDS = {
    "market": "This page draws one simulated market, or one auction.",
    "companies": "This page draws the profits of a simulation, a hedge, an offer or a fund.",
    "portfolios": "This page draws hedge, offer, expansion, fund, mix and allocation studies.",
}
"""The pages that are nothing but topics, and what each says when it has none."""

_TITLES = {"area": "Zone", "plant": "Reservoir"}
_ALL = {"area": "All zones", "scenario": "Mean of all scenarios"}


def show(part: str) -> None:
    """A page of tabs. Only the open one is drawn."""
    results = widgets.open_page(routes.PAGES[part][0])
    topics = topics_for(results, part) if results is not None else []
    if results is None or not topics:
        widgets.point_elsewhere(results, NEEDS[part])
        return
    titles = [topic.title for topic in topics]
    tabs = st.tabs(titles, key=f"tabs.{part}.{kind_of(results)}", on_change="rerun")
    for tab, topic in zip(tabs, topics, strict=True):
        if tab.open:
            with tab:
                show_topic(results, topic)


def show_topic(results: Results, topic: Topic, scope: str = "") -> None:
    view = default_view(results)
    with st.container(horizontal=True, gap="medium"):
        for pick in topic.picks:
            view = _pick(results, view, pick, scope or str(session().current))
    beside: Any = None
    for chart in topic.charts_for(results):
        if (exhibit := chart.plot(results, view)) is None:
            continue
        if chart.half and beside is None:
            place, beside = st.columns(2, gap="large")
        else:
            place, beside = beside if chart.half else st.container(), None
        with place:
            st.markdown(f"##### {chart.title}")
            if isinstance(exhibit, str):
                st.info(exhibit)
                continue
            if isinstance(exhibit, go.Figure):
                widgets.chart(exhibit, f"chart.{chart.title}")
            else:
                widgets.table(results, exhibit, chart.title.lower())
            if chart.note:
                st.caption(chart.note)


def _pick(results: Results, view: View, pick: str, scope: str) -> View:
    """A pick that starts with "fan" matters only where there are several replications."""
    if pick.startswith("fan ") and len(options(results, "replication")) < 2:
        return view
    pick = pick.removeprefix("fan ")
    key = f"view.{scope}.{pick}"
    if pick == "days":
        return replace(view, days=_days(results, key))
    if pick == "confidence":
        levels = sorted({0.5, 0.75, 0.8, 0.9, 0.95, 0.99, view.confidence})
        level = st.select_slider(
            "Confidence", levels, view.confidence, lambda c: f"{100 * c:.4g}%", key=key, width=300
        )
        return replace(view, confidence=level)
    found = options(results, pick)
    if len(found) < 2 or (
        pick == "period" and "zones" in results.tables and not has_orders(results)
    ):
        return view
    if pick == "period":
        return replace(view, period=_period(found, view.period, key))
    found = [None, *found] if pick in _ALL else found
    words = partial(objective_label, results) if pick == "objective" else str
    chosen = st.selectbox(
        _TITLES.get(pick, pick.title()),
        found,
        found.index(getattr(view, pick)),
        lambda option: _ALL[pick] if option is None else words(option),
        key=key,
        width=130 if pick == "replication" else 240,
    )
    return replace(view, **{pick: chosen})


def _days(results: Results, key: str) -> tuple[dt.date, dt.date] | None:
    assert results.study is not None
    timeline = results.study.settings.time.timeline
    first, last = timeline.starts[0].date(), timeline.starts[-1].date()
    if first == last or timeline.step == "1mo":
        return None
    help_text = "Narrow it to see single periods."
    return st.slider(
        "Days shown", first, last, (first, last), format="D MMM YYYY", key=key, help=help_text
    )


def _period(periods: list[Any], start: Any, key: str) -> Any:
    if not isinstance(start, pd.Timestamp):
        return st.selectbox("Period", periods, key=key, width=240)
    times = pd.DatetimeIndex(periods)
    days = times.tz_localize(None).normalize()
    if len(periods) > 48:
        first, last = days[0].date(), days[-1].date()
        day = st.date_input("Day", start.date(), first, last, key=f"{key}.day", width=160)
        times = times[days == days[days <= pd.Timestamp(day or start.date())].max()]
    if len(times) == 1:
        return times[0]
    # The offset tells apart the hour that a change of the clocks repeats.
    clock = "%H:%M" if times.strftime("%H:%M").is_unique else "%d %b %H:%M %z"
    names = list(times.strftime(clock))
    usual = f"{start:{clock}}" if f"{start:{clock}}" in names else names[0]
    chosen = st.select_slider("Period starting", names, usual, key=f"{key}.{len(names)}")
    return times[names.index(chosen)]
