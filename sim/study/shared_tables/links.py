"""The `links` table, shared by every study that has a network."""

import math
from collections.abc import Iterator, Sequence

from market.network import Link, Network
from sim.errors import Problem
from sim.tables.spec import Column, Table, TableSpec

LINKS = TableSpec(
    "links",
    "Connections between zones. A zone named only here is a transit node.",
    (
        Column("from", "The zone that power leaves.", "text", required=True),
        Column("to", "The zone that power reaches.", "text", required=True),
        Column("capacity_mw", "The most that it carries.", unit="MW", required=True, minimum=0),
        Column("cost", "Charge on the energy carried.", unit="per MWh", default=0.0, minimum=0),
        Column(
            "reactance",
            "Makes it a line, which carries both ways by DC power flow. Without it, a link "
            "carries one way.",
            unit="any one unit",
            above=0,
        ),
    ),
)


def link_ends(links: Table | None) -> set[str]:
    return set() if links is None else {*links.texts("from"), *links.texts("to")}


def check_links(links: Table | None) -> Iterator[Problem]:
    if links is None:
        return
    frame = links.frame
    yield from links.where(
        frame["from"] == frame["to"], "to", "joins '{to}' to itself", "Name two different zones"
    )
    yield from links.where(
        frame["reactance"].notna() & (frame["capacity_mw"] == 0),
        "capacity_mw",
        "a line with no capacity would block every parallel path",
        "Remove the row to take the line out of service",
    )


def network_of(zones: Sequence[str], links: Table | None) -> Network:
    columns = [column.name for column in LINKS.columns]
    rows = () if links is None else links.frame[columns].itertuples(index=False)
    return Network.of(
        zones, [Link(a, b, mw, cost, None if math.isnan(x) else x) for a, b, mw, cost, x in rows]
    )


def link_names(network: Network) -> list[str]:
    """`ES->PT`, and `ES->PT (2)` for a second link between the same zones."""
    plain = [f"{link.source}->{link.target}" for link in network.links]
    earlier = [plain[:i].count(name) for i, name in enumerate(plain)]
    return [f"{name} ({n + 1})" if n else name for name, n in zip(plain, earlier, strict=True)]
