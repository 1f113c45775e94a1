"""The tables of the futures exchange."""

import numpy as np
import pandas as pd

from agents.operator.desks.futures import FuturesDesk, Trade
from decision.arrays import Floats
from market.ledger import Ledger
from market.timeline import Timeline

_FUTURES = [
    "product",
    "zone",
    "traded_at",
    "start",
    "end",
    "price",
    "volume_mw",
    "expected_spot",
    "realised_spot",
    "expected_low",
    "expected_high",
]


def futures_tables(
    desk: FuturesDesk, timeline: Timeline, zones: tuple[str, ...], ledger: Ledger
) -> dict[str, pd.DataFrame]:
    futures = [t for t in desk.trades if not t.contract.is_option]
    rows = [_row(trade, desk, timeline, zones) for trade in futures]
    tables = {"futures": pd.DataFrame(rows, columns=_FUTURES)}
    if options := [t for t in desk.trades if t.contract.is_option]:
        frame = pd.DataFrame([_row(t, desk, timeline, zones) for t in options], columns=_FUTURES)
        frame.insert(1, "kind", [trade.contract.kind for trade in options])
        frame.insert(2, "strike", [trade.contract.price for trade in options])
        names = {"expected_spot": "expected_payoff", "realised_spot": "realised_payoff"}
        tables["options"] = frame.rename(columns=names)
    positions = [
        (
            ledger.accounts[a],
            t.contract.kind,
            t.contract.product.name,
            zones[t.contract.zone],
            t.session.time,
            t.price,
            t.sold[a],
        )
        for t in desk.trades
        for a in np.flatnonzero(t.sold)
    ]
    columns = ["agent", "kind", "product", "zone", "traded_at", "price", "sold_mw"]
    return tables | {"trades": pd.DataFrame(positions, columns=columns)}


def forward_premium(desk: FuturesDesk) -> float:
    """Price less expected spot, averaged over the futures that had a price, by their hours."""
    priced = [t for t in desk.trades if not t.contract.is_option and np.isfinite(t.price)]
    if not priced:
        return np.nan
    hours = [trade.contract.product.total_hours for trade in priced]
    return float(np.average([trade.price - trade.expected for trade in priced], weights=hours))


def spot_figures(desk: FuturesDesk) -> dict[str, float]:
    """Averaged over every future in every session, by their hours. Empty if none was listed."""
    if not (futures := [t for t in desk.trades if not t.contract.is_option]):
        return {}
    hours = [trade.contract.product.total_hours for trade in futures]
    return {
        "expected_spot": float(np.average([t.expected for t in futures], weights=hours)),
        "realised_spot": float(np.average([_payout(t, desk) for t in futures], weights=hours)),
    }


def _payout(trade: Trade, desk: FuturesDesk) -> float:
    contract, product = trade.contract, trade.contract.product
    spot = desk.spot[product.periods, contract.zone] @ product.hours / product.total_hours
    return float(contract.payout(spot))


def _row(
    trade: Trade, desk: FuturesDesk, timeline: Timeline, zones: tuple[str, ...]
) -> tuple[object, ...]:
    contract, product = trade.contract, trade.contract.product
    return (
        product.name,
        zones[contract.zone],
        trade.session.time,
        timeline.edges[product.periods.start],
        timeline.edges[product.periods.stop],
        trade.price,
        max(trade.sold.clip(min=0).sum(), -trade.sold.clip(max=0).sum()),
        trade.expected,
        _payout(trade, desk),
        trade.low,
        trade.high,
    )


def sold_forward_mwh(desk: FuturesDesk, accounts: int) -> Floats:
    """Each account's net sales in futures and bilateral contracts."""
    forward = [c.sold * c.product.total_hours for c in desk.contracts if not c.is_option]
    return sum(forward, np.zeros(accounts))
