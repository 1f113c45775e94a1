"""Choose an example, or bring a study or results of your own."""

from pathlib import Path
from typing import Any

import streamlit as st

import sim
from sim.commands.examples import Example
from sim.errors import InputError
from sim.results.folder import read_manifest
from sim.results.results import Results
from sim.study.study import Study
from sim.ui import routes, widgets
from sim.ui.session import Session, session
from sim.ui.uploads import open_upload
from sim.views.labels import label

_GROUPS = {
    "Simulate a market": ("simulation", "clear"),
    "Hedge and offer hydro": ("hedge", "offer"),
    "Invest": ("expansion", "fund", "mix", "allocation"),
    "Choose between alternatives": ("ranking",),
}
_FIRST = "iberia"


def show() -> None:
    arriving, state = "session" not in st.session_state, session()
    if arriving and state.results is not None:  # named on the command line
        st.switch_page(routes.page("summary"))
    widgets.follow_run(state)
    st.header("Wattfolio", anchor=False)
    st.markdown(
        "Simulate companies trading electricity, and see which strategy or investment holds up "
        "when the future is uncertain. Run an example, or change it first."
    )
    with st.container(horizontal=True):
        if state.results is not None:
            routes.link("summary", "See the open results")
        routes.link("lessons", "New to these markets? Take a lesson")
    with st.expander("Open a study or results of your own", icon=":material/folder_open:"):
        _own(state)
    examples = sorted(sim.examples(), key=lambda e: (not e.name.startswith(_FIRST), e.name))
    grouped = {kind: title for title, kinds in _GROUPS.items() for kind in kinds}
    for title in [*_GROUPS, "More"]:
        if group := [e for e in examples if grouped.get(e.kind, "More") == title]:
            st.subheader(title, anchor=False)
            for first in range(0, len(group), 3):
                for column, example in zip(st.columns(3), group[first:], strict=False):
                    with column.container(border=True, height="stretch"):
                        _card(state, example)


def _card(state: Session, example: Example) -> None:
    question, mark, rest = example.description.partition("?")
    widgets.heading(question + mark if mark else example.title, 4)
    widgets.note(example.title if mark else example.description)
    st.space("stretch")
    with st.container(horizontal=True, vertical_alignment="center"):
        run = st.button("Run", key=f"run.{example.name}", type="primary")
        edit = st.button("Set up", key=f"edit.{example.name}")
        st.caption(label(example.kind), help=widgets.literal(rest.strip()) or None)
    if run or edit:
        state.edit(study := sim.load(example.name))
        if run:
            state.start(study)
        st.switch_page(routes.page("setup"))


def _own(state: Session) -> None:
    left, right = st.columns(2, gap="large")
    with left, st.form("upload", border=False):
        files = st.file_uploader(
            "Upload a zip of a study or of results, or study.toml with its tables",
            ["zip", "toml", "csv", "tsv", "xlsx", "parquet"],
            accept_multiple_files=True,
            help="A table named payoffs or orders needs no study.toml.",
        )
        upload = st.form_submit_button("Open the upload", key="open.upload")
    with right, st.form("folder", border=False):
        path = st.text_input("Or name a folder on this computer", placeholder="results/iberia")
        folder = st.form_submit_button("Open the folder", key="open.folder")
    try:
        if upload and files:
            st.switch_page(
                routes.page(state.open(open_upload({f.name: f.getvalue() for f in files})))
            )
        elif folder and path.strip():
            st.switch_page(routes.page(state.open(_open_folder(path))))
        elif upload or folder:
            st.warning("Choose files first." if upload else "Type the folder's path first.")
    except InputError as error:
        widgets.problems(error.problems)


def _open_folder(text: str) -> Study[Any] | Results:
    path = Path(text.strip().strip('"')).expanduser()
    return sim.open_results(path) if read_manifest(path) else sim.load(path)
