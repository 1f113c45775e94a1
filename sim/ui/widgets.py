"""Pieces that the pages share. Users' text reaches the page as text, and never as Markdown."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from html import escape

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from sim.commands.kinds import KINDS
from sim.errors import InputError, Problem
from sim.results.results import Results
from sim.tables.writer import table_bytes
from sim.ui import routes
from sim.ui.session import Session, session
from sim.ui.uploads import file_name
from sim.views import tables
from sim.views.charts.catalogue import parts_for
from sim.views.labels import decimals, label
from sim.views.wording import Wording

_MOST_CELLS = 200_000
_MOST_PROBLEMS = 20


def heading(text: str, level: int = 3) -> None:
    st.html(f'<h{level} style="margin:0;font-weight:600">{escape(text, quote=False)}</h{level}>')


def note(text: str) -> None:
    st.html(f'<p style="margin:0;opacity:.75;font-size:.92rem">{escape(text, quote=False)}</p>')


def literal(text: str) -> str:
    """For labels, which are always Markdown. A word joiner after each mark breaks any syntax."""
    return re.sub(r"([!-'*+\-:-@\[-`{-~]|(?<=\w)\.(?=[a-zA-Z]))", "\\\\\\1\u2060", text)


def problems(found: Iterable[Problem]) -> None:
    listed = list(found)
    for problem in listed[:_MOST_PROBLEMS]:
        with st.container(horizontal=True):
            level = "Warning" if problem.warning else "Error"
            st.badge(level, color="orange" if problem.warning else "red")
            st.text(str(problem), width="stretch")
    if len(listed) > _MOST_PROBLEMS:
        st.caption(f"And {len(listed) - _MOST_PROBLEMS:,} more.")


def chart(figure: go.Figure, key: str) -> None:
    config = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}
    st.plotly_chart(figure, key=key, config=config, height=figure.layout.height)


def table(results: Results, frame: pd.DataFrame, name: str, key: str = "") -> None:
    """A table in words and rounded, and its download in full."""
    shown = frame.head(max(_MOST_CELLS // max(frame.shape[1], 1), 1))
    words, config = tables.headers(results, frame), {}
    for column, cells in shown.items():
        if cells.dtype.kind == "f":
            spec = f"%,.{decimals(cells.dropna())}f"
            config[column] = st.column_config.NumberColumn(words[column], format=spec)
        elif cells.dtype.kind == "M":
            config[column] = st.column_config.DatetimeColumn(
                words[column], format="YYYY-MM-DD HH:mm"
            )
        else:
            config[column] = st.column_config.Column(words[column])
    st.dataframe(shown, column_config=config, hide_index=True, placeholder="")
    if len(shown) < len(frame):
        st.caption(f"The first {len(shown):,} of {len(frame):,} rows. The download has them all.")
    download(frame, name, key)


def download(frame: pd.DataFrame, name: str, key: str = "", text: str = "Download CSV") -> None:
    st.download_button(
        text,
        partial(table_bytes, frame, ".csv"),
        f"{file_name(name)}.csv",
        "text/csv",
        key=f"download.{key or name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def follow_run(state: Session) -> None:
    """Show the run under way until it ends or is cancelled, and then its results."""
    if (job := state.job) is None:
        return
    if not job.done.is_set():
        heading(job.study.settings.title or job.study.name)
        bar, task = st.progress(job.share), st.empty()
        st.button("Cancel", on_click=state.cancel, icon=":material/close:")
        for _ in range(10):  # or what the page showed before would linger below
            st.empty()
        while not job.done.wait(0.2):
            bar.progress(job.share)
            task.text(job.task)
        st.rerun()
    if state.collect():
        st.switch_page(routes.page("summary"))
    state.job = None
    if isinstance(job.outcome, InputError):
        words = Wording(KINDS[job.study.settings.kind])
        problems(
            replace(p, file=words.title(p.key), key="") if p.key else p
            for p in map(words.problem, job.outcome.problems)
        )
    elif isinstance(job.outcome, Exception):
        routes.report_failure(job.outcome)


def open_page(title: str) -> Results | None:
    """The title beside the choice of run, and that run's results."""
    state = session()
    state.collect()
    left, right = st.columns([1, 1], vertical_alignment="center")
    left.header(title, anchor=False)
    if state.runs:
        numbers = list(state.runs)
        st.session_state["run"] = state.current
        right.selectbox(
            "Run",
            numbers,
            format_func={number: state.name_of(number) for number in numbers}.__getitem__,
            key="run",
            on_change=lambda: setattr(state, "current", st.session_state["run"]),
            label_visibility="collapsed",
        )
    if state.job is not None:
        routes.link("setup", "Follow the latest run in Set up")
    return state.results


def point_elsewhere(results: Results | None, needs: str) -> None:
    """In place of a page that has nothing to draw."""
    st.info(needs if results is not None else f"Nothing has been run yet. {needs}")
    with st.container(horizontal=True):
        routes.link("start", "Choose an example")
        for part in ["summary", *parts_for(results)] if results is not None else []:
            routes.link(part, f"See this run in {routes.PAGES[part][0]}")


def in_words(meaning: str) -> str:
    """The schema's description of something, with the columns that it names as they are headed."""

    def worded(code: re.Match[str]) -> str:
        if re.search(r'[="\[A-Z]', code[1]) or code[1].endswith((".csv", ".toml")):
            return code[0]  # to be typed as it stands
        words = re.sub(r"(?:[a-z_]+\.)*([a-z]\w*)", lambda name: label(name[1]), code[1])
        return f"*{words.replace('*', '×')}*"

    return re.sub(r"`([^`]+)`", worded, meaning)
