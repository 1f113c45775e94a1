"""The `links` table, shared by every study that has a network."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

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


def links_with(*columns: Column) -> TableSpec:
    """The table with the columns by which one kind of study says when a limit holds."""
    return replace(LINKS, columns=(*LINKS.columns, *columns))


def link_ends(links: Table | None) -> set[str]:
    return set() if links is None else {*links.texts("from"), *links.texts("to")}


def check_links(links: Table | None, when: str) -> Iterator[Problem]:
    """`when` is the column that tells apart the rows of a link whose limit changes."""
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
    # Lines and links at different costs have a reason to be side by side. These rarely do.
    twins = frame[frame["reactance"].isna()].groupby(["from", "to", "cost", when], dropna=False)
    for _, rows in twins if (twins.size() > 1).any() else ():
        if len(rows) > 1:
            message = (
                f"{len(rows)} rows join '{rows['from'].iloc[0]}' to '{rows['to'].iloc[0]}' at "
                f"once, so their capacities add up to {rows['capacity_mw'].sum():,g} MW"
            )
            mend = f"If they are one link at different times, say which in a column named {when}"
            yield links.problem(message, mend, rows.index[1], "capacity_mw", warn=True)
            break


def links_in(frame: pd.DataFrame) -> list[Link]:
    rows = frame[[column.name for column in LINKS.columns]].itertuples(index=False)
    return [Link(a, b, mw, cost, None if math.isnan(x) else x) for a, b, mw, cost, x in rows]


def editions(frame: pd.DataFrame, when: str) -> Iterator[dict[Any, pd.DataFrame]]:
    """For each pair of ends, its rows by their cell in `when`, with parallel links in one order."""
    ordered = frame.sort_values(["cost", "reactance", "capacity_mw"], kind="stable")
    for _, rows in ordered.groupby(["from", "to"]):
        yield dict(iter(rows.groupby(when, dropna=False)))


def check_editions(links: Table, when: str) -> Iterator[Problem]:
    """Only the limit may change, or it would be unclear which row takes the place of which."""
    frame = links.frame
    terms = frame[["from", "to", when]].assign(
        terms=[f"{cost} {x}" for cost, x in zip(frame["cost"], frame["reactance"], strict=True)]
    )
    together = terms.sort_values("terms").groupby(["from", "to", when], dropna=False)["terms"]
    terms["terms"] = together.transform("size").astype(str) + together.transform("sum")
    differs = terms["terms"] != terms.groupby(["from", "to"])["terms"].transform("first")
    yield from links.where(
        differs & ~terms.assign(differs=differs).duplicated(["from", "to", "differs"]),
        when,
        "the links from '{from}' to '{to}' differ here in number, cost or reactance from their "
        "first rows",
        f"Only the limit may change with the {when}. Repeat the rest",
    )


def link_names(network: Network) -> list[str]:
    """`ES->PT`, and `ES->PT (2)` for a second link between the same zones."""
    names, seen = [], Counter[str]()
    for link in network.links:
        seen[name := f"{link.source}->{link.target}"] += 1
        names.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
    return names
