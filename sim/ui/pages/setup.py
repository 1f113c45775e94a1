"""Edit a study of any kind, run it, and download it."""

from functools import partial

import streamlit as st

from sim.ui import routes, widgets
from sim.ui.draft import Draft
from sim.ui.pages import key_controls, table_editor
from sim.ui.session import Session, session
from sim.ui.uploads import file_name, study_zip
from sim.views.fields import fields_of
from sim.views.labels import label
from sim.views.wording import Wording


def show() -> None:
    state = session()
    widgets.follow_run(state)
    if (draft := state.draft) is None:
        st.header("Set up", anchor=False)
        st.info("No study is open yet.")
        routes.link("start", "Choose an example, or open your own")
        return
    study, problems = draft.check()
    words = Wording(draft.kind)
    problems = tuple(map(words.problem, problems))
    settings = (study or draft.base).settings
    widgets.heading(settings.title or draft.base.name, 2)
    widgets.note(settings.description or draft.kind.meaning.replace("`", ""))
    _actions(state, draft)
    form = key_controls.Form(
        draft, fields_of(draft.kind.settings), problems, f"set.{state.edition}"
    )
    _elsewhere(draft, form, words)
    keys, tables = st.tabs(["Settings", "Tables"], key="tabs.setup", on_change="rerun")
    if tables.open:
        with tables:
            table_editor.show(draft, problems, form.scope)
    else:
        with keys:
            form.show()


def _actions(state: Session, draft: Draft) -> None:
    study, _ = draft.check()
    with st.container(horizontal=True):
        icon = ":material/play_arrow:"
        if st.button("Run", "run.study", type="primary", icon=icon, disabled=not study) and study:
            state.start(study)
            st.rerun()
        st.download_button(
            "Download the study",
            partial(study_zip, study) if study else b"",
            f"{file_name(draft.base.name)}.zip",
            help="Unzip it, and `wattfolio run` on its folder gives the same results.",
            on_click="ignore",
            disabled=study is None,
            icon=":material/download:",
        )
        st.button(
            "Undo all changes",
            on_click=state.edit,
            args=(draft.base,),
            disabled=not draft.changed,
            icon=":material/undo:",
        )


def _elsewhere(draft: Draft, form: key_controls.Form, words: Wording) -> None:
    """Say where the faults are, and show here those that have no control or table."""
    problems, places, homeless = form.problems, [], []
    for problem in problems:
        if field := form.home_of(problem):
            places.append((problem, f"Settings, {words.title(field.key)}"))
        elif spec := table_editor.home_of(draft, problem):
            places.append((problem, f"Tables, {label(spec.name)}"))
        else:
            homeless.append(problem)
    faults = "; ".join(dict.fromkeys(place for problem, place in places if not problem.warning))
    doubtful = "; ".join(dict.fromkeys(place for problem, place in places if problem.warning))
    # One container, always there, so that the tabs below keep their place as faults come and go.
    with st.container():
        if not all(problem.warning for problem in problems):
            st.error("This study cannot run yet." + (f" See {faults}." if faults else ""))
        elif doubtful:
            st.warning(f"This study can run, but may have a slip. See {doubtful}.")
        widgets.problems(homeless)
