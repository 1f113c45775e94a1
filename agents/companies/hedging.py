"""From a company's beliefs to its bid for futures or options.

Its value is V = (1 - a) E + a CVaR of its whole profit over the session's periods: that of its
assets in every zone, of the contracts that it holds, and of those that it bids for. For a hydro
company this is the first stage of the hedge model, whose second stage is in each member.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from agents.assets.conditions import Ensemble
from decision.arrays import Bools, Floats
from decision.risk_sample import sample_tails
from market.contracts import Contract
from market.orders import BUY, PRICE_TOLERANCE, SELL
from market.portfolios import Bid, Limits, Listing

# Where the price is certain, a fixed order would otherwise tie with those who are indifferent.
_AHEAD_OF_TIES = 3 * PRICE_TOLERANCE
_CLOSE_CORRELATION = 0.9  # one zone's futures then remove over 80% of the other's price variance


@dataclass(frozen=True)
class Mandate:
    """How a company trades futures.

    With no `zone` it trades wherever it has assets, and may hedge in zones whose prices move with
    theirs. With no `limit_mw` it only hedges: it sells up to its capacity, or buys up to its peak
    load. A `hedge_share` replaces mean-CVaR by a fixed share of the expected output or load.
    """

    aversion: float
    confidence: float
    zone: int | None = None
    limit_mw: float | None = None
    hedge_share: float | None = None


@dataclass(frozen=True, eq=False)
class Reach:
    """The most MW that a company may have bought and sold: `by_zone` [2, zone], and `in_all` [2].

    `proxy` [zone] is the side on which it may hedge in a zone that is not its own, or else 0.
    """

    by_zone: Floats
    in_all: Floats
    proxy: Floats

    @property
    def home(self) -> Bools:
        return self.by_zone.any(axis=0) & (self.proxy == 0)

    @staticmethod
    def of(mandate: Mandate, sizes: Floats, ensemble: Ensemble) -> "Reach":
        """From the MW [2, zone] that its assets can take and give."""
        zones, sells = sizes.shape[1], sizes[1].sum() >= sizes[0].sum()
        if mandate.zone is not None:
            sizes = np.where(np.arange(zones) == mandate.zone, sizes.sum(axis=1)[:, None], 0.0)
        if mandate.limit_mw is not None:
            sizes = np.where(sizes.any(axis=0), mandate.limit_mw, np.zeros((2, 1)))
        by_zone, side = sizes.copy(), int(sells)
        if mandate.zone is None and mandate.hedge_share is None:
            near = np.where(_move_together(ensemble), sizes[side], 0.0).sum(axis=1)
            by_zone[side] = near if mandate.limit_mw is None else near.clip(max=mandate.limit_mw)
        away = by_zone.any(axis=0) & ~sizes.any(axis=0)
        return Reach(by_zone, sizes.sum(axis=1), np.where(away, SELL if sells else BUY, 0.0))


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A company's own view of an ensemble, before any contract.

    `profit` is [scenario, period] and `mean_mw` [period, zone].
    """

    ensemble: Ensemble
    profit: Floats
    mean_mw: Floats
    reach: Reach


def bid_for(
    listing: Listing, account: int, mandate: Mandate, beliefs: Beliefs, held: Sequence[Contract]
) -> Bid:
    reach, span = beliefs.reach, beliefs.ensemble.within(listing.periods)
    zones = reach.by_zone.max(axis=0) > 0
    limits = [listing.limits(account, held, zones, reach.in_all[0], reach.in_all[1])]
    if zones.sum() > 1:
        for zone in np.flatnonzero(zones):
            bought, sold = reach.by_zone[:, zone]
            limits.append(
                listing.limits(account, held, np.arange(len(zones)) == zone, bought, sold)
            )
    puts = np.array([contract.kind == "put" for contract in listing.contracts])
    bid = Bid(
        trades=zones[listing.zone],
        limits=Limits.join(limits),
        profit=beliefs.profit[:, span].sum(axis=1) + _cover(listing, account, held),
        tails=sample_tails(len(beliefs.profit), mandate.aversion, mandate.confidence),
        ask=np.zeros(len(puts)),
        size_mw=float(reach.by_zone.max()),
        avoided=reach.proxy[listing.zone] * np.where(puts, -1.0, 1.0),
    )
    if mandate.hedge_share is None:
        return bid
    if listing.of_options:
        return replace(bid, trades=np.zeros_like(bid.trades))
    wanted = mandate.hedge_share * beliefs.mean_mw[span]
    return _fixed(bid, listing, _missing(listing, account, wanted, held))


def _fixed(bid: Bid, listing: Listing, sell_mw: Floats) -> Bid:
    """Orders for so many MW of each contract, at any price that the ensemble deems possible."""
    worst = np.where(
        sell_mw >= 0,
        listing.payout.min(axis=0) - _AHEAD_OF_TIES,
        listing.payout.max(axis=0) + _AHEAD_OF_TIES,
    )
    orders = Limits(np.eye(len(sell_mw)), np.minimum(sell_mw, 0.0), np.maximum(sell_mw, 0.0))
    limits = Limits.join([bid.limits, orders])
    return replace(bid, limits=limits, tails=(), ask=worst - listing.expected)


def _missing(listing: Listing, account: int, wanted: Floats, held: Sequence[Contract]) -> Floats:
    """The MW to sell of each contract, for net sales of `wanted` [period, zone].

    Products that overlap share the volume.
    """
    short = wanted.copy()
    for other in held:
        if other.sold[account] and not other.is_option:
            delivering = other.product.hours_in(listing.periods) > 0
            short[:, other.zone] -= other.sold[account] * delivering
    energy = [short[:, c.zone] @ c.product.hours_in(listing.periods) for c in listing.contracts]
    overlapping = listing.slots[:, listing.zone == listing.zone[0]].sum(axis=1)
    return energy / listing.hours / (listing.slots * overlapping[:, None]).max(axis=0)


def _cover(listing: Listing, account: int, held: Sequence[Contract]) -> Floats:
    """The uncertain part of what its contracts pay it over the listing's periods, by scenario."""
    cover = np.zeros(len(listing.spot))
    for contract in held:
        if contract.sold[account] and (hours := contract.product.hours_in(listing.periods).sum()):
            payout = np.nan_to_num(contract.paid(listing.spot, listing.periods))
            cover -= contract.sold[account] * hours * payout
    return cover


def _move_together(ensemble: Ensemble) -> Bools:
    """[zone, zone]: whose mean spot prices are the same in every member, or closely correlated."""
    spot = np.average(ensemble.spot, axis=1, weights=ensemble.hours)
    same = (np.abs(spot[:, :, None] - spot[:, None]) <= PRICE_TOLERANCE).all(axis=0)
    surprise = spot - spot.mean(axis=0)
    length = np.linalg.norm(surprise, axis=0)
    close = surprise.T @ surprise > _CLOSE_CORRELATION * np.outer(length, length) + PRICE_TOLERANCE
    return same | close | np.eye(len(length), dtype=bool)
