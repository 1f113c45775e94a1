"""Frontiers, hedges, offer curves, cascades and investments."""

from sim.ui.pages.topics import show_part


def show() -> None:
    show_part(
        "portfolios", "This page draws hedge, offer, expansion, fund, mix and allocation studies."
    )
