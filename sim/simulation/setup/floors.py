"""From a study to the rules of its physical markets: later floors, and block orders."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from agents.assets.system import System
from agents.operator.desks.capacity import Requirement
from agents.operator.operator import Floors
from market.blocks import Blocks
from sim.errors import Problem
from sim.simulation.schema.numbering import Simulation, by_name
from sim.simulation.schema.settings import CapacitySettings
from sim.study.shared_tables.blocks import check_parents
from sim.study.study import key_problem

_RIGHT_AFTER_REGULATION = -11


def floors_of(study: Simulation) -> Floors:
    settings = study.settings
    later = settings.reserve, settings.regulation, settings.adjustment, settings.balancing
    return Floors(
        reserve=_requirement(settings.reserve),
        regulation=_requirement(settings.regulation),
        adjustment_hours=_adjustment_hours(study),
        forecast_errors=any(section is not None for section in later),
        dual_imbalance_price=bool(
            settings.balancing and settings.balancing.imbalance_price == "dual"
        ),
    )


def blocks_of(study: Simulation, system: System) -> Blocks | None:
    """A block for each unit with a condition, and each row's block."""
    units = by_name(study.inputs["units"])
    units = units[units["min_acceptance"].notna() | units["min_income"].notna()]
    if units.empty:
        return None
    names = pd.Index(units["name"])
    return Blocks(
        member=names.get_indexer(list(system.names)),
        min_acceptance=units["min_acceptance"].to_numpy(),
        parent=names.get_indexer(units["parent"]),
        min_income=units["min_income"].fillna(0.0).to_numpy(),
        income_per_mwh=np.full(len(units), np.nan),
    )


def check_floors(study: Simulation) -> Iterator[Problem]:
    settings, units = study.settings, study.inputs["units"]
    yield from check_parents(units, "name", units.frame["min_acceptance"].notna())
    if (
        settings.adjustment
        and settings.time.step in ("1d", "1mo")
        and min(settings.adjustment.sessions) >= 0
    ):
        message = f"all come after a period of {settings.time.step} has started"
        yield key_problem(
            "adjustment.sessions", message, "Add a session on the day before, such as -2"
        )


def _adjustment_hours(study: Simulation) -> tuple[int, ...]:
    """Reserve needs a session, in which the units that sold it step down to make room."""
    if (adjustment := study.settings.adjustment) is not None:
        return tuple(sorted(set(adjustment.sessions)))
    return () if study.settings.reserve is None else (_RIGHT_AFTER_REGULATION,)


def _requirement(section: CapacitySettings | None) -> Requirement | None:
    return None if section is None else Requirement(**section.model_dump())
