"""Positions, profit by source, and the distribution of profit."""

from sim.ui.pages.topics import show_part


def show() -> None:
    show_part(
        "companies", "This page draws the profits of a simulation, a hedge, an offer or a fund."
    )
