"""Assets that carry energy from one period to the next, as the outlook models and plans them."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import accumulate
from typing import ClassVar, NamedTuple

import numpy as np

from agents.assets.asset import Asset, Orders
from agents.assets.bulletin import StockPlan
from agents.assets.conditions import Conditions
from decision.arrays import Bools, Floats, Ints
from market.orders import BUY, PRICE_TOLERANCE, SELL

AHEAD = 5 * PRICE_TOLERANCE
"""Per MWh. It puts planned MW before, and further MW after, other orders at the same price."""
SLIVER_MW = 1e-3
"""An order this small moves no energy to speak of, but can set the price."""
STEP_REACH = np.array([0.0, 0.05, 0.3, 1.0])[:, None, None]
"""The edges of a reservoir's steps on each side of its plan, as shares of its capacity."""
STEP_RISE = np.array([0.0, 0.175, 0.65])[:, None, None]
"""How much of the spread each step is from the plant's cost. The nearest can set the price."""
_RELUCTANCE = 1.0  # of the price: what a rehearsed reservoir asks on top for more than it planned


@dataclass(frozen=True, eq=False)
class Stocks:
    """One entry a stock, in its own unit: MWh in a store, or m³/s for an hour in a reservoir.

    A unit that is released gives `power` MWh, each of which has a `cost`. Released or spilt, it
    reaches the stock `below`, if that is not -1, `delay_h` later. A MWh that is charged adds
    `charge_gain` units. The limits on flows are per hour. A plan ends with `end` or more.
    """

    zone: Ints
    owner: Ints
    low: Floats
    high: Floats
    end: Floats
    power: Floats
    cost: Floats
    release_max: Floats
    spill_max: Floats
    outflow_min: Floats
    charge_max: Floats
    charge_gain: Floats
    below: Ints
    delay_h: Floats

    def __len__(self) -> int:
        return len(self.zone)

    @staticmethod
    def of(zone: Ints, owner: Ints, **given: Floats | Ints) -> "Stocks":
        """Whatever is not `given` is zero, and nothing lies below."""
        rest: dict[str, np.ndarray] = {f.name: np.zeros(len(zone)) for f in fields(Stocks)}
        rest |= {"zone": zone, "owner": owner, "below": np.full(len(zone), -1), **given}
        return Stocks(**rest)

    @staticmethod
    def join(parts: Sequence["Stocks"]) -> "Stocks":
        firsts = accumulate(map(len, parts), initial=0)
        moved = [Stocks.of(*np.zeros((2, 0), dtype=np.int64))] + [
            replace(part, below=np.where(part.below < 0, -1, part.below + first))
            for part, first in zip(parts, firsts, strict=False)
        ]
        return Stocks(
            *(np.concatenate([getattr(p, f.name) for p in moved]) for f in fields(Stocks))
        )

    def under(self, values: Floats) -> Floats:
        """For each stock, the entry of `values` [..., stock] of the one below it, or 0."""
        return values[..., self.below] * (self.below >= 0)

    def travel_h(self) -> Floats:
        """How long a unit takes to reach the last stock below."""
        hours = np.zeros(len(self))
        for _ in range(len(self)):
            hours = (self.delay_h + self.under(hours)) * (self.below >= 0)
        return hours

    def to_sea(self) -> Floats:
        """The MWh that a unit gives here and at every stock below."""
        energy = self.power
        for _ in range(len(self)):
            energy = self.power + self.under(energy)
        return energy


class Held(NamedTuple):
    """Each stock's `level`, and the flow still `coming` to it from above, [later period, stock]."""

    level: Floats
    coming: Floats


@dataclass(eq=False)
class Stocked(Asset):
    """Each row is a stock. The outlook plans them, and they place orders around its plan."""

    keeps_plan: ClassVar[bool] = True

    @property
    @abstractmethod
    def stocks(self) -> Stocks: ...

    @abstractmethod
    def held_at(self, period: int) -> Held:
        """As the period begins, if the schedule until then is kept."""

    @property
    def planned(self) -> bool:
        """Whether there is anything to plan. If not, `typical_orders` says what the rows do."""
        return True

    @property
    def in_use(self) -> bool:
        """Until a stock is built or ordered, it alone does not make the outlook link periods."""
        return True

    def inflow(self, conditions: Conditions) -> Floats:
        """Units an hour, [period, row]."""
        return np.zeros((len(conditions), len(self)))

    def in_service(self, periods: Ints) -> Bools:
        """[period, row]."""
        return np.ones((len(periods), len(self)), dtype=bool)

    def typical_orders(self, conditions: Conditions) -> Orders:
        return Orders.none(len(conditions))

    def spare_mw(self, conditions: Conditions) -> Floats:
        return np.zeros(len(conditions))

    def offers(self, price: Floats, mw: Floats, plan: StockPlan) -> Orders:
        """A step for each row. A price maker's is final, since its plan is its strategy."""
        floor, cap = self.bulletin.price_limits
        # Energy offered above the cap would be hoarded through a blackout.
        price, rows = np.clip(price, floor, cap - 1), np.arange(len(self))
        orders = replace(Orders.of(price, mw, rows, SELL), open=~plan.strategic)
        if not plan.strategic.any():
            return orders
        return replace(orders, markup=np.maximum(price - plan.cost, 0.0) * plan.strategic)

    def has_floor(self, plan: StockPlan) -> Bools:
        """The rows whose end level limits what they can spare."""
        return plan.floor.max(axis=0) > self.stocks.low

    def last_ask(self, plan: StockPlan, otherwise: Floats) -> Floats:
        """The price of energy from below the floor. It is no less than `otherwise`."""
        return np.maximum(plan.last_resort + self.stocks.cost, otherwise)

    def orders_around(self, mw: Floats, price: Floats, fixed: Bools) -> Orders:
        """A sketch of the orders that go with an ensemble member's `mw` and `price` [period, row].

        The rows that are `fixed` sell just that, whatever their owner's strategy.
        """
        rows, stocks, (floor, cap) = np.arange(len(self)), self.stocks, self.bulletin.price_limits
        sold, has_river = np.maximum(mw, 0.0), stocks.spill_max > 0
        more = np.maximum(stocks.release_max * stocks.power - sold, 0.0) * (has_river & ~fixed)
        dear = np.minimum(price + _RELUCTANCE * np.abs(price), cap - 1)
        return Orders.join(
            [
                Orders.of(price - AHEAD, sold * ~fixed, rows, SELL, open=True),
                Orders.of(floor, sold * fixed, rows, SELL),
                Orders.of(dear, more, rows, SELL),
                Orders.of(np.minimum(dear + AHEAD, cap - 1), sold - mw, rows, BUY),
            ]
        )
