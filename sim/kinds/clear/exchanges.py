"""Trade with markets outside the auction: at a fixed flow, or at their price up to a limit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.errors import Problem
from sim.tables.spec import Column, Table, TableSpec

_MOST_MW = 1e12

EXCHANGES = TableSpec(
    "exchanges",
    "Trade with markets outside the auction, a row for each neighbour and period.",
    (
        Column("period", "As in `orders`. Leave it out if they have no periods.", "text"),
        Column("zone", "The zone on this side of the border. As in `orders`.", "text"),
        Column("neighbour", "The market on the other side.", "text", required=True),
        Column(
            "flow_mw",
            "The fixed flow to the neighbour, if there is no `price`. An import is negative.",
            unit="MW",
            minimum=-_MOST_MW,
            maximum=_MOST_MW,
        ),
        Column(
            "price",
            "The neighbour's price, at which it buys or sells up to the limits. It replaces "
            "`flow_mw`.",
            unit="per MWh",
            minimum=-1e8,
            maximum=1e12,
        ),
        Column("import_mw", "The most that it sells.", unit="MW", minimum=0, maximum=_MOST_MW),
        Column("export_mw", "The most that it buys.", unit="MW", minimum=0, maximum=_MOST_MW),
    ),
)
NONE = pd.DataFrame(
    {c.name: pd.Series(dtype=str if c.type == "text" else float) for c in EXCHANGES.columns}
)


def check_exchanges(exchanges: Table | None, orders: Table, linked: set[str]) -> Iterator[Problem]:
    if exchanges is None:
        return
    frame, priced = exchanges.frame, exchanges.frame["price"].notna()
    for column, others in (("period", set()), ("zone", linked)):
        known = {*orders.frame[column], *others}
        yield from exchanges.unknown(column, sorted(known), f"a {column} of the orders")
        if "" not in known:
            yield from exchanges.where(frame[column] == "", column, "is empty", f"Name a {column}")
    yield from exchanges.where(
        frame.duplicated(["period", "zone", "neighbour"]),
        "neighbour",
        "'{neighbour}' already has a row for this period and zone",
        "Remove one of the two",
    )
    yield from exchanges.where(
        ~priced & frame["flow_mw"].isna(), "flow_mw", "is empty", "Give a flow, or a price"
    )
    for column in ("import_mw", "export_mw"):
        yield from exchanges.where(
            priced & frame[column].isna(), column, "is empty", "A price needs both limits"
        )
    for column, sign in (("import_mw", -1), ("export_mw", 1)):
        beyond = ~priced & (sign * frame["flow_mw"] > frame[column])
        yield from exchanges.where(
            beyond & (beyond.cumsum() == 1),
            column,
            "is less than the fixed flow of {flow_mw:g} MW, which it does not limit",
            "Change flow_mw, or give a price",
            warn=True,
        )
    periods = orders.frame["period"].nunique()
    for (_, name), rows in frame.groupby(["zone", "neighbour"]):
        if (count := rows["period"].nunique()) < periods:
            message = f"'{name}' has rows for {count} of {periods} periods, and trades in no other"
            yield exchanges.problem(message, "Add the rest", rows.index[0], "period", warn=True)


def as_orders(exchanges: pd.DataFrame) -> pd.DataFrame:
    """An offer for each row that has a price, and then a bid for each."""
    priced = exchanges[exchanges["price"].notna()]
    return pd.concat(
        priced[["period", "zone", "price"]].assign(side=side, volume_mw=priced[limit], block="")
        for side, limit in (("sell", "import_mw"), ("buy", "export_mw"))
    )


def fixed_flows(exchanges: pd.DataFrame) -> Floats:
    """MW to the neighbour in each row that has no price, and 0 in the others."""
    return np.where(exchanges["price"].isna(), exchanges["flow_mw"], 0.0)


def flows(exchanges: pd.DataFrame, accepted: Floats) -> Floats:
    """MW to the neighbour in each row, from what was `accepted` of `as_orders`."""
    flow, (imports, exports) = fixed_flows(exchanges), np.split(accepted, 2)
    flow[exchanges["price"].notna()] = exports - imports
    return flow


def findings(exchanges: pd.DataFrame) -> Iterator[str]:
    for name, rows in exchanges.groupby("neighbour"):
        if fixed := rows["period"][rows["price"].isna()].nunique():
            yield (
                f"The exchange with {name} is fixed in {fixed} of {rows['period'].nunique()} "
                "periods: it does not respond to prices, and is left out of welfare. To let it "
                "respond, fill in `price` in `exchanges`."
            )
