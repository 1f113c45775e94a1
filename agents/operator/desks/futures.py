"""The futures exchange."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.assets.asset import Exposure
from agents.assets.conditions import Ensemble
from agents.companies.company import Company
from agents.companies.hedging import Beliefs
from decision.arrays import Floats
from market import portfolio_auction
from market.contracts import Contract, ContractKind
from market.ledger import HOUSE_ACCOUNTS, Ledger
from market.portfolios import Listing
from market.products import Product, Session
from market.settlement import mean_price
from market.timeline import Timeline


class Trade(NamedTuple):
    """One contract in one session. `sold` is each account's MW, and `expected` the mean payout.

    The payout is believed to fall between `low` and `high` nine times in ten.
    """

    session: Session
    contract: Contract
    price: float
    expected: float
    sold: Floats
    low: float
    high: float


class FuturesDesk:
    """Holds the contracts, auctions them, and settles them against the spot price.

    All zones' futures clear in one auction, and then all options in another, so that bids for
    options allow for the futures just traded. `options` lists the kinds written on each of
    `optioned`, struck at the expected spot price when first listed.
    """

    def __init__(
        self,
        timeline: Timeline,
        zones: int,
        ledger: Ledger,
        companies: Sequence[Company],
        assets: Sequence[Exposure],
        options: Sequence[ContractKind] = (),
        optioned: Sequence[Product] = (),
    ) -> None:
        self._timeline, self._ledger, self._assets = timeline, ledger, assets
        self._traders = [company for company in companies if company.mandate]
        self._options, self._optioned = options, set(optioned)
        self._listed: dict[tuple[ContractKind, Product, int], Contract] = {}
        self._open: list[Contract] = []
        self.contracts: list[Contract] = []
        self.trades: list[Trade] = []
        self.spot = np.full((len(timeline), zones), np.nan)
        """The prices that contracts have been settled against."""

    def register(self, contract: Contract) -> Contract:
        self.contracts.append(contract)
        self._open.append(contract)
        return contract

    def sold_forward(self, account: int, periods: slice) -> Floats:
        """An account's net MW [period, zone] in futures and bilateral contracts."""
        sold = np.zeros_like(self.spot[periods])
        for contract in self._open:
            if contract.sold[account] and not contract.is_option:
                delivering = contract.product.hours_in(periods) > 0
                sold[:, contract.zone] += contract.sold[account] * delivering
        return sold

    def trade(self, session: Session, ensemble: Ensemble) -> None:
        """Hold a session, on an ensemble that covers its products."""
        beliefs = [company.beliefs(ensemble, self._assets) for company in self._traders]
        zones = [
            z
            for z in range(self.spot.shape[1])
            if any(belief.reach.home[z] for belief in beliefs)
            and not np.isnan(ensemble.spot[..., z]).any()
        ]
        futures = [
            self._contract("future", p, z, ensemble) for z in zones for p in session.products
        ]
        options = [
            self._contract(kind, product, zone, ensemble)
            for zone in zones
            for product in session.products
            if product in self._optioned
            for kind in self._options
        ]
        spot = ensemble.spot[:, ensemble.within(session.periods)]
        for contracts in (futures, options):
            if contracts:
                self._auction(session, Listing(contracts, session.periods, spot), beliefs)

    def trial(self, session: Session, ensemble: Ensemble) -> "FuturesDesk":
        """A copy of the exchange that has held this session, which binds nobody."""
        timeline, zones = self._timeline, self.spot.shape[1]
        ledger = Ledger(self._ledger.accounts[len(HOUSE_ACCOUNTS) :], len(timeline.months))
        desk = FuturesDesk(timeline, zones, ledger, self._traders, self._assets)
        for contract in self._open:
            desk.register(replace(contract, sold=contract.sold.copy()))
        desk.trade(session, ensemble)
        return desk

    def settle(self, month: int, spot: Floats) -> None:
        """Settle a month's delivery. A period without a price takes the mean of the others."""
        periods = self._timeline.months[month]
        mean = mean_price(spot, self._timeline.hours[periods])
        self.spot[periods] = np.where(np.isnan(spot), mean, spot)
        for contract in self._open:
            contract.settle(self.spot[:, contract.zone], periods, self._ledger, month)
        self._open = [c for c in self._open if c.product.periods.stop > periods.stop]

    def _contract(
        self, kind: ContractKind, product: Product, zone: int, ensemble: Ensemble
    ) -> Contract:
        if (kind, product, zone) not in self._listed:
            sold = np.zeros(len(self._ledger.accounts))
            price = round(float(_mean_spot(ensemble, product, zone).mean()), 2)
            self._listed[kind, product, zone] = self.register(
                Contract(kind, product, zone, sold, price)
            )
        return self._listed[kind, product, zone]

    def _auction(self, session: Session, listing: Listing, beliefs: Sequence[Beliefs]) -> None:
        bids = {
            company.account: bid
            for company, belief in zip(self._traders, beliefs, strict=True)
            if (bid := company.bid(listing, belief, self._open)).trades.any()
        }
        name = f"futures auction of {session.time:%Y-%m-%d}"
        cleared = portfolio_auction.clear(listing, list(bids.values()), name)
        month = self._timeline.month_of[max(session.first - 1, 0)]
        for i, contract in enumerate(listing.contracts):
            product, price = contract.product, float(cleared.price[i])
            sold = np.zeros(len(contract.sold))
            sold[list(bids)] = cleared.sold[:, i]
            payout, expected = listing.payout[:, i], float(listing.expected[i])
            if not contract.is_option:
                contract.mark(expected if np.isnan(price) else price, self._ledger, month)
            elif sold.any():
                premiums = sold * price * product.total_hours
                self._ledger.post("option_premium", month, np.arange(len(sold)), premiums)
            contract.sold += sold
            self.trades.append(Trade(session, contract, price, expected, sold, *_band(payout)))


def _mean_spot(ensemble: Ensemble, product: Product, zone: int) -> Floats:
    spot = ensemble.spot[:, ensemble.within(product.periods), zone]
    return spot @ product.hours / product.total_hours


def _band(payout: Floats) -> tuple[float, float]:
    """The 5% and 95% points. A fresh outcome falls below the k-th of n members with probability
    k / (n + 1). NumPy's default, (k - 1) / (n - 1), would hold only 81% with 20 members."""
    low, high = np.quantile(payout, [0.05, 0.95], method="weibull")
    return float(low), float(high)
