"""What the operator has published so far. It is all that an asset's planner may look at."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from agents.assets.conditions import Conditions, Ensemble
from decision.arrays import Bools, Floats
from market.timeline import Timeline


class StockPlan(NamedTuple):
    """What the outlook would do with an asset's stocks. The arrays are [period, row].

    `price` is the one expected where the row sells. `level` is at the period's end, and `value` is
    that of one more unit in stock. A MWh sold gives up `cost`. A price maker, whose rows are
    `strategic` [row], reckons that it also takes `wedge` off its other sales. A level below
    the `reserve` would leave later demand unmet. From below the `floor` the end level is out of
    reach, so that energy is worth `last_resort` a MWh, which is more than any plant asks.
    """

    mw: Floats
    spill: Floats
    level: Floats
    price: Floats
    value: Floats
    cost: Floats
    wedge: Floats
    reserve: Floats
    floor: Floats
    last_resort: Floats
    strategic: Bools

    def first(self, periods: int) -> "StockPlan":
        return StockPlan._make([*(values[:periods] for values in self[:-1]), self.strategic])


class DaysAhead(NamedTuple):
    """The outlook for the day on sale and the hours after it.

    `window` is their forecast. `price` is [period, zone], and so is the `load` in MW that is left
    for committed units and stores. `plans` are by asset, for those that hold stocks.
    """

    window: Conditions
    price: Floats
    load: Floats
    plans: Mapping[object, StockPlan]


class Bulletin(Protocol):
    timeline: Timeline
    price_limits: tuple[float, float]
    cleared: int
    """The number of periods that have day-ahead prices."""
    delivered: int
    """The number of periods that are past."""
    ahead: DaysAhead
    """As published at the last day-ahead gate, in a market where something links periods."""

    @property
    def past_prices(self) -> Floats:
        """Day-ahead prices [period, zone] of the periods already cleared."""

    @property
    def last_news(self) -> float:
        """When a change to the series last became known, or minus infinity if none has."""

    def conditions(self, periods: slice) -> Conditions:
        """The best forecast of demand, weather and fuel for the coming hours or days."""

    def ensemble(self, periods: slice, most: int | None = None) -> Ensemble:
        """What may happen in `periods`, in at `most` that many members."""
