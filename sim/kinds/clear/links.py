"""The links of a single auction, whose limits may differ from period to period."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from market.network import Network
from sim.errors import Problem, suggestion
from sim.study.shared_tables.links import (
    check_editions,
    check_links,
    editions,
    links_in,
    links_with,
)
from sim.tables.series import natural
from sim.tables.spec import Column, Table

LINKS = links_with(
    Column(
        "period",
        "The period of the orders in which this row's capacity holds. A row without one holds "
        "in each period for which its link has no row.",
        "text",
    )
)


def network_by_period(zones: Sequence[str], links: Table | None, periods: Sequence[str]) -> Network:
    if links is None or (links.frame["period"] == "").all():
        return Network.of(zones, [] if links is None else links_in(links.frame))
    found, limits = [], []
    for rows in editions(links.frame, "period"):
        in_force = [rows[period if period in rows else ""] for period in periods]
        found += links_in(in_force[0])
        limits.append(np.array([edition["capacity_mw"] for edition in in_force], dtype=float))
    return Network.of(zones, found, np.hstack(limits))


def check_links_by_period(links: Table | None, periods: Collection[str]) -> Iterator[Problem]:
    yield from check_links(links, "period")
    if links is None or (links.frame["period"] == "").all():
        return
    yield from check_editions(links, "period")
    frame = links.frame
    if len(unused := frame["period"][~frame["period"].isin(["", *periods])]):
        message = f"no order has the period '{unused.iloc[0]}'"
        message += f", so {len(unused):,} rows are" if len(unused) > 1 else ", so this row is"
        mend = suggestion(unused.iloc[0], periods)
        yield links.problem(f"{message} not used", mend, unused.index[0], "period", warn=True)
    for (source, target), rows in frame.groupby(["from", "to"]):
        given = set(rows["period"])
        if "" not in given and (missing := sorted(set(periods) - given, key=natural)):
            message = f"the link from '{source}' to '{target}' has no row for period {missing[0]}"
            message += f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            mend = "Add it, with 0 MW if it is closed, or add a row without a period for the rest"
            yield links.problem(message, mend, rows.index[0], "period")
