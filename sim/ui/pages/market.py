"""Prices, dispatch, order books, flows, water and futures."""

from sim.ui.pages.topics import show_part


def show() -> None:
    show_part("market", "This page draws one simulated market, or one auction.")
