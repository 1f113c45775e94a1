"""What the operator has on record about the physical markets."""

from dataclasses import dataclass, field, replace

import numpy as np

from agents.assets.asset import Orders, Room
from agents.assets.conditions import Conditions
from agents.assets.system import System
from decision.arrays import Bools, Floats, Ints
from market.ledger import TREASURY, Ledger
from market.network import Network
from market.orders import BUY, SELL, VOLUME_TOLERANCE, Book, Clearing
from market.timeline import Timeline


@dataclass(frozen=True)
class PoolRules:
    price_floor: float
    price_cap: float
    pay_as_bid: bool = False

    def floored(self, orders: Orders) -> Orders:
        """Offers below the floor are raised to it. A bid below it stays there, and never buys."""
        least = np.where(orders.side == SELL, self.price_floor, -np.inf)
        return replace(orders, price=np.maximum(orders.price, least))


@dataclass(eq=False)
class Records:
    """`mw` [period, row] is each row's latest schedule, and after delivery what it did. So is
    `flow` [period, arc].

    `price` (day-ahead), `unserved_mw` and `dumped_mw` are [period, zone]. `offered_mw`, what was
    available day-ahead, the part of it left as `unsold_mw`, and the capacity sold as `reserve_mw`
    and `band_mw`, are [period, row]. `order_books`, if kept, has each day's orders and sales.
    Later floors may not take a row below its `kept_mw` [period, row].
    """

    timeline: Timeline
    network: Network
    system: System
    ledger: Ledger
    rules: PoolRules
    order_books: list[tuple[slice, Orders, Floats]] | None = None
    mw: Floats = field(init=False)
    flow: Floats = field(init=False)
    price: Floats = field(init=False)
    unserved_mw: Floats = field(init=False)
    dumped_mw: Floats = field(init=False)
    offered_mw: Floats = field(init=False)
    unsold_mw: Floats = field(init=False)
    reserve_mw: Floats = field(init=False)
    band_mw: Floats = field(init=False)
    kept_mw: Floats | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        periods, zones = len(self.timeline), len(self.network.zones)
        self.mw, self.offered_mw, self.unsold_mw = np.zeros((3, periods, len(self.system)))
        self.reserve_mw, self.band_mw = np.zeros((2, periods, len(self.system)))
        self.flow = np.zeros((periods, self.network.arcs))
        self.price = np.full((periods, zones), np.nan)
        self.unserved_mw, self.dumped_mw = np.zeros((2, periods, zones))

    def reference_price(self, periods: slice) -> Floats:
        """The day-ahead price for later floors to start from. Where there is none it is 0."""
        return np.nan_to_num(self.price[periods])

    def with_scarcity(self, day: slice, book: Book, cleared: Clearing) -> Clearing:
        """Where demand finds no supply at all, nothing trades, and yet the price is the cap."""
        if not (unpriced := np.isnan(cleared.price)).any():
            return cleared
        network, cap = self.network, self.rules.price_cap
        firm = book.by_zone(
            book.volume * (book.side == BUY) * (book.price >= cap), len(network.zones)
        )
        wanted = network.over_coupled(firm, network.limits(day)) > 2 * VOLUME_TOLERANCE
        return replace(cleared, price=np.where(unpriced & wanted, cap, cleared.price))

    def room(self, periods: slice, conditions: Conditions) -> Room:
        """How the floors after the day-ahead auction may move the rows."""
        room = self.system.room(conditions, self.reference_price(periods))
        return room if self.kept_mw is None else room.above(self.kept_mw[periods])

    def keep(self, periods: slice, held: Bools) -> None:
        """Let no later floor lower the schedules that are `held` [period, row]."""
        self.keep_above(periods, np.where(held, self.mw[periods], -np.inf))

    def keep_above(self, periods: slice, mw: Floats) -> None:
        if self.kept_mw is None:
            self.kept_mw = np.full_like(self.mw, -np.inf)
        self.kept_mw[periods] = np.maximum(mw, self.kept_mw[periods])

    def pay(
        self,
        item: str,
        periods: slice,
        mw: Floats,
        price: Floats,
        rows: Ints | None = None,
        taxed: bool = True,
    ) -> None:
        """Pay MW x hours x price from the operator. There is a column for each row, or of
        `rows`."""
        owners = self.system.owner if rows is None else self.system.owner[rows]
        month, hours = self.timeline.month_of[periods.start], self.timeline.hours[periods]
        self.ledger.pay(item, month, owners, hours, mw, price)
        if taxed:
            self.tax(periods, mw, price, rows)

    def tax(self, periods: slice, mw: Floats, price: Floats, rows: Ints | None = None) -> None:
        """Collect any tax on such a payment. A purchase, or a sale below zero, gets it back."""
        if (tax := self.system.tax) is None:
            return
        rows = np.arange(len(self.system)) if rows is None else rows
        hourly = np.where(mw != 0, mw * price, 0.0) * tax.rate(periods, rows)
        due, month = self.timeline.hours[periods] @ hourly, self.timeline.month_of[periods.start]
        self.ledger.post("tax", month, self.system.owner[rows], -due, TREASURY)
