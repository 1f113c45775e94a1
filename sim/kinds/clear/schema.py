"""The orders of a single auction, and their checks."""

from collections.abc import Iterator
from typing import Annotated, Literal

from sim.errors import Problem, suggestion
from sim.kinds.clear.conditions import check_blocks
from sim.kinds.clear.exchanges import check_exchanges
from sim.kinds.clear.links import check_links_by_period
from sim.study.settings.common import Settings
from sim.study.settings.section import key
from sim.study.shared_tables.links import link_ends
from sim.study.study import Study
from sim.tables.spec import Column, TableSpec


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
            "Leaves the block's offers divisible, but withdraws them all unless their whole "
            "revenue reaches this. For a sum on top of their prices, use `fixed_term`.",
            unit="money",
            minimum=0,
        ),
        Column("min_income_per_mwh", "Adds to that minimum for each MWh sold.", unit="per MWh"),
        Column(
            "fixed_term",
            "Makes the block a scalable order: its rows stay divisible, but it is accepted only "
            "if it gains this much over its own prices. It counts as a cost in welfare.",
            unit="money",
            minimum=0,
            maximum=1e12,
        ),
        Column(
            "min_volume_mw",
            "Makes the block a scalable order, which trades at least this in the row's period if "
            "it is accepted at all.",
            unit="MW",
            minimum=0,
        ),
        Column("exclusive_group", "At most one block with this name here is accepted.", "text"),
    ),
    required=True,
)


def check(study: Study[ClearSettings]) -> Iterator[Problem]:
    orders, links = study.inputs["orders"], study.inputs.get("links")
    yield from check_links_by_period(links, set(orders.frame["period"].replace("", "1")))
    yield from check_blocks(orders)
    yield from check_exchanges(study.inputs.get("exchanges"), orders, link_ends(links))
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
