"""What agents may know about demand, weather and fuel: one outcome, or an ensemble of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from decision.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Conditions:
    """Forecast or realised `series`, each [period, column], for some `periods` of the horizon.

    The series are `demand` (MW by zone), `availability` (shares by profile), `fuels` (prices), and
    whatever other assets add.
    """

    periods: Ints
    hours: Floats
    series: Mapping[str, Floats]

    def __len__(self) -> int:
        return len(self.periods)

    def __getitem__(self, name: str) -> Floats:
        return self.series[name]

    def take(self, rows: slice | Ints) -> "Conditions":
        series = {name: values[rows] for name, values in self.series.items()}
        return Conditions(self.periods[rows], self.hours[rows], series)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Equally likely futures for a run of `periods`, as the operator publishes them.

    `price` is [scenario, period, zone], and each of `series` is [scenario, period, column].
    Where nothing would trade, `price` is the floor, and `settlement` has what contracts settle at
    instead. `marginal_share` [account, zone] is how much of its offers at the margin each sells.
    """

    periods: slice
    hours: Floats
    series: Mapping[str, Floats]
    price: Floats
    settlement: Floats | None = None
    marginal_share: Floats | None = None

    def __len__(self) -> int:
        return len(self.price)

    @property
    def spot(self) -> Floats:
        """The prices that contracts settle against. NaN in a zone that never has one."""
        return self.price if self.settlement is None else self.settlement

    def shifted(self, by: Floats | float, limits: tuple[float, float]) -> "Ensemble":
        """With each zone's prices moved `by` so much, within the floor and the cap."""
        if not np.any(by):
            return self
        settlement = None if self.settlement is None else np.clip(self.settlement + by, *limits)
        return replace(self, price=np.clip(self.price + by, *limits), settlement=settlement)

    def member(self, scenario: int) -> Conditions:
        series = {name: values[scenario] for name, values in self.series.items()}
        return Conditions(np.arange(self.periods.start, self.periods.stop), self.hours, series)

    def within(self, periods: slice) -> slice:
        """Where some periods of the horizon lie in this ensemble's arrays."""
        return slice(periods.start - self.periods.start, periods.stop - self.periods.start)
