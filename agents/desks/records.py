"""What the operator has on record about the physical markets."""

from dataclasses import dataclass, field

import numpy as np

from agents.assets.base import Orders
from agents.assets.system import System
from decision.arrays import Floats
from market.ledger import Ledger
from market.network import Network
from market.timeline import Timeline


@dataclass(frozen=True)
class PoolRules:
    price_floor: float
    price_cap: float


@dataclass(eq=False)
class Records:
    """`mw` [period, row] is each row's latest schedule, and after delivery what it did. So is
    `flow` [period, arc].

    `price` (day-ahead), `unserved_mw` and `dumped_mw` are [period, zone]. `unsold_mw`, what was
    left of the day-ahead offers at cost, and the capacity sold as `reserve_mw` and `band_mw`, are
    [period, row]. `books` keeps each day's orders and accepted MW, unless it is None.
    """

    timeline: Timeline
    network: Network
    system: System
    ledger: Ledger
    rules: PoolRules
    books: list[tuple[slice, Orders, Floats]] | None = None
    mw: Floats = field(init=False)
    flow: Floats = field(init=False)
    price: Floats = field(init=False)
    unserved_mw: Floats = field(init=False)
    dumped_mw: Floats = field(init=False)
    unsold_mw: Floats = field(init=False)
    reserve_mw: Floats = field(init=False)
    band_mw: Floats = field(init=False)

    def __post_init__(self) -> None:
        periods, zones = len(self.timeline), len(self.network.zones)
        self.mw, self.unsold_mw, self.reserve_mw, self.band_mw = np.zeros(
            (4, periods, len(self.system))
        )
        self.flow = np.zeros((periods, self.network.arcs))
        self.price = np.full((periods, zones), np.nan)
        self.unserved_mw, self.dumped_mw = np.zeros((2, periods, zones))

    def reference_price(self, periods: slice) -> Floats:
        """The day-ahead price for later floors to start from, which is 0 where nothing traded."""
        price = self.price[periods]
        return np.where(np.isnan(price), 0.0, price)

    def pay(self, item: str, periods: slice, mw: Floats, price: Floats) -> None:
        """Pay each row's owner MW x hours x price, from the operator. Both are [period, row]."""
        amounts = self.timeline.hours[periods] @ np.where(mw != 0, mw * price, 0.0)
        self.ledger.post(item, self.timeline.month_of[periods.start], self.system.owner, amounts)
