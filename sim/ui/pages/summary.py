"""What a run found, every one of its tables, and its downloads."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from sim.commands.kinds import KINDS
from sim.results.results import Results
from sim.ui import routes, widgets
from sim.ui.session import session
from sim.ui.uploads import file_name, results_zip
from sim.views import tables
from sim.views.charts.catalogue import parts_for, topics_for
from sim.views.labels import label
from sim.views.view import kind_of

_MOST_FIGURES = 8


def show() -> None:
    results = widgets.open_page("Summary")
    if results is None:
        widgets.point_elsewhere(None, "This page says what a run found, and holds all its tables.")
        return
    with st.container(border=True):
        st.text("\n".join(tables.findings(results)), width="stretch")
    with st.container(horizontal=True, vertical_alignment="center"):
        for part in parts_for(results):
            inside = ", ".join(topic.title.lower() for topic in topics_for(results, part)[:3])
            routes.link(part, f"**{routes.PAGES[part][0]}**: {inside}")
    _figures(results)
    _actions(results)
    _tables(results)


def _figures(results: Results) -> None:
    figures = list(tables.key_figures(results).items())
    _metrics(figures[:_MOST_FIGURES])
    if rest := figures[_MOST_FIGURES:]:
        with st.expander("More figures"):
            _metrics(rest)


def _metrics(figures: list[tuple[str, str]]) -> None:
    for first in range(0, len(figures), 4):
        for column, (name, value) in zip(st.columns(4), figures[first:], strict=False):
            column.metric(widgets.literal(name), value)


def _actions(results: Results) -> None:
    name = file_name(results.study.name if results.study else "run")
    downloads: dict[str, tuple[Callable[[], str | bytes], str]] = {
        "Download the report": (results.report, f"{name}-report.html"),
        "Download all results": (partial(results_zip, results), f"{name}-results.zip"),
    }
    with st.container(horizontal=True):
        for text, (make, file) in downloads.items():
            st.download_button(text, make, file, on_click="ignore", icon=":material/download:")
        if results.study is not None and st.button("Change and run again", icon=":material/tune:"):
            session().edit(results.study)
            st.switch_page(routes.page("setup"))


def _tables(results: Results) -> None:
    st.subheader("Tables", anchor=False)
    names = list(dict.fromkeys([*results.highlights, *results.tables]))
    name = st.selectbox(
        "Table",
        names,
        format_func=label,
        key=f"table.{kind_of(results)}",
        label_visibility="collapsed",
        width=320,
    )
    if name is None:
        return
    if kind := kind_of(results):
        st.caption(widgets.in_words(KINDS[kind].outputs.get(name, "")))
    widgets.table(results, results[name], name)
