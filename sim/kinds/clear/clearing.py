"""From a table of orders to a book, and from its clearing back to tables."""

import numpy as np
import pandas as pd

from decision.arrays import Ints
from market.auction import Auction
from market.orders import BUY, SELL, Book, rank_within
from sim.kinds.clear.schema import ClearSettings
from sim.results.results import Results
from sim.study.links import link_ends, link_names, network_of
from sim.study.study import RunOptions, Study
from sim.tables.series import natural

_ONLY_PERIOD, _ONLY_ZONE = "1", "system"


def run(study: Study[ClearSettings], options: RunOptions) -> Results:
    orders, links = study.tables["orders"], study.inputs.get("links")
    orders["period"] = orders["period"].replace("", _ONLY_PERIOD)
    orders["zone"] = orders["zone"].replace("", _ONLY_ZONE)
    periods = sorted(set(orders["period"]), key=natural)
    zones = sorted({*orders["zone"], *link_ends(links)}, key=natural)
    network = network_of(zones, links)
    book, period, slot = _book(orders, periods, zones)
    cleared = Auction(network, "auction").clear(book, f"periods {periods[0]} to {periods[-1]}")
    labels = _numbers_if_all_are(periods)
    orders["period"] = labels[period]
    orders["accepted_mw"] = cleared.accepted[period, slot]
    bought, sold = (
        book.by_zone(cleared.accepted * (book.side == s), len(zones)) for s in (BUY, SELL)
    )
    prices = _by_period(labels, "zone", zones).assign(
        price=cleared.price.ravel(), volume_mw=bought.ravel(), sold_mw=sold.ravel()
    )
    columns = ["period", "zone", "agent", "side", "price", "volume_mw", "accepted_mw"]
    tables = {"prices": prices, "orders": orders[columns]}
    if network.links:
        flow = cleared.flow @ network.to_links
        tables["flows"] = _by_period(labels, "link", link_names(network)).assign(
            flow_mw=flow.ravel()
        )
    welfare = (
        -(cleared.accepted * book.side * book.price).sum() - (cleared.flow @ network.cost).sum()
    )
    summary = {
        "welfare": float(welfare) + 0.0,
        "traded_mwh": float(bought.sum()),
        "congestion_rent": float(np.nansum(cleared.price * (bought - sold))),
    }
    finding = f"{bought.sum():,.1f} MWh traded, for a welfare of {welfare:z,.2f}."
    return Results(summary, tables, (finding,), {"prices": ()})


def _book(orders: pd.DataFrame, periods: list[str], zones: list[str]) -> tuple[Book, Ints, Ints]:
    """The book, and each order's period and column in it."""
    period = pd.Index(periods).get_indexer(orders["period"])
    group = 2 * pd.Index(zones).get_indexer(orders["zone"]) + (orders["side"] == "buy").to_numpy()
    price, volume = orders["price"].to_numpy(), orders["volume_mw"].to_numpy()
    # Columns are filled in order of price, so that shuffled rows give the very same book.
    order = np.lexsort((volume, price))
    rank = np.empty_like(order)
    rank[order] = rank_within((period * 2 * len(zones) + group)[order])
    widths = np.zeros(2 * len(zones), dtype=np.int64)
    np.maximum.at(widths, group, rank + 1)
    slot = (np.cumsum(widths) - widths)[group] + rank
    prices, volumes = np.zeros((2, len(periods), widths.sum()))
    prices[period, slot], volumes[period, slot] = price, volume
    groups = np.repeat(np.arange(len(widths)), widths)
    return Book(prices, volumes, groups // 2, np.where(groups % 2, BUY, SELL)), period, slot


def _numbers_if_all_are(labels: list[str]) -> pd.Index:
    whole = all(
        label.isdecimal() and str(int(label)) == label and len(label) < 19 for label in labels
    )
    return pd.Index([int(label) for label in labels] if whole else labels)


def _by_period(periods: pd.Index, column: str, names: list[str]) -> pd.DataFrame:
    return pd.MultiIndex.from_product([periods, names], names=["period", column]).to_frame(
        index=False
    )
