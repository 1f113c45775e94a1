"""The review at which owners value their candidates with the expansion model, and order some.

A project is worth what it adds to its owner's whole portfolio, at the prices that follow from all
that is under way or ordered with it. `entry` finds the orders that are stable at those values.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from agents.assets.asset import Asset, Prospect
from agents.assets.bulletin import Bulletin
from agents.assets.conditions import Ensemble
from agents.assets.projects import Appraisal, NewPlants, NewStores, Projects
from agents.companies.entry import Ordered, equilibrium
from decision.arrays import Floats, Ints
from decision.frontier import Point
from decision.investment.cashflow import monthly_discount
from decision.investment.expansion import Expansion, Portfolio
from market.orders import sum_by

_NOBODY = -1  # an account that owns nothing
_KEPT_ENSEMBLES = 16  # they are large, and what is read from them is kept anyway


@dataclass(frozen=True)
class Investor:
    """One that `hedges` expects to sell forward, at the ensemble's mean price. The outlook knows
    what a `price_maker` owns."""

    aversion: float = 0.0
    hedges: bool = False
    price_maker: bool = False


class _Supposition(NamedTuple):
    """The market in some `months` with these projects `ordered`. See `Projects.supposing`."""

    months: range
    ordered: Ordered
    stores: bool


@dataclass(eq=False)
class Review:
    """The review that opens `month` of the horizon. `investors` are by account.

    A project is valued over its first `months_valued`, or the horizon's last so many.
    """

    projects: Projects
    bulletin: Bulletin
    assets: Sequence[Asset]
    investors: Mapping[int, Investor]
    confidence: float
    rate_per_year: float
    months_valued: int
    month: int

    def __post_init__(self) -> None:
        projects = self.projects
        in_time = self.month + projects.lead_months < len(projects.timeline.months)
        self._under_way = np.flatnonzero(projects.ordered).tolist()
        self._open = sorted(np.flatnonzero(~projects.ordered & in_time).tolist(), key=self._traits)
        self._months = {project: self._months_of(project) for project in self._open}
        self._likeness = {project: self._likeness_of(project) for project in self._open}
        self._alike: dict[Hashable, list[int]] = {}
        for project, likeness in self._likeness.items():
            self._alike.setdefault(likeness, []).append(project)
        owners = set(projects.owner.tolist())
        self._established = {owner for owner in owners if self._holdings(owner, frozenset())}
        self._mean_price: dict[_Supposition, Floats] = {}
        self._ensemble = lru_cache(_KEPT_ENSEMBLES)(self._forecast)
        self._worth = cache(self._portfolio_worth)
        self._month_weight = cache(self._discounted_months)

    def hold(self) -> bool:
        """Place the orders, and record what each owner thought. True if anything is ordered."""
        ordered, settled = equilibrium(self, self._open)
        views = [self._appraisal(project, ordered, settled) for project in self._open]
        self.projects.appraisals += sorted(views, key=lambda view: -round(view.gain, 2))
        for project in ordered:
            self.projects.order(project, self.month)
        self._ensemble.cache_clear()
        return bool(ordered)

    def gain(self, before: Ordered, after: Ordered) -> float:
        old, new, cost = self._change(before, after)
        aversion = self.investors[self.projects.owner[min(before ^ after)]].aversion
        return new.risk_adjusted(aversion) - old.risk_adjusted(aversion) - cost

    def saving(self, before: Ordered, after: Ordered) -> float:
        """What the projects would earn more, after their costs, at prices halfway between the two
        sets'. A MW saves the system what it earns, so this is the midpoint rule for the saving."""
        cases = self._suppositions(before, after)
        ensembles = [self._ensemble(case) for case in cases]
        halfway, earned = (ensembles[0].price + ensembles[1].price) / 2, []
        for case, ensemble in zip(cases, ensembles, strict=True):
            held = self._holdings(_NOBODY, case.ordered.union(self._under_way))
            prospects = self._prospects(case, replace(ensemble, price=halfway), held)
            profit = sum((p.profit.mean(axis=0) for _, p in prospects), 0 * ensemble.hours)
            part = self.projects.timeline.part(ensemble.periods)
            earned.append(self._discount(case.months) @ part.by_month(profit))
        return float(earned[1] - earned[0]) - self._added_cost(before, after, cases[0].months)

    def cost(self, project: int) -> float:
        return max(self._monthly_cost(project), 1.0) * self._month_weight(self._months[project])

    def likeness(self, project: int) -> Hashable:
        return self._likeness[project]

    def alternatives(self, one: int, other: int) -> bool:
        owner = self.projects.owner
        return bool(owner[one] == owner[other]) and self._months[one] == self._months[other]

    def _appraisal(self, project: int, ordered: Ordered, settled: bool) -> Appraisal:
        before, after = ordered - {project}, ordered | {project}
        old, new, cost = self._change(before, after)
        without, with_it = (self._prices(case) for case in self._suppositions(before, after))
        return Appraisal(
            self.month,
            project,
            gain=self.gain(before, after),
            expected_gain=new.expected - old.expected - cost,
            cvar_gain=new.cvar - old.cvar - cost,
            contracted_share=new.decision,
            price_effect=float((with_it - without)[self.projects.zone[project]]),
            built=project in ordered,
            settled=settled,
        )

    def _change(self, before: Ordered, after: Ordered) -> tuple[Point[float], Point[float], float]:
        """The worth of the portfolio of the owner who moves, before and after, and what it adds to
        its annuities and fixed costs. Those are certain, so they come off any measure alike."""
        owners = self.projects.owner
        owner, cases = int(owners[min(before ^ after)]), self._suppositions(before, after)
        # Owners who have nothing yet differ only in their attitude, and so share their valuations.
        holder = owner if owner in self._established else _NOBODY
        old, new = (
            self._worth(
                case,
                self.investors[owner],
                holder,
                self._stand_ins(frozenset(p for p in ordered if owners[p] == owner)),
            )
            for case, ordered in zip(cases, (before, after), strict=True)
        )
        return old, new, self._added_cost(before, after, cases[0].months)

    def _suppositions(self, before: Ordered, after: Ordered) -> list[_Supposition]:
        """Two markets that can be compared, in the last months valued of the orders that differ."""
        months = max((self._months[p] for p in before ^ after), key=lambda m: (m.start, m.stop))
        stores = bool(self.projects.is_store[list(before | after)].any())
        return [_Supposition(months, self._stand_ins(side), stores) for side in (before, after)]

    def _stand_ins(self, ordered: Ordered) -> Ordered:
        """As many of each likeness, but always its first ones, so that like sets are one."""
        counts = Counter(self._likeness[project] for project in ordered)
        return frozenset(p for like, count in counts.items() for p in self._alike[like][:count])

    def _forecast(self, case: _Supposition) -> Ensemble:
        with self.projects.supposing(case.ordered, self.month, case.stores):
            ensemble = self.bulletin.ensemble(self._periods(case.months))
        self._mean_price[case] = np.average(ensemble.price.mean(axis=0), 0, ensemble.hours)
        return ensemble

    def _prices(self, case: _Supposition) -> Floats:
        """Each zone's mean."""
        if case not in self._mean_price:
            self._ensemble(case)
        return self._mean_price[case]

    def _portfolio_worth(
        self, case: _Supposition, investor: Investor, holder: int, own: Ordered
    ) -> Point[float]:
        """Of what the `holder` has and its `own` orders, before annuities and fixed costs.

        Its firm energy is its expected output, and for a retailer less its load.
        """
        if not (held := self._holdings(holder, own)):
            return Point(0.0, 0.0, 0.0)
        ensemble = self._ensemble(case)
        scenarios, periods, zones = ensemble.price.shape
        profit, firm_mw = np.zeros((scenarios, periods)), np.zeros((periods, zones))
        for zone, prospect in self._prospects(case, ensemble, held):
            profit += prospect.profit
            firm_mw += sum_by(prospect.mean_mw, zone, zones) * investor.hedges
        timeline = self.projects.timeline.part(ensemble.periods)

        def by_month(amounts: Floats) -> Floats:
            return timeline.by_month(amounts.T, axis=0)

        # The contract is at the mean price, so only departures from the mean are settled.
        departure = np.nan_to_num(ensemble.spot - ensemble.spot.mean(axis=0))
        settled = by_month((departure * firm_mw).sum(axis=2) * ensemble.hours)
        firm_mwh = by_month(firm_mw.sum(axis=1) * ensemble.hours)
        portfolio = Portfolio(by_month(profit), firm_mwh, settled)
        problem = Expansion(portfolio, self._discount(case.months), self.confidence)
        return problem.frontier(0.0).at_aversion(investor.aversion)

    def _holdings(self, holder: int, more: Ordered) -> list[tuple[Asset, Ints]]:
        """The rows that an account has or has under way, and those of `more` projects."""
        held = []
        for asset in self.assets:
            owned = asset.owner == holder
            if isinstance(asset, NewPlants | NewStores):
                owned &= np.isin(asset.project, self._under_way)
                owned |= np.isin(asset.project, list(more))
            if owned.any():
                held.append((asset, np.flatnonzero(owned)))
        return held

    def _prospects(
        self, case: _Supposition, ensemble: Ensemble, held: list[tuple[Asset, Ints]]
    ) -> list[tuple[Ints, Prospect]]:
        """With the zones of their rows."""
        with self.projects.supposing(case.ordered, self.month, case.stores):
            return [(asset.zone[rows], asset.prospect(ensemble, rows)) for asset, rows in held]

    def _added_cost(self, before: Ordered, after: Ordered, months: range) -> float:
        added, dropped = (sum(map(self._monthly_cost, s)) for s in (after - before, before - after))
        return (added - dropped) * self._month_weight(months)

    def _monthly_cost(self, project: int) -> float:
        return float(self.projects.annuity[project] + self.projects.fixed_cost[project])

    def _discounted_months(self, months: range) -> float:
        return float(self._discount(months) @ self.projects.timeline.month_lengths[months])

    def _discount(self, months: range) -> Floats:
        return monthly_discount(self.rate_per_year, self.projects.timeline.month_lengths[months])

    def _periods(self, months: range) -> slice:
        calendar = self.projects.timeline.months
        return slice(calendar[months[0]].start, calendar[months[-1]].stop)

    def _months_of(self, project: int) -> range:
        count = len(self.projects.timeline.months)
        ready = self.month + int(self.projects.lead_months[project])
        length = min(self.months_valued, int(self.projects.life_months[project]))
        first = max(min(ready, count - length), self.month)
        return range(first, min(first + length, count))

    def _likeness_of(self, project: int) -> Hashable:
        """All that a supposed project's effect on the market depends on."""
        projects, owner = self.projects, int(self.projects.owner[project])
        _, retirement = projects.service(project, self.month)
        known_owner = owner if self.investors[owner].price_maker else _NOBODY
        return int(projects.design[project]), retirement, known_owner

    def _traits(self, project: int) -> tuple[float, ...]:
        """An order that owes nothing to names."""
        projects = self.projects
        numbers = projects.design, projects.lead_months, projects.life_months, projects.annuity
        return (*(values[project] for values in numbers), projects.fixed_cost[project])
