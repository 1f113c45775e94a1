"""The data of a hedging problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.assets.hydro.plants import HydroPlants
from decision.arrays import Bools, Floats, Ints
from market.orders import BUY, SELL


@dataclass(frozen=True, eq=False)
class Futures:
    """Contracts that deliver in the periods that `delivers` [contract, period] marks.

    The other arrays have one entry per block: the company may take up to `volume_mw` of its
    `contract` at its `price`, on its `side`.
    """

    delivers: Bools
    contract: Ints
    side: Floats
    volume_mw: Floats
    price: Floats

    @staticmethod
    def none(periods: int) -> "Futures":
        return Futures(np.zeros((0, periods), dtype=bool), np.zeros(0, np.int64), *np.zeros((3, 0)))

    def __len__(self) -> int:
        return len(self.delivers)

    def blocks(self, contract: int, side: float) -> Ints:
        """A contract's blocks on one side, from the best price to the worst."""
        found = np.flatnonzero((self.contract == contract) & (self.side == side))
        return found[np.argsort(-side * self.price[found], kind="stable")]

    def most(self, side: float) -> Floats:
        """The MW on offer on one side of each contract."""
        return np.array([self.volume_mw[self.blocks(c, side)].sum() for c in range(len(self))])

    def crossed(self, contract: int) -> bool:
        """Whether buying and selling at once would make money, and so has to be forbidden."""
        sell, buy = self.price[self.blocks(contract, SELL)], self.price[self.blocks(contract, BUY)]
        return bool(len(sell) and len(buy) and sell[0] > buy[0])

    def fill(self, sold_mw: Floats) -> Floats:
        """The MW of each block that make up net sales of `sold_mw` [contract], best price first."""
        taken = np.zeros(len(self.contract))
        for contract, net in enumerate(sold_mw):
            blocks = self.blocks(contract, SELL if net > 0 else BUY)
            volume = self.volume_mw[blocks]
            taken[blocks] = np.clip(abs(net) - (np.cumsum(volume) - volume), 0.0, volume)
        return taken


@dataclass(frozen=True, eq=False)
class HedgeProblem:
    """`price` is [price scenario, period] and `inflow` [inflow scenario, plant, period], in m³/s.

    Scenario s pairs `price[price_of[s]]` with `inflow[inflow_of[s]]`. Earlier contracts have sold
    `earlier_mw` [period], net, for `earlier_revenue` in all. Where plants sell at other prices than
    the contracts do, `local_price` is [price scenario, plant, period].
    """

    plants: HydroPlants
    hours: Floats
    price: Floats
    inflow: Floats
    price_of: Ints
    inflow_of: Ints
    probabilities: Floats
    futures: Futures
    earlier_mw: Floats
    earlier_revenue: float = 0.0
    local_price: Floats | None = None

    def __len__(self) -> int:
        return len(self.probabilities)

    def committed_mw(self, sold_mw: Floats) -> Floats:
        """The net MW that contracts take in each period, given each one's net sale."""
        return self.earlier_mw + sold_mw @ self.futures.delivers

    def margin(self, scenario: int) -> Floats:
        """Money per m³/s turbined for one period, at the pool price: [plant, period]."""
        prices = self.price if self.local_price is None else self.local_price
        plants, price = self.plants, prices[self.price_of[scenario]]
        return (price - plants.variable_cost[:, None]) * np.outer(plants.mw_per_m3s, self.hours)

    @cached_property
    def block_revenue(self) -> Floats:
        """Money per MW taken of each block. A purchase's is negative."""
        futures = self.futures
        return futures.side * futures.price * (futures.delivers @ self.hours)[futures.contract]

    @cached_property
    def pool_value(self) -> Floats:
        """What one MW of each contract would have earned in the pool: [scenario, contract]."""
        return ((self.price * self.hours) @ self.futures.delivers.T)[self.price_of]

    @cached_property
    def earlier_gain(self) -> Floats:
        """What the earlier contracts earn beyond the pool price, in each scenario."""
        return self.earlier_revenue - (self.price @ (self.hours * self.earlier_mw))[self.price_of]

    def contract_gain(self, sold_mw: Floats) -> Floats:
        """What all contracts earn beyond the pool price, in each scenario."""
        revenue = self.futures.fill(sold_mw) @ self.block_revenue
        return self.earlier_gain + revenue - self.pool_value @ sold_mw

    @cached_property
    def price_scale(self) -> float:
        """The size of the largest margin per MWh."""
        return float(np.abs(self.price).max() + np.abs(self.plants.variable_cost).max()) or 1.0
