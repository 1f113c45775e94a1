"""New plants that generators may build."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents.assets.projects import Projects
from agents.companies.investing import Investor, Review
from decision.arrays import Floats, Ints
from decision.investment.cashflow import MONTHS, monthly_annuity
from market.timeline import Timeline
from sim.errors import Problem
from sim.kinds.common.scenarios import by_month, month_lengths
from sim.results.results import Results
from sim.simulation.market import Part, Process
from sim.simulation.reports import investment as report
from sim.simulation.schema.candidates import CANDIDATES
from sim.simulation.schema.numbering import Roster, Simulation, by_name
from sim.simulation.setup.assets import fleet_fields

if TYPE_CHECKING:
    from sim.simulation.model import Market


class InvestmentPart(Part):
    tables = (CANDIDATES,)
    outputs = report.OUTPUTS

    def check(self, study: Simulation, roster: Roster) -> Iterator[Problem]:
        # The market's checks call this part's, so they cannot be imported above.
        from sim.simulation.schema.checks import check_units

        if (table := study.inputs.get(CANDIDATES.name)) is None:
            return
        if study.settings.pool.dispatch == "central":
            mend = "Remove it, and value the plants with an expansion study on these results"
            yield table.problem("cannot be built under central dispatch", mend)
            return
        yield from check_units(replace(study, inputs={**study.inputs, "units": table}))
        yield from table.where(
            _months(table.frame["lead_time_years"]) >= len(study.settings.time.timeline.months),
            "lead_time_years",
            "{name} could not start within the horizon, so it is never reviewed",
            "Shorten it, or move time.end",
            warn=True,
        )

    def assets(self, study: Simulation, roster: Roster) -> Iterator[Projects]:
        if CANDIDATES.name not in study.inputs:
            return
        rows, settings = by_name(study.inputs[CANDIDATES.name]), study.settings.investment
        life = _months(rows["lifetime_years"])
        yield Projects(
            **fleet_fields(rows, study, roster),
            annuity=monthly_annuity(
                rows["investment"], settings.capital_rate_per_year, life / MONTHS
            ),
            fixed_cost=rows["fixed_cost_per_year"].to_numpy() / MONTHS,
            lead_months=_months(rows["lead_time_years"]),
            life_months=life,
            month_share=_month_share(study.settings.time.timeline),
        )

    def processes(self, market: "Market") -> list[Process]:
        return [_reviews(market, projects) for projects in market.assets_of(Projects)]

    def report(self, market: "Market") -> Results:
        found = market.assets_of(Projects)
        return report.report(market, found[0]) if found else Results({}, {})


def _reviews(market: "Market", projects: Projects) -> Process:
    settings, timeline = market.study.settings, market.timeline
    for month in range(0, len(timeline.months), MONTHS):
        yield market.until(timeline.elapsed[timeline.months[month].start])
        Review(
            projects,
            market.operator.records.system.assets,
            _investors(market),
            settings.risk.confidence,
            settings.investment.capital_rate_per_year,
            settings.investment.years_valued * MONTHS,
            month,
        ).hold()


def _investors(market: "Market") -> dict[int, Investor]:
    """A company with no row in the agents table is risk-neutral."""
    agents, aversions = market.study.inputs.get("agents"), {}
    if agents is not None:
        given = agents.frame.set_index("name")["risk_aversion"]
        aversions = given.fillna(market.study.settings.risk.aversion).to_dict()
    return {
        company.account: Investor(aversions.get(company.name, 0.0), company.mandate is not None)
        for company in market.companies
    }


def _months(years: pd.Series) -> Ints:
    return np.maximum(np.rint(years.to_numpy() * MONTHS), 1).astype(np.int64)


def _month_share(timeline: Timeline) -> Floats:
    per_hour = month_lengths(timeline) / by_month(timeline, timeline.hours)
    return timeline.hours * per_hour[timeline.month_of]
