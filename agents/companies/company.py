"""A company: its account, its mandate to trade futures, and the orders that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import mesa
import numpy as np

from agents.assets.asset import Exposure
from agents.assets.conditions import Ensemble
from agents.assets.fleet import Fleet
from agents.companies.hedging import Steps, fixed_step, indifference_steps
from agents.companies.strategies import Strategy
from decision.arrays import Floats, Ints
from market.contracts import Contract
from market.orders import PRICE_TOLERANCE, sum_by


@dataclass(frozen=True)
class Mandate:
    """How a company trades futures.

    With no `zone` it trades wherever it has assets. With no `limit_mw` it only hedges: it sells up
    to its capacity, or buys up to its peak load. A `hedge_share` replaces the mean-CVaR orders by a
    fixed share of the expected output or load.
    """

    aversion: float
    confidence: float
    steps: int
    zone: int | None = None
    limit_mw: float | None = None
    hedge_share: float | None = None


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A company's own view of an ensemble, before any contract.

    `profit` is [scenario, period] and `mean_mw` [period, zone]. It may hold net sales from
    -`most_bought` to `most_sold` MW in each zone.
    """

    ensemble: Ensemble
    profit: Floats
    mean_mw: Floats
    most_bought: Floats
    most_sold: Floats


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
        limits = np.zeros((2, zones))
        for asset in assets:
            if len(rows := np.flatnonzero(asset.owner == self.account)):
                prospect, zone = asset.prospect(ensemble, rows), asset.zone[rows]
                profit += prospect.profit
                output = self._output(asset, rows, ensemble)
                mean_mw += sum_by(prospect.mean_mw if output is None else output, zone, zones)
                limits += sum_by(np.maximum([-prospect.size_mw, prospect.size_mw], 0), zone, zones)
        limits = self._limits(limits)
        if (hub := self.mandate.zone) is not None:
            at_hub = np.arange(zones) == hub
            mean_mw = mean_mw.sum(axis=1, keepdims=True) * at_hub
            limits = np.where(at_hub, limits.sum(axis=1, keepdims=True), 0.0)
        if self.mandate.limit_mw is not None:
            limits = np.where(limits.any(axis=0), self.mandate.limit_mw, np.zeros((2, 1)))
        return Beliefs(ensemble, profit, mean_mw, *limits)

    def futures_orders(
        self, contract: Contract, beliefs: Beliefs, held: Sequence[Contract], share: float
    ) -> Steps:
        """Orders for one contract, given all that is `held`.

        Where several products on offer overlap, each gets a `share` of the volumes. V is concave,
        so the company then gains, and stays within its limits, whichever of them are filled.
        """
        assert self.mandate is not None
        mandate, ensemble, product = self.mandate, beliefs.ensemble, contract.product
        span, zone = ensemble.within(product.periods), contract.zone
        payout = contract.payout(ensemble.spot[:, span, zone] @ product.hours / product.total_hours)
        net = self._net_sales(contract, held)
        limits = beliefs.most_bought[zone], beliefs.most_sold[zone]
        # Selling a put, like buying a future, gains from a higher price.
        most_bought, most_sold = limits[::-1] if contract.kind == "put" else limits
        room = max(most_bought + net.min(), 0.0), max(most_sold - net.max(), 0.0)
        if mandate.hedge_share is None:
            profit = beliefs.profit[:, span].sum(axis=1) + self._cover(
                ensemble, product.periods, held
            )
            price, volume, side = indifference_steps(
                profit,
                payout,
                product.total_hours,
                room,
                aversion=mandate.aversion,
                confidence=mandate.confidence,
                steps=mandate.steps,
            )
            return Steps(price, volume * share, side)
        target = (
            mandate.hedge_share * beliefs.mean_mw[span, zone] @ product.hours / product.total_hours
        )
        missing = 0.0 if contract.is_option else np.clip(target - net.mean(), -room[0], room[1])
        return fixed_step(payout, missing * share)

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

    def _net_sales(self, contract: Contract, held: Sequence[Contract]) -> Floats:
        """MW sold in each period of delivery, in the contracts that count against one limit."""
        if contract.is_option:
            return contract.sold[[self.account]]
        product, net = contract.product, np.zeros(len(contract.product.hours))
        for other in held:
            if other.zone == contract.zone and not other.is_option and other.sold[self.account]:
                net += other.sold[self.account] * (other.product.hours_in(product.periods) > 0)
        return net[product.hours > 0]

    def _cover(self, ensemble: Ensemble, periods: slice, held: Sequence[Contract]) -> Floats:
        """The uncertain part of what its contracts pay it over `periods`, by scenario."""
        cover = np.zeros(len(ensemble))
        for contract in held:
            if (sold := contract.sold[self.account]) and (
                hours := contract.product.hours_in(periods)
            ).any():
                spot = (
                    ensemble.spot[:, ensemble.within(periods), contract.zone] @ hours / hours.sum()
                )
                cover -= sold * hours.sum() * np.nan_to_num(contract.payout(spot))
        return cover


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
