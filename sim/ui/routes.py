"""Getting from one page to another, by name."""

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


def page(name: str) -> Any:
    """The navigation leaves its pages there, so that no page need import another."""
    return st.session_state["pages"][name]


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
