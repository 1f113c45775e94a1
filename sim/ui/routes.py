"""The pages, by the name of the module whose `show()` draws each."""

import importlib
import logging
from typing import Any

import streamlit as st

from decision.errors import WattfolioError

PAGES = {
    "start": ("Start", "home"),
    "setup": ("Set up", "tune"),
    "summary": ("Summary", "summarize"),
    "market": ("Market", "show_chart"),
    "companies": ("Companies", "business"),
    "portfolios": ("Portfolios", "pie_chart"),
    "decide": ("Decide", "balance"),
    "compare": ("Compare", "compare_arrows"),
    "lessons": ("Lessons", "school"),
}
_STYLE = "<style>.stMainBlockContainer {padding: 4.5rem 3rem 4rem; max-width: 90rem}</style>"


def page(name: str) -> Any:
    def show() -> None:
        st.html(_STYLE)
        try:
            importlib.import_module(f"sim.ui.pages.{name}").show()
        except Exception as error:
            report_failure(error)

    title, icon = PAGES[name]
    return st.Page(
        show, title=title, icon=f":material/{icon}:", url_path=name, default=name == "start"
    )


def link(name: str, label: str = "") -> None:
    st.page_link(page(name), label=label or PAGES[name][0])


def report_failure(error: BaseException) -> None:
    """Say what went wrong. The traceback of a fault of ours goes to the terminal."""
    if isinstance(error, WattfolioError | OSError):
        st.error("This could not be done.")
        st.text(str(error))
    else:
        logging.getLogger("wattfolio").error("The app failed", exc_info=error)
        st.error("Wattfolio failed here. Your work is kept, and the terminal has the details.")
