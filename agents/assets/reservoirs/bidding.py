"""Equivalent reservoirs and deficit tiers in a pool that clears by bids."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.assets.asset import Asset, Cash, Orders, Prospect, Room
from agents.assets.conditions import Conditions, Ensemble
from agents.assets.demand import Load
from agents.assets.fleet import Fleet
from agents.assets.neighbours import Neighbours
from agents.assets.projects import NewPlants
from agents.assets.reservoirs.system import Rivers, Tiers, months_of
from agents.assets.reservoirs.water_values import WaterValues
from agents.assets.stocks import Stocks
from decision.arrays import Bools, Floats, Ints
from market.orders import SELL, sum_by
from market.timeline import Timeline

_STEPS = 24
_LEAST_VALUE = 0.001  # per MWh, so that wind is used before water that would be spilt


@dataclass(eq=False)
class Reservoirs(Asset):
    """Each owner offers its water at its value if every reservoir were as full as its own.

    Water replaces the `rivals`, any `new_plants` that are on order, and imports from `neighbours`.
    `inflow`, `spill`, closing `storage` and `water_value` are [month, reservoir]. A month's inflow
    is NaN until announced.
    """

    rivers: Rivers
    rivals: Fleet
    tiers: Tiers
    discount: float
    timeline: Timeline
    new_plants: NewPlants | None = None
    neighbours: Neighbours | None = None

    def __post_init__(self) -> None:
        timeline = self.timeline
        self.spill, self.storage, self.water_value = np.zeros((3, len(timeline.months), len(self)))
        self.inflow = np.full_like(self.spill, np.nan)
        self._level, self._delivered = self.rivers.storage_start, 0
        self._forecast: dict[float, Conditions] = {}
        self._values: dict[tuple[float, bytes], WaterValues] = {}
        self._share = (
            timeline.hours / np.bincount(timeline.month_of, timeline.hours)[timeline.month_of]
        )

    @cached_property
    def stocks(self) -> Stocks:
        """For the ensemble: the MWh that they give are a debt, which `curve` prices."""
        nobody, ones = np.full(len(self), -1), np.ones(len(self))
        debt = -self.rivers.capacity * self.timeline.elapsed[-1]
        return Stocks.of(
            self.zone, nobody, low=debt, end=debt, power=ones, release_max=self.rivers.capacity
        )

    def orders(self, conditions: Conditions) -> Orders:
        periods = slice(int(conditions.periods[0]), int(conditions.periods[-1]) + 1)
        price, mw = self.curve(periods, self.level_at(periods.start), self.inflow)
        volume = np.tile(mw.ravel(), (len(conditions), 1))
        return Orders.of(price.ravel(), volume, self._rows, SELL, open=True)

    def curve(self, periods: slice, level: Floats, inflows: Floats) -> tuple[Floats, Floats]:
        """Prices and MW [step, reservoir] for some periods of a month, from this `level`.

        A step is priced at the water left if that output were kept up to the month's end.
        """
        month = int(self.timeline.month_of[periods.start])
        most = inflows[month] + level / self._share[periods].sum()
        rest = self._share[periods.start : self.timeline.months[month].stop].sum()
        price, mw = self._curve(month, level, inflows[month], most, rest)
        return price.reshape(-1, len(self)), mw.reshape(-1, len(self))

    def level_at(self, period: int) -> Floats:
        """As the period begins, if the schedule until then is kept."""
        level = self._level
        for t in range(self._delivered, period):
            level, _ = self.after(level, slice(t, t + 1), self.inflow, self.mw[t])
        return level

    def after(
        self, level: Floats, periods: slice, inflows: Floats, mw: Floats
    ) -> tuple[Floats, Floats]:
        """Storage and spill, in MW-months, after some periods of a month are run at `mw`."""
        inflow = inflows[self.timeline.month_of[periods.start]]
        water = np.maximum(level + (inflow - mw) * self._share[periods].sum(), 0.0)
        kept = np.minimum(water, self.rivers.storage_max)
        return kept, water - kept

    def possible_inflows(self, rng: np.random.Generator, count: int) -> Floats:
        """[member, month, reservoir]: those announced, and then draws of the inflow model."""
        known = int((~np.isnan(self.inflow[:, 0])).sum())
        draws = rng.random((len(self.inflow) - known, count)).T
        later = self.rivers.inflows(known, np.nan_to_num(self.inflow[known - 1]), draws)
        return np.concatenate([np.tile(self.inflow[:known], (count, 1, 1)), later], axis=1)

    def typical_orders(self, conditions: Conditions) -> Orders:
        """With the storage that the next auction will find, and the inflows that are expected."""
        months, where = np.unique(self.timeline.month_of[conditions.periods], return_inverse=True)
        first = self.bulletin.cleared
        inflow, level, curves = self._expected_inflow(), self.level_at(first), []
        for month in months:
            span = self.timeline.months[month]
            rest = self._share[first : span.stop].sum() if span.start < first < span.stop else 1.0
            curves.append(
                self._curve(month, level, inflow[month], inflow[month] + level / rest, rest)
            )
        price, volume = np.swapaxes(curves, 0, 1)[:, where]
        return Orders.of(price, volume, self._rows, SELL, open=True)

    def spare_mw(self, conditions: Conditions) -> Floats:
        return np.zeros(len(conditions))

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        mw = ensemble.operations[self].mw[..., rows]
        price = self.after_tax(ensemble.price[..., self.zone[rows]], ensemble.periods, rows)
        profit = (price * mw).sum(axis=2) * ensemble.hours
        return Prospect(profit, mw.mean(axis=0), self.rivers.capacity[rows])

    def room(self, conditions: Conditions, price: Floats) -> Room:
        return _room_within_offers(self, conditions)

    def deliver(self, conditions: Conditions) -> None:
        for period in conditions.periods:
            month = self.timeline.month_of[period]
            self._level, spilt = self.after(
                self._level, slice(period, period + 1), self.inflow, self.mw[period]
            )
            self.spill[month] += spilt
            self.storage[month] = self._level
            self.water_value[month] = self._value(month, self.inflow[month], self._level)
        self._delivered = int(conditions.periods[-1]) + 1

    def flexible(self) -> Bools:
        return np.ones(len(self), dtype=bool)

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        return iter(())

    def _curve(
        self, month: int, level: Floats, inflow: Floats, most: Floats, span: float
    ) -> tuple[Floats, Floats]:
        """Prices and MW: first what would be spilt within `span` months, then equal steps."""
        most = np.minimum(most, self.rivers.capacity)
        overflow = np.clip(inflow - (self.rivers.storage_max - level) / span, 0.0, most)
        step = (most - overflow) / _STEPS
        middle = overflow + step * (np.arange(_STEPS)[:, None] + 0.5)
        value = self._value(month, inflow, level + (inflow - middle) * span)
        price = np.clip(np.vstack([0 * step, value]), _LEAST_VALUE, self.bulletin.price_limits[1])
        return price.ravel(), np.append(overflow, np.tile(step, _STEPS))

    def _value(self, month: int, inflow: Floats, level: Floats) -> Floats:
        size = self.rivers.storage_max
        return self._water_values().at(month, inflow, level / np.where(size > 0, size, 1.0))

    def _expected_inflow(self) -> Floats:
        inflow, model = self.inflow.copy(), self.rivers.model
        inflow[0] = self.rivers.first_inflow
        for stage in np.flatnonzero(np.isnan(inflow[:, 0])):
            month = self.rivers.calendar[stage]
            inflow[stage] = (model.base[month] + model.carry[month] * inflow[stage - 1]).mean(
                axis=0
            )
        return inflow

    @cached_property
    def _rows(self) -> Ints:
        return np.tile(np.arange(len(self)), _STEPS + 1)

    def _water_values(self) -> WaterValues:
        """On the operator's forecast of the whole horizon, which is renewed only on news. They are
        worked out again then, and when plants are ordered."""
        news, new = self.bulletin.last_news, self.new_plants
        orders = b"" if new is None else np.append(new.projects.first, new.projects.last).tobytes()
        if news not in self._forecast:
            self._forecast = {news: self.bulletin.conditions(slice(0, len(self.timeline)))}
        if (news, orders) not in self._values:
            stages = len(self.rivers.calendar)
            months = months_of(
                self.timeline, self._forecast[news], self.rivals, stages, new, self.neighbours
            )
            cost = np.minimum(self.tiers.cost, self.bulletin.price_limits[1])
            earned = self.tiers._replace(cost=cost)
            values = WaterValues.of(self.rivers, months, earned, self.discount)
            self._values = {(news, orders): values}
        return self._values[news, orders]


@dataclass(eq=False)
class Shedding(Load):
    """The deficit tiers of each row of the load, offered back to the pool at their cost.

    It is a load that wants nothing, so whatever it sells counts as demand unserved, and takes back
    the payments for that demand. Tiers at the price cap or above are left to the cap.
    """

    tiers: Tiers

    def wanted(self, conditions: Conditions) -> Floats:
        return np.zeros((len(conditions), len(self)))

    def orders(self, conditions: Conditions) -> Orders:
        share, cost = (values[self.tiers.cost < self.price_cap] for values in self.tiers)
        volume = (super().wanted(conditions)[..., None] * share).reshape(len(conditions), -1)
        rows = np.repeat(np.arange(len(self)), len(cost))
        return Orders.of(np.tile(cost, len(self)), volume, rows, SELL)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        nothing = np.zeros((len(ensemble.hours), len(rows)))
        return Prospect(np.zeros(ensemble.price.shape[:2]), nothing, nothing[0])

    def room(self, conditions: Conditions, price: Floats) -> Room:
        return _room_within_offers(self, conditions)


def _room_within_offers(asset: Asset, conditions: Conditions) -> Room:
    """Anywhere from nothing up to what the asset would offer."""
    steps = asset.orders(conditions)
    drift = np.minimum(asset.mw[conditions.periods], sum_by(steps.volume, steps.row, len(asset)))
    return Room(drift, np.zeros_like(drift), steps, np.zeros_like(drift))
