"""The menu, and the function that shows each of its pages."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from sim.ui.pages import compare, decide, lessons, setup, start, summary, topics
from sim.ui.routes import PAGES, report_failure

_SHOWN_BY: dict[str, Callable[[], None]] = {
    "start": start.show,
    "setup": setup.show,
    "summary": summary.show,
    **{part: partial(topics.show, part) for part in topics.NEEDS},
    "decide": decide.show,
    "compare": compare.show,
    "lessons": lessons.show,
}
_STYLE = "<style>.stMainBlockContainer {padding: 4.5rem 3rem 4rem; max-width: 90rem}</style>"


def show() -> None:
    st.session_state["pages"] = pages = {name: _page(name) for name in PAGES}
    st.navigation(list(pages.values()), position="top").run()


def _page(name: str) -> Any:
    def guarded() -> None:
        st.html(_STYLE)
        try:
            _SHOWN_BY[name]()
        except Exception as error:
            report_failure(error)

    title, icon = PAGES[name]
    return st.Page(
        guarded, title=title, icon=f":material/{icon}:", url_path=name, default=name == "start"
    )
