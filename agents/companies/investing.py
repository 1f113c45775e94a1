"""The review at which owners value their candidates with the expansion model, and order some.

A project is worth what it adds to its owner's whole portfolio, at the prices that follow from all
that is under way or ordered with it. `entry` finds the orders that are stable at those values.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from agents.assets.asset import Asset
from agents.assets.bulletin import Bulletin
from agents.assets.conditions import Ensemble
from agents.assets.projects import Appraisal, Projects
from agents.companies.entry import Ordered, equilibrium
from agents.companies.suppositions import Supposition, Suppositions
from decision.arrays import Floats
from decision.frontier import Point
from decision.investment.cashflow import monthly_discount
from decision.investment.expansion import Expansion, Portfolio
from market.orders import VOLUME_TOLERANCE, sum_by

_BEYOND_COSTS = 1e12  # a price at which a plant gives all that it has


@dataclass(frozen=True)
class Investor:
    """One that `hedges` expects to sell forward, at the ensemble's mean price."""

    aversion: float = 0.0
    hedges: bool = False
    price_maker: bool = False


@dataclass(eq=False)
class Review:
    """The review that opens `month` of the horizon, as an `entry.Game`. `investors` are by account.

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
        self._open = sorted(np.flatnonzero(~projects.ordered & in_time).tolist(), key=self._traits)
        self._months = {project: self._months_of(project) for project in self._open}
        makers = [account for account, investor in self.investors.items() if investor.price_maker]
        self._markets = markets = Suppositions(
            projects, self._open, self.month, self.bulletin, self.assets, makers
        )
        self._established = {o for o in projects.owner.tolist() if markets.holdings(frozenset(), o)}
        self._worth, self._margin = cache(self._portfolio_worth), cache(self._margin_and_size)
        self._month_weight = cache(self._discounted_months)

    def hold(self) -> bool:
        """Place the orders, and record what each owner thought. True if anything is ordered."""
        ordered, settled = equilibrium(self, self._open)
        views = [self._appraisal(project, ordered, settled) for project in self._open]
        self.projects.appraisals += sorted(views, key=lambda view: -round(view.gain, 2))
        for project in ordered:
            self.projects.order(project, self.month)
        self._markets.ensemble.cache_clear()
        return bool(ordered)

    def gain(self, before: Ordered, after: Ordered) -> float:
        old, new, cost = self._change(before, after)
        aversion = self.investors[self._mover(before, after)].aversion
        return new.risk_adjusted(aversion) - old.risk_adjusted(aversion) - cost

    def saving(self, before: Ordered, after: Ordered) -> float:
        """What the projects would earn more, after their costs, at prices halfway between the two
        sets'. A MW saves the system what it earns, so this is the midpoint rule for the saving."""
        markets, cases = self._markets, self._compared(before, after)
        ensembles = [markets.ensemble(case) for case in cases]
        halfway = (ensembles[0].price + ensembles[1].price) / 2
        old, new = (
            self._earnings(case, replace(ensemble, price=halfway), case.ordered)
            for case, ensemble in zip(cases, ensembles, strict=True)
        )
        return new - old - self._added_cost(before, after, cases[0].months)

    def promise(self, ordered: Ordered, project: int) -> float:
        """A month, per mean MW available. What a store earns is known only where there is one."""
        markets, months = self._markets, self._months[project]
        (stand_in,) = markets.stand_ins(frozenset({project}))
        if self.projects.is_store[project] and stand_in not in markets.stand_ins(ordered):
            ordered |= {project}
        (case,) = markets.of(months, ordered)
        margin, mw = self._margin(case, stand_in)
        profit = margin / self._month_weight(months) - self._monthly_cost(project)
        return profit / max(mw, VOLUME_TOLERANCE)

    def likeness(self, project: int) -> Hashable:
        return self._markets.likeness[project]

    def alternatives(self, one: int, other: int) -> bool:
        owner = self.projects.owner
        return bool(owner[one] == owner[other]) and self._months[one] == self._months[other]

    def _appraisal(self, project: int, ordered: Ordered, settled: bool) -> Appraisal:
        before, after = ordered - {project}, ordered | {project}
        old, new, cost = self._change(before, after)
        without, with_it = map(self._markets.mean_price, self._compared(before, after))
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
        """The worth of the mover's portfolio before and after, and what it adds to its annuities
        and fixed costs. Those are certain, so they come off any measure of risk alike."""
        mover, cases = self._mover(before, after), self._compared(before, after)
        # Owners who have nothing yet differ only in their attitude, and so share their valuations.
        owner, worths = mover if mover in self._established else None, []
        for case, ordered in zip(cases, (before, after), strict=True):
            own = frozenset(p for p in ordered if self.projects.owner[p] == mover)
            investor = self.investors[mover]
            worths.append(self._worth(case, investor, owner, self._markets.stand_ins(own)))
        return worths[0], worths[1], self._added_cost(before, after, cases[0].months)

    def _mover(self, before: Ordered, after: Ordered) -> int:
        return int(self.projects.owner[min(before ^ after)])

    def _compared(self, before: Ordered, after: Ordered) -> list[Supposition]:
        """Both markets, in the latest of the months valued of the projects that differ."""
        months = max((self._months[p] for p in before ^ after), key=lambda m: (m.start, m.stop))
        return self._markets.of(months, before, after)

    def _portfolio_worth(
        self, case: Supposition, investor: Investor, owner: int | None, own: Ordered
    ) -> Point[float]:
        """Of what the `owner` has and its `own` orders, before annuities and fixed costs.

        Its firm energy is its expected output, and for a retailer less its load.
        """
        if not (held := self._markets.holdings(own, owner)):
            return Point(0.0, 0.0, 0.0)
        ensemble = self._markets.ensemble(case)
        prospects = self._markets.prospects(case, ensemble, held)
        scenarios, periods, zones = ensemble.price.shape
        profit, firm_mw = np.zeros((scenarios, periods)), np.zeros((periods, zones))
        for (asset, rows), prospect in zip(held, prospects, strict=True):
            profit += prospect.profit
            firm_mw += sum_by(prospect.mean_mw, asset.zone[rows], zones) * investor.hedges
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

    def _margin_and_size(self, case: Supposition, project: int) -> tuple[float, float]:
        """What it would earn at the prices of a market that it need not be in, and its mean MW."""
        markets, alone = self._markets, frozenset({project})
        ensemble, with_it = markets.ensemble(case), case._replace(ordered=case.ordered | alone)
        called = replace(ensemble, price=np.full_like(ensemble.price, _BEYOND_COSTS))
        (most,) = markets.prospects(with_it, called, markets.holdings(alone))
        mw = most.size_mw if self.projects.is_store[project] else most.mean_mw
        return self._earnings(with_it, ensemble, alone), float(mw.mean())

    def _earnings(self, case: Supposition, ensemble: Ensemble, projects: Ordered) -> float:
        """Expected and discounted, before annuities and fixed costs."""
        profit = np.zeros(len(ensemble.hours))
        for prospect in self._markets.prospects(case, ensemble, self._markets.holdings(projects)):
            profit += prospect.profit.mean(axis=0)
        by_month = self.projects.timeline.part(ensemble.periods).by_month(profit)
        return float(self._discount(case.months) @ by_month)

    def _added_cost(self, before: Ordered, after: Ordered, months: range) -> float:
        added, dropped = (sum(map(self._monthly_cost, s)) for s in (after - before, before - after))
        return (added - dropped) * self._month_weight(months)

    def _monthly_cost(self, project: int) -> float:
        return float(self.projects.annuity[project] + self.projects.fixed_cost[project])

    def _discounted_months(self, months: range) -> float:
        return float(self._discount(months) @ self.projects.timeline.month_lengths[months])

    def _discount(self, months: range) -> Floats:
        return monthly_discount(self.rate_per_year, self.projects.timeline.month_lengths[months])

    def _months_of(self, project: int) -> range:
        count = len(self.projects.timeline.months)
        ready = self.month + int(self.projects.lead_months[project])
        length = min(self.months_valued, int(self.projects.life_months[project]))
        first = max(min(ready, count - length), self.month)
        return range(first, min(first + length, count))

    def _traits(self, project: int) -> tuple[float, ...]:
        """An order that owes nothing to names."""
        projects = self.projects
        numbers = projects.design, projects.lead_months, projects.life_months, projects.annuity
        return tuple(values[project] for values in (*numbers, projects.fixed_cost))
