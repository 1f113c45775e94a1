"""From a table of orders to a book, and from its clearing back to tables."""

import numpy as np
import pandas as pd

from decision.arrays import Ints
from market.auction import Auction
from market.blocks import Blocks
from market.network import Network
from market.orders import BUY, SELL, Book, Clearing, rank_within
from market.settlement import uniform_prices
from sim.kinds.clear.links import network_by_period
from sim.kinds.clear.schema import ClearSettings, block_terms
from sim.results.results import Results
from sim.study.kind import RunOptions
from sim.study.shared_tables.links import link_ends, link_names
from sim.study.study import Study
from sim.tables.series import natural

_ONLY_PERIOD, _ONLY_ZONE = "1", "system"


def run(study: Study[ClearSettings], options: RunOptions) -> Results:
    orders, links = study.tables["orders"], study.inputs.get("links")
    orders["period"] = orders["period"].replace("", _ONLY_PERIOD)
    orders["zone"] = orders["zone"].replace("", _ONLY_ZONE)
    periods = sorted(set(orders["period"]), key=natural)
    zones = sorted({*orders["zone"], *link_ends(links)}, key=natural)
    network = network_by_period(zones, links, periods)
    book, period, slot = _book(orders, periods, zones)
    hours, where = study.settings.period_h, f"periods {periods[0]} to {periods[-1]}"
    cleared = _clear(network, book, orders, slot, hours, where)
    labels = _numbers_if_all_are(periods)
    orders["period"] = labels[period]
    paid = book.price if study.settings.pricing == "pay_as_bid" else uniform_prices(book, cleared)
    received = np.where(cleared.accepted > 0, cleared.accepted * book.side * paid * hours, 0.0)
    orders["accepted_mw"], orders["received"] = (
        cleared.accepted[period, slot],
        received[period, slot],
    )
    bought, sold = (
        book.by_zone(cleared.accepted * (book.side == s), len(zones)) for s in (BUY, SELL)
    )
    prices = _by_period(labels, "zone", zones).assign(
        price=cleared.price.ravel(), volume_mw=bought.ravel(), sold_mw=sold.ravel()
    )
    columns = ["period", "zone", "agent", "side", "price", "volume_mw", "accepted_mw", "received"]
    columns += ["block"] if any(orders["block"]) else []
    tables = {"prices": prices, "orders": orders[columns]}
    if network.links:
        flow = cleared.flow @ network.to_links
        tables["flows"] = _by_period(labels, "link", link_names(network)).assign(
            flow_mw=flow.ravel()
        )
    welfare = hours * (
        -(cleared.accepted * book.side * book.price).sum() - (cleared.flow @ network.cost).sum()
    )
    summary = {
        "welfare": float(welfare) + 0.0,
        "traded_mwh": float(hours * bought.sum()),
        "congestion_rent": float(hours * np.nansum(cleared.price * (bought - sold))),
    }
    finding = f"{summary['traded_mwh']:,.1f} MWh traded, for a welfare of {welfare:z,.2f}."
    return Results(summary, tables, (finding,), {"prices": ()})


def _clear(
    network: Network, book: Book, orders: pd.DataFrame, slot: Ints, hours: float, where: str
) -> Clearing:
    terms = block_terms(orders)
    if terms.empty:
        return Auction(network, "auction").clear(book, where, limits=network.limits())
    from market.auction.block_auction import BlockAuction

    member = np.full(len(book.zone), -1)
    member[slot] = terms.index.get_indexer(orders["block"])
    blocks = Blocks(
        member,
        terms["min_acceptance"].to_numpy(float),
        terms.index.get_indexer(terms["parent"]),
        terms["min_income"].to_numpy(float),
        terms["min_income_per_mwh"].to_numpy(float),
    )
    return BlockAuction(network, "auction").clear(
        book, blocks, np.full(len(book.price), hours), where, network.limits()
    )


def _book(orders: pd.DataFrame, periods: list[str], zones: list[str]) -> tuple[Book, Ints, Ints]:
    """The book, and each order's period and column in it."""
    period = pd.Index(periods).get_indexer(orders["period"])
    zone, buys = pd.Index(zones).get_indexer(orders["zone"]), (orders["side"] == "buy").to_numpy()
    block = pd.factorize(orders["block"], sort=True)[0]
    sorts, group = np.unique(2 * (block * len(zones) + zone) + buys, return_inverse=True)
    price, volume = orders["price"].to_numpy(), orders["volume_mw"].to_numpy()
    # Columns are filled in order of price, so that shuffled rows give the very same book.
    order = np.lexsort((volume, price))
    rank = np.empty_like(order)
    rank[order] = rank_within((period * len(sorts) + group)[order])
    widths = np.zeros(len(sorts), dtype=np.int64)
    np.maximum.at(widths, group, rank + 1)
    slot = (np.cumsum(widths) - widths)[group] + rank
    prices, volumes = np.zeros((2, len(periods), widths.sum()))
    prices[period, slot], volumes[period, slot] = price, volume
    sort = np.repeat(sorts, widths)
    return (
        Book(prices, volumes, sort // 2 % len(zones), np.where(sort % 2, BUY, SELL)),
        period,
        slot,
    )


def _numbers_if_all_are(labels: list[str]) -> pd.Index:
    whole = all(
        label.isdecimal() and str(int(label)) == label and len(label) < 19 for label in labels
    )
    return pd.Index([int(label) for label in labels] if whole else labels)


def _by_period(periods: pd.Index, column: str, names: list[str]) -> pd.DataFrame:
    return pd.MultiIndex.from_product([periods, names], names=["period", column]).to_frame(
        index=False
    )
