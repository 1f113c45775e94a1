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
    """`mw` [period, row] is each row's latest schedule, and after delivery what it did. `flow` is
    [period, arc] in the same way. `price` [period, zone] is the day-ahead price. `books` keeps each
    day's orders and accepted MW, unless it is None."""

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

    def __post_init__(self) -> None:
        periods, zones = len(self.timeline), len(self.network.zones)
        self.mw = np.zeros((periods, len(self.system)))
        self.flow = np.zeros((periods, self.network.arcs))
        self.price = np.full((periods, zones), np.nan)
        self.unserved_mw = np.zeros((periods, zones))

    def pay(self, item: str, periods: slice, mw: Floats, price: Floats) -> None:
        """Pay each row's owner MW x hours x price, from the operator. Both are [period, row]."""
        amounts = self.timeline.hours[periods] @ np.where(mw != 0, mw * price, 0.0)
        self.ledger.post(item, self.timeline.month_of[periods.start], self.system.owner, amounts)
