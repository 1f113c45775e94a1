"""Running one replication of a simulation."""

from collections.abc import Mapping
from typing import Any

from sim.kinds.simulation.roster import Simulation
from sim.results.results import Results
from sim.study.loading import redraw
from sim.study.study import Progress, no_progress


def simulate(
    study: Simulation,
    replication: int = 0,
    strategies: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
    keep_books: bool = False,
) -> Results:
    """The summary and tables of one replication, counted from 0."""
    study = redraw(study, replication)
    if study.settings.pool.dispatch == "central":
        from sim.kinds.simulation.central import running

        return running.simulate(study, replication)

    from sim.kinds.simulation.model import Market
    from sim.kinds.simulation.report import report

    market = Market(study, replication, strategies, keep_books)
    timeline = market.timeline
    while market.running:
        month = timeline.month_of[timeline.days[market.days_delivered].start]
        market.step()
        progress(
            f"Trading {timeline.month_names[month]}", market.days_delivered, len(timeline.days)
        )
    return report(market)
