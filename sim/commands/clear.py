"""Clearing one table of orders, with no study folder."""

from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

import pandas as pd

from sim.commands.load import assemble
from sim.commands.run import run
from sim.errors import InputError, Problem
from sim.results.results import Results
from sim.study.settings.common import FORMAT

TableSource: TypeAlias = str | PathLike[str] | pd.DataFrame


def clear(
    orders: TableSource,
    links: TableSource | None = None,
    *,
    pricing: Literal["uniform", "pay_as_bid"] = "uniform",
    decimal: Literal[".", ","] | None = None,
    matched: bool = False,
) -> Results:
    """Clear bids and offers, over `links` if given. Each table is a file or a DataFrame.

    `orders` has the columns `side`, `price` and `volume_mw`, and optionally `period`, `zone` and
    `agent`. `decimal` settles numbers such as 1.234 in a file. `orders` may also be an OMIE curve
    file: its offered orders are cleared or, with `matched`, its matched ones. With `pricing` as
    "pay_as_bid", each accepted order settles at its own price.
    """
    if matched and isinstance(orders, pd.DataFrame):
        raise InputError(Problem("A DataFrame marks no orders as matched", "Give OMIE's file"))
    sources = {
        name: source if isinstance(source, pd.DataFrame) else Path(source)
        for name, source in {"orders": orders, "links": links}.items()
        if source is not None
    }
    reading = {"decimal": decimal, "matched": matched}
    keys = {"format": FORMAT, "kind": "clear", "pricing": pricing, "reading": reading}
    return run(assemble("clear", keys, sources))
