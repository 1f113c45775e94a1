"""Support that follows each hour's price, and the offers that it takes to the price limits."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sim.errors import InputError, Problem
from sim.simulation.schema.numbering import Numbering, SimulationStudy, owners
from sim.simulation.schema.tax import rate_names, rates_of
from sim.simulation.schema.units import marginal_costs
from sim.study.effects import rows_where
from sim.tables.spec import Table


def price_takers(study: SimulationStudy) -> list[str]:
    """Under pay as bid, an offer at the floor must get the price that its support starts from."""
    if study.settings.pool.pricing != "pay_as_bid":
        return []
    return [name for table in _plants(study) for name in table.frame["name"][_by_the_hour(table)]]


def check_support(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    if study.settings.pool.dispatch == "central":
        return
    for table in _plants(study):
        if _by_the_hour(table).any():
            yield from _check_strikes(study, numbering, table)
            yield from _check_price_takers(study, table)


def _plants(study: SimulationStudy) -> list[Table]:
    return [study.inputs[name] for name in ("units", "candidates") if name in study.inputs]


def _by_the_hour(table: Table) -> pd.Series:
    frame = table.frame
    return frame["support"].isin(("floor", "two_way")) & (frame["support_reference"] == "hour")


def _check_strikes(study: SimulationStudy, numbering: Numbering, table: Table) -> Iterator[Problem]:
    frame, names = table.frame, rate_names(study, numbering)
    try:
        rates = {"": np.array(study.settings.tax.rate), **rates_of(study)}
    except InputError:  # which the check of the tax reports
        return
    kept = 1 - frame["name"].map(lambda name: rates[names[name]].max())
    loses = frame["support_price"] * kept < marginal_costs(study, frame, "max")
    yield from table.where(
        loses & _by_the_hour(table) & (frame["support"] == "two_way") & frame["offer_price"].isna(),
        "support_price",
        "does not always cover the cost of {name} and any tax. It then offers at the price cap, "
        "and sets that price if it is needed",
        "Raise it, or set support_reference to baseload",
        warn=True,
    )


def _check_price_takers(study: SimulationStudy, table: Table) -> Iterator[Problem]:
    frame = table.frame
    conditions = frame.filter(["min_acceptance", "fixed_term", "min_income"]).notna().any(axis=1)
    plays = owners(frame).isin(rows_where(study, "agents", "strategy != 'marginal_cost'"))
    yield from table.where(
        frame["name"].isin(price_takers(study)) & (conditions | plays),
        "support",
        "makes {name} a price taker under pay as bid: no strategy or condition acts on its offer",
        "Set support_reference to baseload, or use uniform pricing",
        warn=True,
    )
