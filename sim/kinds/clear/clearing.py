"""Clearing a table of orders, and the tables that say what came of it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from decision.arrays import Floats
from decision.errors import InfeasibleError
from market.auction import Auction
from market.blocks import Blocks
from market.network import Network
from market.orders import VOLUME_TOLERANCE, Book, Clearing
from market.settlement import uniform_prices
from sim.errors import InputError, Problem
from sim.kinds.clear import exchanges
from sim.kinds.clear.book import Placed
from sim.kinds.clear.links import network_by_period
from sim.kinds.clear.schema import ClearSettings
from sim.results.results import Results
from sim.study.kind import RunOptions
from sim.study.shared_tables.links import link_ends, link_names
from sim.study.study import Study
from sim.tables.series import natural

_UNNAMED = {"period": {"": "1"}, "zone": {"": "system"}}


def run(study: Study[ClearSettings], options: RunOptions) -> Results:
    orders, links = study.tables["orders"].replace(_UNNAMED), study.inputs.get("links")
    borders = study.tables.get("exchanges", exchanges.NONE).replace(_UNNAMED)
    periods = sorted(set(orders["period"]), key=natural)
    zones = sorted({*orders["zone"], *link_ends(links)}, key=natural)
    network, hours = network_by_period(zones, links, periods), study.settings.period_h

    def total(rows: pd.DataFrame, mw: Floats | pd.Series) -> Floats:
        """[period, zone]"""
        cells = pd.Index(periods).get_indexer(rows["period"]) * len(zones)
        cells += pd.Index(zones).get_indexer(rows["zone"])
        return (
            np.bincount(cells, mw, len(periods) * len(zones)).astype(float).reshape(-1, len(zones))
        )

    everyone = pd.concat([orders, exchanges.as_orders(borders)], ignore_index=True)
    placed = Placed.of(everyone, periods, zones)
    book, blocks = placed.book, placed.blocks(everyone)
    fixed = -total(borders, exchanges.fixed_flows(borders))
    cleared = _clear(network, book, blocks, fixed, hours, periods)

    paid = book.price if study.settings.pricing == "pay_as_bid" else uniform_prices(book, cleared)
    per_mw = (book.side * paid * hours)[placed.period, placed.slot][: len(orders)]
    accepted, abroad = np.split(placed.shared(cleared.accepted), [len(orders)])
    orders = orders.assign(
        accepted_mw=accepted, received=np.where(accepted > 0, accepted * per_mw, 0)
    )
    borders = borders.assign(flow_mw=exchanges.flows(borders, abroad))
    bought, sold = (total(orders, accepted * (orders["side"] == s)) for s in ("buy", "sell"))
    imported = bought - sold + total(borders, borders["flow_mw"])

    labels = _numbers_if_all_are(periods)
    columns = ["period", "zone", "agent", "side", "price", "volume_mw", "accepted_mw", "received"]
    columns += ["block"] if any(orders["block"]) else []
    tables = {
        "prices": _by_period(labels, "zone", zones).assign(
            price=cleared.price.ravel(), volume_mw=bought.ravel(), sold_mw=sold.ravel()
        ),
        "orders": orders[columns].assign(period=labels[placed.period[: len(orders)]]),
    }
    if network.links:
        flow = cleared.flow @ network.to_links
        tables["flows"] = _by_period(labels, "link", link_names(network)).assign(
            flow_mw=flow.ravel()
        )
    if len(borders):
        tables["exchanges"] = borders[["period", "zone", "neighbour", "flow_mw"]].assign(
            period=labels[pd.Index(periods).get_indexer(borders["period"])]
        )
    summary = {
        "welfare": _welfare(network, book, blocks, cleared, hours),
        "traded_mwh": float(hours * bought.sum()),
        "congestion_rent": float(hours * np.nansum(cleared.price * imported)),
    }
    findings = *_findings(summary, orders), *exchanges.findings(borders)
    return Results(summary, tables, findings, {"prices": ()})


def _clear(
    network: Network,
    book: Book,
    blocks: Blocks | None,
    fixed: Floats,
    hours: float,
    periods: list[str],
) -> Clearing:
    where, limits = f"periods {periods[0]} to {periods[-1]}", network.limits()
    try:
        if blocks is None:
            cleared = Auction(network, "auction").clear(book, where, fixed, limits)
        else:
            from market.auction.block_auction import BlockAuction

            auction, lengths = BlockAuction(network, "auction"), np.full(len(periods), hours)
            cleared = auction.clear(book, blocks, lengths, where, limits, fixed)
    except InfeasibleError:
        if fixed.any():
            raise _unbalanced(where) from None
        raise
    # A sort has no way to fail: it leaves the zone out of balance.
    sales = fixed + book.by_zone(cleared.accepted * book.side, len(network.zones))
    gap = np.abs(sales + cleared.flow @ network.incidence.T) * (fixed != 0)
    if (faulty := gap.max(axis=1) > VOLUME_TOLERANCE * (len(book.zone) + 1)).any():
        raise _unbalanced(f"period {periods[faulty.argmax()]}")
    return cleared


def _unbalanced(where: str) -> InputError:
    message = f"The orders and links cannot balance the fixed flows in {where}"
    return InputError(Problem(message, "Lower flow_mw, or give a price", "exchanges"))


def _welfare(
    network: Network, book: Book, blocks: Blocks | None, cleared: Clearing, hours: float
) -> float:
    cost = (cleared.accepted * book.side * book.price).sum() + (cleared.flow @ network.cost).sum()
    fixed_terms = 0.0
    if blocks is not None:
        trading = np.isin(np.arange(len(blocks)), blocks.member[cleared.accepted.any(axis=0)])
        fixed_terms = blocks.fixed_term[trading].sum()
    return float(-hours * cost - fixed_terms) + 0.0


def _findings(summary: dict[str, float], orders: pd.DataFrame) -> Iterator[str]:
    yield f"{summary['traded_mwh']:,.1f} MWh traded, for a welfare of {summary['welfare']:z,.2f}."
    sales = orders.groupby("block")["accepted_mw"].sum().drop("", errors="ignore")
    if len(sales):
        yield f"Orders with conditions: {(sales > 0).sum()} of {len(sales)} accepted."


def _numbers_if_all_are(labels: list[str]) -> pd.Index:
    whole = all(
        label.isdecimal() and str(int(label)) == label and len(label) < 19 for label in labels
    )
    return pd.Index([int(label) for label in labels] if whole else labels)


def _by_period(periods: pd.Index, column: str, names: list[str]) -> pd.DataFrame:
    return pd.MultiIndex.from_product([periods, names], names=["period", column]).to_frame(
        index=False
    )
