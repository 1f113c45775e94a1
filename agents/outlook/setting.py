"""What the outlook is made from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from agents.assets.conditions import Conditions
from agents.assets.reservoirs.bidding import Reservoirs
from agents.assets.stocks import Stocked
from agents.assets.system import System
from agents.assets.thermal.fleet import CommittedFleet
from agents.outlook.forecasts import Forecaster
from decision.arrays import Floats
from market.network import Network
from market.timeline import Timeline

SoldForward = Callable[[int, slice], Floats]
"""An account's net forward sales in some periods, as MW [period, zone]."""
_TRAVELS, _LONGEST_WINDOW_H = 3, 744.0


@dataclass(frozen=True, eq=False)
class Setting:
    """An ensemble has `scenarios` members, with `cleared_periods` typical periods a month.

    A day is planned with `lookahead_h` more hours. Water is planned over `horizon_months`, on
    `water_scenarios` members, by owners with these `aversions` (by account) and this `confidence`.
    `price_makers` are accounts.
    """

    system: System
    forecaster: Forecaster
    network: Network
    price_limits: tuple[float, float]
    scenarios: int
    cleared_periods: int
    lookahead_h: float
    horizon_months: int
    water_scenarios: int
    aversions: Mapping[int, float]
    confidence: float
    price_makers: Sequence[int]

    @property
    def timeline(self) -> Timeline:
        return self.forecaster.timeline

    @cached_property
    def stocked(self) -> list[Stocked]:
        return [a for a in self.system.assets if isinstance(a, Stocked) and a.planned]

    @cached_property
    def window_h(self) -> float:
        """The hours after a day that are planned with it: enough to see its water arrive,
        and what a start or a stop commits a large unit to."""
        travel_h = max((asset.stocks.travel_h().max() for asset in self.stocked), default=0.0)
        bound_h = 0.0 if self.committed is None else self.committed.longest_spell_h
        return float(
            max(self.lookahead_h, min(max(_TRAVELS * travel_h, bound_h), _LONGEST_WINDOW_H))
        )

    @cached_property
    def committed(self) -> CommittedFleet | None:
        return next((a for a in self.system.assets if isinstance(a, CommittedFleet)), None)

    @cached_property
    def reservoirs(self) -> Reservoirs | None:
        return next((a for a in self.system.assets if isinstance(a, Reservoirs)), None)

    @property
    def planned_daily(self) -> bool:
        return self.committed is not None or any(asset.in_use for asset in self.stocked)

    @property
    def strays(self) -> bool:
        """Whether some assets leave the outlook's plans. If none do, its errors are chance."""
        return self.committed is not None or not all(asset.keeps_plan for asset in self.stocked)

    @property
    def links_periods(self) -> bool:
        return self.planned_daily or self.reservoirs is not None

    def spare_mw(self, conditions: Conditions) -> Floats:
        """The margin of capacity by which periods are told apart. A link's lost MW count too."""
        lost = self.network.capacity - self.network.limits(conditions.periods)
        return self.system.spare_mw(conditions) - lost.sum(axis=1)

    def where(self, period: int) -> str:
        return f"the forecast from {self.timeline.label(period)}"
