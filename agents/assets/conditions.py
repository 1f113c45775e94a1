"""What agents may know about demand, weather and fuel: one outcome, or an ensemble of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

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

    @staticmethod
    def join(parts: Sequence["Conditions"]) -> "Conditions":
        series = {name: np.concatenate([p[name] for p in parts]) for name in parts[0].series}
        periods, hours = np.hstack([p.periods for p in parts]), np.hstack([p.hours for p in parts])
        return Conditions(periods, hours, series)

    def with_series(self, **more: Floats) -> "Conditions":
        return Conditions(self.periods, self.hours, {**self.series, **more})

    def take(self, rows: slice | Ints) -> "Conditions":
        series = {name: values[rows] for name, values in self.series.items()}
        return Conditions(self.periods[rows], self.hours[rows], series)


class Varying(NamedTuple):
    """For each row a `constant`, or its `column` of a `series` where that is not -1."""

    series: str
    column: Ints
    constant: Floats

    def at(self, conditions: Conditions, rows: Ints | slice = slice(None)) -> Floats:
        """[period, row]."""
        values, column = np.tile(self.constant[rows], (len(conditions), 1)), self.column[rows]
        values[:, column >= 0] = conditions[self.series][:, column[column >= 0]]
        return values


class Operation(NamedTuple):
    """What an asset's stocks give in each member, [scenario, period, row]: their net `mw`, and the
    worth an hour of the water that they keep."""

    mw: Floats
    kept: Floats


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Equally likely futures for a run of `periods`, as the operator publishes them.

    `price` is [scenario, period, zone], and each of `series` is [scenario, period, column].
    Where nothing would trade, `price` is the floor, and `settlement` has what contracts settle at
    instead. `marginal_share` [account, zone] is how much of its offers at the margin each sells.
    `operations` are by asset, for those that the outlook plans.
    """

    periods: slice
    hours: Floats
    series: Mapping[str, Floats]
    price: Floats
    settlement: Floats | None = None
    marginal_share: Floats | None = None
    operations: Mapping[object, Operation] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.price)

    @property
    def spot(self) -> Floats:
        """The prices that contracts settle against. NaN in a zone that never has one."""
        return self.price if self.settlement is None else self.settlement

    def member(self, scenario: int) -> Conditions:
        series = {name: values[scenario] for name, values in self.series.items()}
        return Conditions(np.arange(self.periods.start, self.periods.stop), self.hours, series)

    def within(self, periods: slice) -> slice:
        """Where some periods of the horizon lie in this ensemble's arrays."""
        return slice(periods.start - self.periods.start, periods.stop - self.periods.start)
