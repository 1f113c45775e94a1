"""A study's tables: edited in place, replaced by a file, added or left out."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from sim.errors import InputError, Problem
from sim.publishers.study_tables import read_any
from sim.tables.reader import SUFFIXES, ReadContext
from sim.tables.spec import Column, Table, TableSpec
from sim.ui import widgets
from sim.ui.draft import Draft
from sim.ui.uploads import unpacked
from sim.views.labels import choice_label, label
from sim.views.wording import Wording

_MOST_CELLS = 100_000
_TYPES = {"number": "float64", "integer": "float64", "flag": "boolean"}


def home_of(draft: Draft, problem: Problem) -> TableSpec | None:
    for spec in draft.kind.tables:
        table = draft.table(spec.name)
        files = [spec.name, f"{spec.name}.csv", *([table.file] if isinstance(table, Table) else [])]
        if problem.file in files:
            return spec
    return None


def show(draft: Draft, problems: Sequence[Problem], scope: str) -> None:
    used = {spec.name for spec in draft.kind.tables if draft.table(spec.name) is not None}
    specs = {
        s.name: s for s in sorted(draft.kind.tables, key=lambda s: s.name not in draft.base.given)
    }
    left, right = st.columns([1, 3], vertical_alignment="bottom")
    spec = specs[left.selectbox("Table", list(specs), format_func=label, key=f"{scope}.table")]
    right.caption(widgets.in_words(spec.meaning))
    key = f"{scope}.tables.{spec.name}"
    if spec.name in used:
        _edit(draft, spec, key)
    else:
        st.info("This study has no such table.")
    # Below the grid, which would otherwise jump about as faults come and go.
    own = [problem for problem in problems if home_of(draft, problem) is spec]
    with st.container():
        widgets.problems(replace(p, file="", column=_header(spec, p.column)) for p in own)
    with st.container(horizontal=True):
        _actions(draft, spec, key)
    _replace(draft, spec, key)


def _put(draft: Draft, spec: TableSpec, key: str, table: Table | pd.DataFrame | None) -> None:
    """Change the table from outside the grid, which must then start afresh."""
    draft.set_table(spec, table)
    st.session_state[f"{key}.version"] = st.session_state.get(f"{key}.version", 0) + 1


def _edit(draft: Draft, spec: TableSpec, key: str) -> None:
    grid = f"{key}.grid.{st.session_state.get(f'{key}.version', 0)}"
    # The grid holds its edits as changes to the frame that it started from.
    if grid not in st.session_state:
        st.session_state[f"{key}.start"] = st.session_state[f"{key}.last"] = draft.frame(spec)
    start = st.session_state[f"{key}.start"]
    config: dict[str, Any] = {name: _config(spec, name) for name in start}
    config["_index"] = st.column_config.Column("Row", disabled=True, width=60)
    if start.size > _MOST_CELLS:
        st.dataframe(start.head(_MOST_CELLS // start.shape[1]), column_config=config)
        st.caption("This table is too large to edit here. Download it, and upload it changed.")
        return
    edited = st.data_editor(
        start, column_config=config, hide_index=False, num_rows="dynamic", key=grid, placeholder=""
    )
    if not edited.equals(st.session_state[f"{key}.last"]):
        st.session_state[f"{key}.last"] = edited
        if edited.index.equals(pd.RangeIndex(2, len(edited) + 2)):
            draft.set_table(spec, edited)
        else:  # rows were deleted, so the rest get the numbers that messages will give them
            _put(draft, spec, key, edited)
        st.rerun()


def _header(spec: TableSpec, name: str) -> str:
    return label(name) if any(column.name == name for column in spec.columns) else name


def _config(spec: TableSpec, name: str) -> Any:
    column = next((c for c in spec.columns if c.name == name), spec.others)
    title = _header(spec, name)
    if column is None:
        return st.column_config.Column(title)
    title += f" ({column.unit})" if column.unit and not title.endswith(")") else ""
    meaning = widgets.in_words(column.meaning)
    if column.choices:
        return st.column_config.SelectboxColumn(
            title, help=meaning, options=column.choices, format_func=choice_label
        )
    return st.column_config.Column(title, help=meaning)


def _empty(column: Column | None, index: pd.Index) -> pd.Series:
    return pd.Series(index=index, dtype=_TYPES.get(column.type, "str") if column else "str")


def _actions(draft: Draft, spec: TableSpec, key: str) -> None:
    frame = draft.frame(spec)
    if frame is None:
        blank = pd.DataFrame(
            {c.name: _empty(c, pd.RangeIndex(0)) for c in spec.columns if c.required}
        )
        st.button("Add this table", on_click=_put, args=(draft, spec, key, blank))
        return
    with st.popover("Add a column"):
        _add_column(draft, spec, key, frame)
    st.button("Leave this table out", on_click=_put, args=(draft, spec, key, None))
    widgets.download(frame, spec.name, key)


def _add_column(draft: Draft, spec: TableSpec, key: str, frame: pd.DataFrame) -> None:
    absent = {column.name: column for column in spec.columns if column.name not in frame}
    name = st.selectbox("Column", list(absent), format_func=label) if absent else None
    if name:
        st.caption(widgets.in_words(absent[name].meaning))
    if spec.others is not None:
        name = st.text_input(f"Name of a new {spec.others.name}").strip() or name
    if st.button("Add", disabled=not name or name in frame) and name:
        cells = _empty(absent.get(name, spec.others), frame.index)
        _put(draft, spec, key, frame.assign(**{name: cells}))
        st.rerun()


def _replace(draft: Draft, spec: TableSpec, key: str) -> None:
    version = st.session_state.get(f"{key}.version", 0)
    types = [suffix[1:] for suffix in SUFFIXES]
    file = st.file_uploader("Use a file as this table", types, key=f"{key}.file.{version}")
    if file is None:
        return
    settings = (draft.check()[0] or draft.base).settings
    time = getattr(settings, "time", None)
    context = ReadContext(settings.reading)
    if time is not None:
        context = replace(context, timezone=time.timeline.zone, horizon=time.timeline)
    name = spec.name + Path(file.name).suffix
    try:
        with unpacked({name: file.getvalue()}) as folder:
            _put(draft, spec, key, read_any(folder / name, spec, context))
    except InputError as error:
        widgets.problems(map(Wording(draft.kind).problem, error.problems))
    else:
        st.rerun()
