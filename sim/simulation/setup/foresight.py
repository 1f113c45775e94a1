"""Experiments that compare hedges under a shock which the futures price already holds."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from agents.outlook.forecasts import Series
from decision.arrays import Floats
from market.products import products, sessions
from sim.errors import Problem, key_problem
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.series import FORECAST_SERIES
from sim.simulation.setup import hydro, storage
from sim.simulation.setup.series import core_series
from sim.study.table_edits import KNOWN_FROM
from sim.study.timed_rows import PROFILES

_HEDGES = re.compile(r"agents\..*(hedge_share|position_limit_mw|risk_aversion)|risk\.|futures\b")
_PLANT = (
    "units",
    "storage",
    "plants",
    "reservoirs",
    "inflow_history",
    "links",
    "consumers",
    "neighbours",
)


def check_foresight(
    before: SimulationStudy,
    after: SimulationStudy,
    chosen: Collection[str],
    imposed: Collection[str],
) -> Iterator[Problem]:
    """`before` and `after` a scenario. `chosen` names what the alternatives change, and `imposed`
    what the scenario does."""
    futures = after.settings.futures
    if not (futures and futures.products and any(map(_HEDGES.match, chosen))):
        return
    # News of a unit's availability is a change to a series, and no change to the plant.
    news = tuple(n.removesuffix(KNOWN_FROM) for n in imposed if n.endswith(f".{KNOWN_FROM}"))
    names = (PROFILES if n.startswith(news) and n.startswith(_PLANT) else n for n in imposed)
    tables = dict.fromkeys(name.removeprefix("processes.").partition(".")[0] for name in names)
    series = [t for t in tables if t in FORECAST_SERIES and _foreseen(before, after, t)]
    plant = [table for table in tables if table in _PLANT]
    if not series and not plant:
        return
    message = (
        f"everybody foresees the change to {' and '.join(series + plant)}, so it is in the futures "
        "price and no hedge protects against it"
    )
    if after.settings.pool.dispatch == "central":
        mend = "Under central dispatch only the drawn inflows can be a surprise"
    elif series:
        mend = "For a surprise, scale or shift the table with a known_from after futures are traded"
    else:
        mend = "For a surprise, change a series such as availability instead, with known_from"
    yield key_problem("experiment.scenarios", message, mend, warn=True)


def _foreseen(before: SimulationStudy, after: SimulationStudy, table: str) -> bool:
    """Whether some column changes, and all of that is forecast before any future on it trades."""
    old, new = _series(before), _series(after)
    shared = [key for key in old if key in new and new[key].name == table]
    return any(_all_forecast(old[key], new[key], _first_listed(after)) for key in shared)


def _all_forecast(old: Series, new: Series, listed: Floats) -> bool:
    if old.table.shape != new.table.shape:
        return False
    shocked = (old.table != new.table) & np.isfinite(listed)[:, None]
    expected = np.zeros_like(shocked)
    for time in np.unique(listed[np.isfinite(listed)]):
        expected[listed == time] = (old.foretold(time) != new.foretold(time))[listed == time]
    return bool((shocked.any(axis=0) & (expected | ~shocked).all(axis=0)).any())


def _series(study: SimulationStudy) -> dict[str, Series]:
    inflows = {**hydro.inflows_of(study), **storage.inflows_of(study)}
    return {**core_series(study, Numbering.of(study)), **inflows}


def _first_listed(study: SimulationStudy) -> Floats:
    """When a future on each period is first traded, in hours from the start of the horizon."""
    timeline, futures = study.settings.time.timeline, study.settings.futures
    assert futures is not None
    ladders = [products(timeline, t, "base", futures.peak_hours) for t in futures.products]
    times = np.full(len(timeline), np.inf)
    for session in reversed(sessions(timeline, ladders, futures.ahead, futures.every_days)):
        for product in session.products:
            times[product.periods] = timeline.since_start(session.time)
    return times
