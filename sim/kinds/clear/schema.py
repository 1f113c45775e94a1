"""The orders of a single auction, and their checks."""

from collections.abc import Iterator

from sim.errors import Problem, suggestion
from sim.study.links import check_links, link_ends
from sim.study.settings import Settings
from sim.study.study import Study
from sim.tables.spec import Column, TableSpec


class ClearSettings(Settings):
    pass


ORDERS = TableSpec(
    "orders",
    "Bids and offers. Each period is one hour.",
    (
        Column("period", "Any label. Without the column, there is one period.", "text"),
        Column("zone", "Where it delivers. Without the column, there is one zone.", "text"),
        Column("agent", "Who placed it. Names may repeat.", "text"),
        Column("side", "A bid or an offer.", "text", required=True, choices=("buy", "sell")),
        Column("price", "Its limit.", unit="per MWh", required=True),
        Column("volume_mw", "Its size.", unit="MW", required=True, minimum=0),
    ),
    required=True,
)


def check(study: Study[ClearSettings]) -> Iterator[Problem]:
    orders, links = study.inputs["orders"], study.inputs.get("links")
    yield from check_links(links)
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
