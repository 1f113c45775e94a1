"""Candidate plants: units that have no capacity until their owner builds them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from agents.assets.asset import Cash, Prospect
from agents.assets.conditions import Conditions, Ensemble
from agents.assets.fleet import Fleet
from decision.arrays import Bools, Floats, Ints
from market.ledger import SUPPLIERS

_NEVER = np.iinfo(np.int64).max
_ALL = slice(None)


class Appraisal(NamedTuple):
    """What a row's owner thought of it at the review that opened `month` of the horizon.

    The gains, net of all costs, and the `price_effect` on its zone are over the months valued.
    """

    month: int
    row: int
    gain: float
    expected_gain: float
    cvar_gain: float
    contracted_share: float
    price_effect: float
    built: bool = False


@dataclass(eq=False)
class Projects(Fleet):
    """`annuity` and `fixed_cost` are money a month, paid while a plant runs. `month_share` [period]
    is each period's part of its month. A row runs from period `first` up to period `last`."""

    annuity: Floats
    fixed_cost: Floats
    lead_months: Ints
    life_months: Ints
    month_share: Floats
    first: Ints = field(init=False)
    last: Ints = field(init=False)
    appraisals: list[Appraisal] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        self.first, self.last = np.full((2, len(self)), _NEVER)

    @property
    def ordered(self) -> Bools:
        """The rows that are under way, running or retired."""
        return self.first != _NEVER

    def order(self, row: int, month: int) -> None:
        """Start building as this month of the horizon opens."""
        timeline = self.bulletin.timeline
        edges = [*timeline.month_firsts, len(timeline)]
        ready = month + self.lead_months[row]
        self.first[row] = edges[min(ready, len(edges) - 1)]
        self.last[row] = edges[min(ready + self.life_months[row], len(edges) - 1)]

    @contextmanager
    def supposing(self, *rows: int) -> Iterator[None]:
        """Let forecasts see these rows, and all that are under way, as running already."""
        kept = self.first, self.last
        self.first, self.last = np.where(self.ordered, 0, _NEVER), self.last.copy()
        self.first[list(rows)] = 0
        try:
            yield
        finally:
            self.first, self.last = kept

    def running(self, periods: Ints, rows: Ints | slice = _ALL) -> Bools:
        """[period, row]."""
        return (periods[:, None] >= self.first[rows]) & (periods[:, None] < self.last[rows])

    def available(self, conditions: Conditions, rows: Ints | slice = _ALL) -> Floats:
        return super().available(conditions, rows) * self.running(conditions.periods, rows)

    def spare_mw(self, conditions: Conditions) -> Floats:
        return self.available(conditions).sum(axis=1)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        """Only a plant that runs throughout may be sold forward."""
        prospect = super().prospect(ensemble, rows)
        periods = np.arange(ensemble.periods.start, ensemble.periods.stop)
        return prospect._replace(size_mw=prospect.size_mw * self.running(periods, rows).all(axis=0))

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        yield from super().cash(conditions, mw)
        months = self.month_share[conditions.periods] @ self.running(conditions.periods)
        yield Cash("annuity", SUPPLIERS, -months * self.annuity)
        yield Cash("fixed_cost", SUPPLIERS, -months * self.fixed_cost)
