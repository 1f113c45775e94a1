"""The orders of a single auction, and their checks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

import pandas as pd

from sim.errors import Problem, suggestion
from sim.kinds.clear.links import check_links_by_period
from sim.study.settings.common import Settings
from sim.study.settings.section import key
from sim.study.shared_tables.blocks import check_parents
from sim.study.shared_tables.links import link_ends
from sim.study.study import Study
from sim.tables.spec import Column, Table, TableSpec


class ClearSettings(Settings):
    pricing: Annotated[
        Literal["uniform", "pay_as_bid"],
        key("Pricing", "Whether orders settle at their zone's price, or each at its own."),
    ] = "uniform"
    period_h: Annotated[
        float,
        key("Period length", "Money and energy are MW times this.", "h", gt=0, le=8784),
    ] = 1.0


ORDERS = TableSpec(
    "orders",
    "Bids and offers. Each period is one hour, unless `period_h` says otherwise.",
    (
        Column("period", "Any label. Without the column, there is one period.", "text"),
        Column("zone", "Where it delivers. Without the column, there is one zone.", "text"),
        Column("agent", "Who placed it. Names may repeat.", "text"),
        Column("side", "A bid or an offer.", "text", required=True, choices=("buy", "sell")),
        # Beyond these limits, rounding would swallow the ordinary orders beside them.
        Column("price", "Its limit.", unit="per MWh", required=True, minimum=-1e8, maximum=1e12),
        Column("volume_mw", "Its size.", unit="MW", required=True, minimum=0, maximum=1e12),
        Column(
            "block",
            "Rows with the same name here are one order: all or nothing, unless the next columns "
            "say otherwise. Those need filling in on one of its rows only.",
            "text",
        ),
        Column(
            "min_acceptance",
            "The least share of a block that may be accepted.",
            unit="fraction",
            minimum=0,
            maximum=1,
        ),
        Column("parent", "Another block, whose share this one's may not exceed.", "text"),
        Column(
            "min_income",
            "Leaves the block's offers divisible, but withdraws them all unless they earn this.",
            unit="money",
            minimum=0,
        ),
        Column("min_income_per_mwh", "Adds to that minimum for each MWh sold.", unit="per MWh"),
    ),
    required=True,
)


BLOCK_TERMS = ["min_acceptance", "parent", "min_income", "min_income_per_mwh"]


def block_terms(orders: pd.DataFrame) -> pd.DataFrame:
    """A row for each block, by name. `min_acceptance` is NaN for a minimum-income order."""
    terms = orders[BLOCK_TERMS].replace("", None).groupby(orders["block"]).first()
    terms = terms.drop(index="", errors="ignore")
    by_income = terms[["min_income", "min_income_per_mwh"]].notna().any(axis=1)
    least = terms["min_acceptance"].fillna(1.0).mask(by_income)
    return terms.fillna({"parent": "", "min_income": 0.0}).assign(
        min_acceptance=least,
        min_income_per_mwh=terms["min_income_per_mwh"].fillna(0.0).where(by_income),
    )


def _check_blocks(orders: Table) -> Iterator[Problem]:
    frame = orders.frame
    blocks, given = frame["block"], frame[BLOCK_TERMS].replace("", None)
    for column in BLOCK_TERMS:
        stated = given[column].notna()
        yield from orders.where(stated & (blocks == ""), column, "is for blocks", "Name its block")
        differs = (
            stated
            & (blocks != "")
            & (given[column] != given[column].groupby(blocks).transform("first"))
        )
        yield from orders.where(
            differs, column, "differs within the block '{block}'", "Give it one value"
        )
    terms = block_terms(frame)
    rigid = blocks.isin(terms.index[terms["min_acceptance"].notna()])
    by_income = (blocks != "") & ~rigid
    mixed = (blocks != "") & (frame["side"] != frame["side"].groupby(blocks).transform("first"))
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
    parents = [terms["parent"].get(block, "") for block in blocks]
    yield from check_parents(replace(orders, frame=frame.assign(parent=parents)), "block", rigid)


def check(study: Study[ClearSettings]) -> Iterator[Problem]:
    orders, links = study.inputs["orders"], study.inputs.get("links")
    yield from check_links_by_period(links, set(orders.frame["period"].replace("", "1")))
    yield from _check_blocks(orders)
    for column in ("period", "zone"):
        empty = orders.frame[column] == ""
        if not empty.all():
            yield from orders.where(empty, column, "is empty", f"Give every order a {column}")
    if links is None or not len(links):
        return
    if (orders.frame["zone"] == "").all():
        yield orders.problem("has no zones for the links to join", "Add the column", column="zone")
        return
    for row, zone in orders.frame["zone"].drop_duplicates().items():
        if zone and zone not in link_ends(links):
            mend = suggestion(zone, sorted(link_ends(links)))
            yield orders.problem(f"no link reaches '{zone}'", mend, row, "zone", warn=True)
