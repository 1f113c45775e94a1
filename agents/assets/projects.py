"""Candidate plants and stores, which can do nothing until their owners build them."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from agents.assets.asset import Cash, Orders, Prospect
from agents.assets.conditions import Conditions, Ensemble
from agents.assets.fleet import Fleet
from agents.assets.storage.fleet import Storage
from decision.arrays import Bools, Floats, Ints
from market.ledger import SUPPLIERS
from market.timeline import Timeline

_NEVER = np.iinfo(np.int64).max
_ALL = slice(None)


class Appraisal(NamedTuple):
    """What a project's owner thought of it, given all else that was ordered at the review that
    opened `month` of the horizon. That review `settled` if it found an equilibrium.

    The gains, net of all costs, and the `price_effect` on its zone are over the months valued.
    """

    month: int
    project: int
    gain: float
    expected_gain: float
    cvar_gain: float
    contracted_share: float
    price_effect: float
    built: bool
    settled: bool


@dataclass(eq=False)
class Projects:
    """What each candidate costs, and when it runs: from period `first` up to period `last`.

    Projects of one `design` differ only in their owners, costs and dates. `annuity` and
    `fixed_cost` are money a month, paid while a project runs.
    """

    timeline: Timeline
    owner: Ints
    zone: Ints
    design: Ints
    is_store: Bools
    annuity: Floats
    fixed_cost: Floats
    lead_months: Ints
    life_months: Ints
    appraisals: list[Appraisal] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        timeline = self.timeline
        self.first, self.last = np.full((2, len(self.owner)), _NEVER)
        self.stores_in_use = False
        per_hour = timeline.month_lengths / timeline.by_month(timeline.hours)
        self.month_share = timeline.hours * per_hour[timeline.month_of]

    @property
    def ordered(self) -> Bools:
        """Those that are under way, running or retired."""
        return self.first != _NEVER

    def service(self, project: int, month: int) -> tuple[int, int]:
        """Its `first` and `last`, if it were ordered as this month of the horizon opens."""
        edges = [*self.timeline.month_firsts, len(self.timeline)]
        ready = month + self.lead_months[project]
        retired = ready + self.life_months[project]
        return edges[min(ready, len(edges) - 1)], edges[min(retired, len(edges) - 1)]

    def order(self, project: int, month: int) -> None:
        self.first[project], self.last[project] = self.service(project, month)
        self.stores_in_use |= bool(self.is_store[project])

    @contextmanager
    def supposing(self, more: Collection[int], month: int, stores: bool) -> Iterator[None]:
        """Let forecasts see `more` as ordered in this month, and all orders as running already.

        With `stores` they allow for new stores though there may be none, so that they can be
        compared with forecasts that have some.
        """
        kept = self.first, self.last, self.stores_in_use
        self.first, self.last = self.first.copy(), self.last.copy()
        for project in more:
            self.order(project, month)
        self.first[self.ordered] = 0
        self.stores_in_use |= stores
        try:
            yield
        finally:
            self.first, self.last, self.stores_in_use = kept

    def running(self, periods: Ints, which: Ints) -> Bools:
        """[period, project]."""
        return (periods[:, None] >= self.first[which]) & (periods[:, None] < self.last[which])

    def cash(self, periods: Ints, which: Ints) -> Iterator[Cash]:
        months = self.month_share[periods] @ self.running(periods, which)
        yield Cash("annuity", SUPPLIERS, -months * self.annuity[which])
        yield Cash("fixed_cost", SUPPLIERS, -months * self.fixed_cost[which])


@dataclass(eq=False)
class NewPlants(Fleet):
    """Each row is that `project` of the `projects`."""

    projects: Projects
    project: Ints

    def available(self, conditions: Conditions, rows: Ints | slice = _ALL) -> Floats:
        running = self.projects.running(conditions.periods, self.project[rows])
        return super().available(conditions, rows) * running

    def spare_mw(self, conditions: Conditions) -> Floats:
        return self.available(conditions).sum(axis=1)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        """Only a plant that runs throughout may be sold forward."""
        prospect = super().prospect(ensemble, rows)
        periods = np.arange(ensemble.periods.start, ensemble.periods.stop)
        throughout = self.projects.running(periods, self.project[rows]).all(axis=0)
        return prospect._replace(size_mw=prospect.size_mw * throughout)

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        yield from super().cash(conditions, mw)
        yield from self.projects.cash(conditions.periods, self.project)


@dataclass(eq=False)
class NewStores(Storage):
    """Each row is that `project` of the `projects`. A store starts empty."""

    projects: Projects
    project: Ints

    @property
    def in_use(self) -> bool:
        return self.projects.stores_in_use

    def in_service(self, periods: Ints) -> Bools:
        return self.projects.running(periods, self.project)

    def orders(self, conditions: Conditions) -> Orders:
        if not self.in_service(conditions.periods).any():
            return Orders.none(len(conditions))
        return super().orders(conditions)

    def prospect(self, ensemble: Ensemble, rows: Ints) -> Prospect:
        if self in ensemble.operations:
            return super().prospect(ensemble, rows)
        nothing = np.zeros((len(ensemble.hours), len(rows)))
        return Prospect(np.zeros(ensemble.price.shape[:2]), nothing, nothing[0])

    def cash(self, conditions: Conditions, mw: Floats) -> Iterator[Cash]:
        yield from super().cash(conditions, mw)
        yield from self.projects.cash(conditions.periods, self.project)
