"""The review at which owners value their candidate plants with the expansion model, and build.

A plant is worth what it adds to its owner's whole portfolio, on the operator's ensemble with and
without it. So its owner allows for the prices that it would lower, and for every plant under way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from agents.assets.asset import Exposure
from agents.assets.conditions import Ensemble
from agents.assets.projects import Appraisal, Projects
from decision.arrays import Floats
from decision.frontier import Point
from decision.investment.cashflow import monthly_discount
from decision.investment.expansion import Expansion, Portfolio
from market.orders import sum_by


@dataclass(frozen=True)
class Investor:
    """One that `hedges` expects to sell forward, at the ensemble's mean price."""

    aversion: float = 0.0
    hedges: bool = False


@dataclass(eq=False)
class Review:
    """The review that opens `month` of the horizon. `investors` are by account.

    A plant is valued over its first `months_valued`, or the horizon's last so many.
    """

    projects: Projects
    assets: Sequence[Exposure]
    investors: Mapping[int, Investor]
    confidence: float
    rate_per_year: float
    months_valued: int
    month: int
    _without: dict[range, Ensemble] = field(default_factory=dict, init=False)

    def hold(self) -> None:
        """Plants that gain are taken in order of gain for their cost, across all owners. Once one
        is ordered the next is valued again, so rivals do not all fill the same gap."""
        projects = self.projects
        in_time = self.month + projects.lead_months < len(projects.bulletin.timeline.months)
        open_rows = np.flatnonzero(~projects.ordered & in_time).tolist()
        first_views = [self._appraise(row) for row in open_rows]
        changed = False
        for view in sorted(first_views, key=self._merit, reverse=True):
            appraisal = self._appraise(view.row) if changed and view.gain > 0 else view
            if built := appraisal.gain > 0:
                projects.order(appraisal.row, self.month)
                self._without.clear()
                changed = True
            projects.appraisals.append(appraisal._replace(built=built))

    def _merit(self, appraisal: Appraisal) -> float:
        cost = self.projects.annuity[appraisal.row] + self.projects.fixed_cost[appraisal.row]
        return appraisal.gain / max(cost, 1.0)

    def _appraise(self, row: int) -> Appraisal:
        projects, bulletin = self.projects, self.projects.bulletin
        months, owner = self._months(row), int(projects.owner[row])
        calendar = bulletin.timeline.months
        periods = slice(calendar[months[0]].start, calendar[months[-1]].stop)
        with projects.supposing():
            if months not in self._without:
                self._without[months] = bulletin.ensemble(periods)
            without = self._without[months]
            before = self._value(owner, without, 0.0)
        with projects.supposing(row):
            with_it = bulletin.ensemble(periods)
            after = self._value(owner, with_it, projects.annuity[row] + projects.fixed_cost[row])
        aversion = self.investors[owner].aversion
        change = (with_it.price - without.price)[:, :, projects.zone[row]].mean(axis=0)
        return Appraisal(
            self.month,
            row,
            after.risk_adjusted(aversion) - before.risk_adjusted(aversion),
            after.expected - before.expected,
            after.cvar - before.cvar,
            after.decision,
            float(np.average(change, weights=with_it.hours)),
        )

    def _months(self, row: int) -> range:
        count = len(self.projects.bulletin.timeline.months)
        ready = self.month + int(self.projects.lead_months[row])
        length = min(self.months_valued, int(self.projects.life_months[row]))
        first = max(min(ready, count - length), self.month)
        return range(first, min(first + length, count))

    def _value(self, owner: int, ensemble: Ensemble, monthly_cost: float) -> Point[float]:
        """An owner's firm energy is its expected output, and for a retailer less its load."""
        investor, (scenarios, periods, zones) = self.investors[owner], ensemble.price.shape
        profit, firm_mw = np.zeros((scenarios, periods)), np.zeros((periods, zones))
        for asset in self.assets:
            if len(rows := np.flatnonzero(asset.owner == owner)):
                prospect = asset.prospect(ensemble, rows)
                profit += prospect.profit
                firm_mw += sum_by(prospect.mean_mw, asset.zone[rows], zones) * investor.hedges
        timeline = self.projects.bulletin.timeline.part(ensemble.periods)

        def by_month(amounts: Floats) -> Floats:
            return timeline.by_month(amounts.T, axis=0)

        # The contract is at the mean price, so only departures from the mean are settled.
        departure = np.nan_to_num(ensemble.spot - ensemble.spot.mean(axis=0))
        settled = by_month((departure * firm_mw).sum(axis=2) * ensemble.hours)
        lengths = by_month(self.projects.month_share[ensemble.periods])
        merchant = by_month(profit) - monthly_cost * lengths[:, None]
        portfolio = Portfolio(merchant, by_month(firm_mw.sum(axis=1) * ensemble.hours), settled)
        problem = Expansion(
            portfolio, monthly_discount(self.rate_per_year, lengths), self.confidence
        )
        return problem.frontier(0.0).at_aversion(investor.aversion)
