"""The conditions that rows with the same `block` carry, and their checks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.orders import VOLUME_TOLERANCE
from sim.errors import Problem
from sim.study.shared_tables.blocks import check_fixed_terms, check_parents
from sim.tables.spec import Table

_INCOME = ["min_income", "min_income_per_mwh"]
_TERMS = ["min_acceptance", "parent", *_INCOME, "fixed_term", "exclusive_group"]


def block_terms(orders: pd.DataFrame) -> pd.DataFrame:
    """A row for each block, by name. `min_acceptance` is NaN where its rows stay divisible."""
    rows = orders[orders["block"] != ""]
    terms = rows[[*_TERMS, "min_volume_mw"]].replace("", None).groupby(rows["block"]).first()
    by_income = terms[_INCOME].notna().any(axis=1)
    scalable = terms[["fixed_term", "min_volume_mw"]].notna().any(axis=1)
    return terms.fillna({"parent": "", "min_income": 0.0, "fixed_term": 0.0}).assign(
        min_acceptance=terms["min_acceptance"].fillna(1.0).mask(by_income | scalable),
        min_income_per_mwh=terms["min_income_per_mwh"].fillna(0.0).where(by_income),
    )


def least_volumes(orders: pd.DataFrame) -> Floats:
    """Each row's part of its block's minimum volume. The cheapest offers fill it first."""
    rows = orders.reset_index(drop=True)
    rows = rows.assign(merit=rows["price"].where(rows["side"] == "sell", -rows["price"]))
    rows = rows[rows["block"] != ""].sort_values(["merit", "volume_mw"])
    steps, volume = rows.groupby(["block", "period"]), rows["volume_mw"]
    left = steps["min_volume_mw"].transform("max") - (steps["volume_mw"].cumsum() - volume)
    least = np.zeros(len(orders))
    least[rows.index] = left.fillna(0.0).clip(0.0, volume)
    return least


def check_blocks(orders: Table) -> Iterator[Problem]:
    loose = orders.frame["block"] == ""
    for column in (*_TERMS, "min_volume_mw"):
        stated = orders.frame[column].replace("", None).notna()
        yield from orders.where(stated & loose, column, "is for blocks", "Name its block")
    if loose.all():
        return
    orders = replace(orders, frame=orders.frame[~loose])
    frame, blocks = orders.frame, orders.frame["block"]
    given = frame[_TERMS].replace("", None)
    first = given.groupby(blocks).transform("first")
    for column in _TERMS:
        differs = given[column].notna() & (given[column] != first[column])
        yield from orders.where(
            differs, column, "differs within the block '{block}'", "Give it one value"
        )
    terms = block_terms(frame)
    rigid = blocks.map(terms["min_acceptance"]).notna()
    by_income = first[_INCOME].notna().any(axis=1)
    mixed = frame["side"] != frame["side"].groupby(blocks).transform("first")
    yield from orders.where(mixed, "side", "the block '{block}' both buys and sells", "Split it")
    yield from orders.where(
        by_income & (frame["side"] == "buy"), "side", "a bid has no income", "Clear min_income"
    )
    yield from orders.where(
        by_income & given["min_acceptance"].notna(),
        "min_acceptance",
        "a minimum-income order is divisible",
        "Clear it, or clear min_income",
    )
    yield from check_fixed_terms(orders, first["min_acceptance"].notna(), by_income)
    yield from _check_minimum_volumes(orders, first["min_acceptance"].notna())
    group = terms["exclusive_group"]
    yield from orders.where(
        given["exclusive_group"].isin(group.drop_duplicates(keep=False).dropna())
        & ~frame.duplicated(["block", "exclusive_group"]),
        "exclusive_group",
        "has no effect, as '{block}' is the only block in '{exclusive_group}'",
        "Give the others the same group, or clear it",
        warn=True,
    )
    parents = blocks.map(terms["parent"])
    yield from orders.where(
        given["parent"].notna()
        & (parents.map(group) == blocks.map(group))
        & parents.map(group).notna(),
        "parent",
        "'{block}' needs '{parent}', which its exclusive group rules out",
        "Take one of them out of the group",
    )
    yield from check_parents(replace(orders, frame=frame.assign(parent=parents)), "block", rigid)


def _check_minimum_volumes(orders: Table, in_one_share: pd.Series) -> Iterator[Problem]:
    frame, column = orders.frame, "min_volume_mw"
    least, steps = frame[column], frame.groupby(["block", "period"])
    for faulty, message, mend in (
        (in_one_share, "is for divisible orders", "Clear it, or clear min_acceptance"),
        (
            least != steps[column].transform("first"),
            "differs within a period of the block '{block}'",
            "Give the period's minimum on one of its rows",
        ),
        (
            least > steps["volume_mw"].transform("sum") + VOLUME_TOLERANCE,
            "is more than the block '{block}' has in this period",
            "Lower it",
        ),
        (
            steps["zone"].transform("nunique") > 1,
            "needs the block '{block}' to be in one zone",
            "Split the block",
        ),
    ):
        yield from orders.where(least.notna() & faulty, column, message, mend)
