"""The reserve and regulation floors, which buy capacity zone by zone after the day-ahead
auction."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from agents.assets.asset import Orders, Room
from agents.assets.conditions import Conditions
from agents.operator.desks.redispatch import TICK
from agents.operator.records import Records
from decision.arrays import Floats
from market.auction import Auction
from market.ledger import CONSUMERS
from market.network import Network
from market.orders import BUY, SELL, Book, sum_by


@dataclass(frozen=True)
class Requirement:
    """Each zone with demand needs `mw` plus a `demand_share` of it. A unit offers at most a
    `unit_share` of its greatest output, at `holding_cost` plus the margin that it gives up."""

    mw: float
    demand_share: float
    unit_share: float
    holding_cost: float


class CapacityDesk(ABC):
    """`price` (per MW and hour), `required_mw` and `bought_mw` are [period, zone]. What is sold is
    `held` [period, row], and is for sale on no later floor. The consumers pay for it."""

    item: str

    def __init__(self, records: Records, requirement: Requirement, held: Floats) -> None:
        self._records, self._requirement, self.held = records, requirement, held
        self._auction = Auction(Network.of(records.network.zones), f"{self.item} auction")
        self._flexible = np.concatenate([asset.flexible() for asset in records.system.assets])
        self.price = np.full_like(records.price, np.nan)
        self.required_mw, self.bought_mw = np.zeros((2, *records.price.shape))

    def trade(self, day: slice, conditions: Conditions) -> None:
        records, zone, need = self._records, self._records.system.zone, self._requirement
        spot, demand = records.reference_price(day), conditions["demand"]
        room = records.room(day, conditions)
        cost = _dearest(room)
        free, most, margin = self._capability(day, room, spot[:, zone] - cost)
        # A unit above the cap is never called, so its capacity is no use.
        usable = self._flexible & (cost <= records.rules.price_cap)
        most = np.minimum(most, need.unit_share * np.maximum(room.high, 0.0)) * usable
        free, rows = np.minimum(free, most), np.arange(len(zone))
        offers = Orders.join(
            [
                Orders.of(need.holding_cost, free, rows, SELL),
                Orders.of(need.holding_cost + np.maximum(margin, TICK), most - free, rows, SELL),
            ]
        )
        required = need.mw * (demand > 0) + need.demand_share * demand
        zones = np.arange(demand.shape[1])
        bids = Book(
            np.full_like(required, records.rules.price_cap),
            required,
            zones,
            np.full(len(zones), BUY),
        )
        cleared = self._auction.clear(Book.join([offers.book(zone), bids]))
        sold, self.bought_mw[day] = np.hsplit(cleared.accepted, [len(offers.row)])
        self.held[day] = sum_by(sold, offers.row, len(zone))
        self.price[day], self.required_mw[day] = cleared.price, required
        records.pay(self.item, day, self.held[day], cleared.price[:, zone], taxed=False)
        timeline = records.timeline
        bill = np.nansum(timeline.hours[day, None] * cleared.price * self.bought_mw[day])
        records.ledger.post("system_charges", timeline.month_of[day.start], [CONSUMERS], [-bill])

    @abstractmethod
    def _capability(self, day: slice, room: Room, margin: Floats) -> tuple[Floats, Floats, Floats]:
        """The MW that a row can hold without moving, the most it can, and what moving costs a
        MW."""


class ReserveDesk(CapacityDesk):
    """Upward capacity, kept out of the adjustment sessions so that balancing can call on it."""

    item = "reserve"

    def _capability(self, day: slice, room: Room, margin: Floats) -> tuple[Floats, Floats, Floats]:
        return np.maximum(room.high - room.drift, 0.0), room.high - room.low, margin


class RegulationDesk(CapacityDesk):
    """A band of R MW holds R/2 above and below the schedule."""

    item = "regulation"

    def _capability(self, day: slice, room: Room, margin: Floats) -> tuple[Floats, Floats, Floats]:
        low, high = room.within(np.zeros_like(margin), self._records.reserve_mw[day])
        position = np.clip(room.drift, low, high)
        above, below = high - position, position - low
        return (
            2 * np.minimum(above, below),
            high - low,
            np.where(above < below, margin, -margin) / 2,
        )


def _dearest(room: Room) -> Floats:
    """The cost of each row's last step."""
    cost = np.zeros_like(room.low)
    cost[:, room.steps.row] = room.steps.price
    return cost
