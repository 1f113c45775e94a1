"""A company: its account, its mandate to trade futures, and the orders that follow from it."""

from collections.abc import Sequence
from dataclasses import replace

import mesa
import numpy as np

from agents.assets.asset import Exposure
from agents.assets.conditions import Ensemble
from agents.assets.fleet import Fleet
from agents.companies.hedging import Beliefs, Mandate, Reach, bid_for
from agents.companies.strategies import Strategy
from decision.arrays import Floats, Ints
from market.contracts import Contract
from market.orders import PRICE_TOLERANCE, sum_by
from market.portfolios import Bid, Listing


class Company(mesa.Agent):
    """Holds a ledger `account`. Without a `mandate` it trades in the pool only."""

    role = "company"

    def __init__(
        self,
        model: mesa.Model,
        name: str,
        account: int,
        mandate: Mandate | None = None,
        strategy: Strategy | None = None,
    ) -> None:
        super().__init__(model)
        self.name, self.account, self.mandate, self.strategy = name, account, mandate, strategy
        self.stream_key = name

    def beliefs(self, ensemble: Ensemble, assets: Sequence[Exposure]) -> Beliefs:
        assert self.mandate is not None
        scenarios, periods, zones = ensemble.price.shape
        profit, mean_mw = np.zeros((scenarios, periods)), np.zeros((periods, zones))
        sizes = np.zeros((2, zones))
        for asset in assets:
            if len(rows := np.flatnonzero(asset.owner == self.account)):
                prospect, zone = asset.prospect(ensemble, rows), asset.zone[rows]
                profit += prospect.profit
                output = self._output(asset, rows, ensemble)
                mean_mw += sum_by(prospect.mean_mw if output is None else output, zone, zones)
                sizes += sum_by(np.maximum([-prospect.size_mw, prospect.size_mw], 0), zone, zones)
        if (hub := self.mandate.zone) is not None:
            mean_mw = mean_mw.sum(axis=1, keepdims=True) * (np.arange(zones) == hub)
        reach = Reach.of(self.mandate, self._limits(sizes), ensemble)
        return Beliefs(ensemble, profit, mean_mw, reach)

    def bid(self, listing: Listing, beliefs: Beliefs, held: Sequence[Contract]) -> Bid:
        """Its bid for all the listed contracts together, given all that is `held`."""
        assert self.mandate is not None
        return bid_for(listing, self.account, self.mandate, beliefs, held)

    def _output(self, asset: Exposure, rows: Ints, ensemble: Ensemble) -> Floats | None:
        """Expected MW [period, row] for a `hedge_share`. A price taker's prospect counts the whole
        of a unit that sets the price, though only part of it sells."""
        fixed = self.mandate is not None and self.mandate.hedge_share is not None
        if not (fixed and isinstance(asset, Fleet) and ensemble.marginal_share is not None):
            return None
        without, whole = (
            asset.prospect(replace(ensemble, price=ensemble.price + nudge), rows).mean_mw
            for nudge in (-PRICE_TOLERANCE, PRICE_TOLERANCE)
        )
        return without + (whole - without) * ensemble.marginal_share[self.account, asset.zone[rows]]

    def _limits(self, sizes: Floats) -> Floats:
        """The most that it may buy and sell in each zone, from the sizes of its assets there."""
        return sizes


class Generator(Company):
    role = "generator"


class Trader(Company):
    """Buys and sells power that it does not make."""


class Retailer(Trader):
    role = "retailer"


class Consumer(Trader):
    role = "consumer"


class Speculator(Trader):
    """Takes positions in any zone, without a limit unless it is given one."""

    role = "speculator"

    def _limits(self, sizes: Floats) -> Floats:
        return np.full(sizes.shape, np.inf)


ROLES = {kind.role: kind for kind in (Generator, Retailer, Consumer, Speculator)}
