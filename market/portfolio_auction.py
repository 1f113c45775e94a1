"""An auction of several contracts at once, in which each bid values a whole portfolio.

It finds the sales that maximise the sum of the bidders' values, and prices at which each bidder
would choose just its own. It solves the dual of that programme, which has far fewer rows. There,
each tail of each bidder puts weights q on the scenarios that it fears, and each limit has a
shadow price:

    minimise  Σ q · profit + Σ shadow price × the limit's room
    with      premium = ask + q · (payout - its mean) + shadow prices,  for each bid and contract
              Σ q = weight,  0 <= q <= weight / (share × scenarios),    for each tail
              the same cost for any two sets of contracts that deliver the same

The duals of the first rows are the purchases.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import null_space

from decision.arrays import Bools, Floats
from decision.ties import Programme
from market.orders import VOLUME_TOLERANCE
from market.portfolios import Bid, Listing

_ROUNDING_NOISE = 1e-9  # per MWh
_FIRMLY = 10  # times a bidder's size, which outweighs the other bidders' wish to trade little


class Cleared(NamedTuple):
    """`price` [contract], NaN where there is no market, and MW `sold` [bid, contract]."""

    price: Floats
    sold: Floats


class _Columns(NamedTuple):
    """A bid's variables, and their part in its rows of `premiums` and of `tails`."""

    premiums: Floats
    tails: Floats
    cost: Floats
    upper: Floats


def clear(listing: Listing, bids: Sequence[Bid], name: str) -> Cleared:
    """Where several results are equally good, the prices are those nearest to the expected
    payouts, and the trades are the smallest, shared in proportion to the bidders' sizes."""
    hours = listing.hours
    sold = np.zeros((len(bids), len(hours)))
    if len(bids) < 2:
        return Cleared(np.full(len(hours), np.nan), sold)
    sizes = np.array([bid.size_mw for bid in bids])
    ample = 2 * sizes[np.isfinite(sizes)].sum() or 1.0
    # HiGHS's tolerances are absolute, so the unit of energy follows the market's size.
    unit_mwh = hours.max() * ample / 100
    optimum = _programme(listing, bids, unit_mwh, name).solve()
    premium = optimum.least_values(np.arange(len(hours)), np.sqrt(hours / hours.max()))

    trades = np.array([bid.trades for bid in bids])
    size = np.outer(np.minimum(sizes, ample), hours / unit_mwh)[trades]
    shunned = _FIRMLY * size * np.array([bid.avoided for bid in bids])[trades]
    sold[trades] = -optimum.nearest_duals(np.arange(len(size)), shunned, size**-0.5)
    sold *= unit_mwh / hours
    sold[np.abs(sold) < VOLUME_TOLERANCE] = 0.0
    traded = np.count_nonzero(sold, axis=0) > 0
    price = np.where(_two_sided(bids) | traded, listing.expected + premium, np.nan)
    return Cleared(_with_twins(listing, price, traded), sold)


def _programme(listing: Listing, bids: Sequence[Bid], unit_mwh: float, name: str) -> Programme:
    """The first columns are the contracts' premiums."""
    count, parts = len(listing.hours), [_columns(listing, bid, unit_mwh) for bid in bids]
    swaps = _swaps(listing)
    matrix = sparse.block_array(
        [
            [
                sparse.csr_array(np.vstack([np.eye(count)[bid.trades] for bid in bids])),
                sparse.block_diag([sparse.coo_array(-part.premiums) for part in parts]),
            ],
            [None, sparse.block_diag([sparse.coo_array(part.tails) for part in parts])],
            [sparse.coo_array(swaps), None],
        ],
        format="csc",
    )
    asks = np.concatenate([bid.ask[bid.trades] for bid in bids])
    weights = [tail.weight for bid in bids for tail in bid.tails]
    cost = np.concatenate([np.zeros(count), *(part.cost for part in parts)])
    return Programme(
        name,
        cost,
        matrix,
        rhs=np.concatenate([asks, weights, np.zeros(len(swaps))]),
        lower=np.where(np.arange(len(cost)) < count, -np.inf, 0.0),
        upper=np.concatenate([np.full(count, np.inf), *(part.upper for part in parts)]),
    )


def _columns(listing: Listing, bid: Bid, unit_mwh: float) -> _Columns:
    """Each tail's weights q, and then the shadow prices of the limits."""
    scenarios, tails, longest = len(bid.profit), len(bid.tails), listing.hours.max()
    # Means pass straight through a bidder's value, and large ones would drown the risk.
    surprise = _without_noise(listing.payout - listing.expected)[:, bid.trades]
    profit = _without_noise((bid.profit - bid.profit.mean()) / unit_mwh)
    counts, low, high = bid.limits
    room = np.concatenate([high, -low]) * longest / unit_mwh
    binds = np.isfinite(room)
    shadows = (np.vstack([counts, -counts]) * longest / listing.hours)[binds][:, bid.trades]
    most = [tail.weight / (tail.share * scenarios) for tail in bid.tails]
    in_tail = np.repeat(np.eye(tails), scenarios, axis=1)
    return _Columns(
        premiums=np.hstack([np.tile(surprise.T, tails), shadows.T]),
        tails=np.hstack([in_tail, np.zeros((tails, len(shadows)))]),
        cost=np.concatenate([np.tile(profit, tails), room[binds]]),
        upper=np.concatenate([np.repeat(most, scenarios), np.full(len(shadows), np.inf)]),
    )


def _swaps(listing: Listing) -> Floats:
    """Energy [swap, contract] that cancels in every hour, as a quarter does against its months."""
    by_zone = [listing.slots & (listing.zone == zone) for zone in np.unique(listing.zone)]
    swaps = null_space(np.vstack(by_zone).astype(float)).T
    return np.where(np.abs(swaps) > 1e-12, swaps, 0.0) * listing.hours / listing.hours.max()


def _two_sided(bids: Sequence[Bid]) -> Bools:
    """The contracts that one bidder has room to sell, and another to buy."""
    sides = np.array([bid.trades & np.array(bid.limits.open_sides()) for bid in bids])
    return sides.any(axis=0).all(axis=0) & (sides.any(axis=1).sum(axis=0) > 1)


def _with_twins(listing: Listing, price: Floats, traded: Bools) -> Floats:
    """A zone where nothing trades takes the prices of those that pay the same in every scenario."""
    zones = [listing.zone == zone for zone in np.unique(listing.zone)]
    for idle in (zone for zone in zones if not traded[zone].any()):
        twins = [
            price[zone]
            for zone in zones
            if traded[zone].any()
            and not _without_noise(listing.payout[:, zone] - listing.payout[:, idle]).any()
        ]
        if twins:
            price[idle] = np.mean(twins, axis=0)
    return price


def _without_noise(values: Floats) -> Floats:
    return np.where(np.abs(values) > _ROUNDING_NOISE, values, 0.0)
