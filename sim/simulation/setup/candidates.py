"""From the candidates table to its asset, and the owners' yearly reviews."""

from collections.abc import Iterator
from itertools import product

from agents.assets.projects import Projects
from agents.companies.investing import Investor, Review
from decision.arrays import Floats
from decision.investment.cashflow import MONTHS, monthly_annuity
from market.timeline import Timeline
from sim.simulation.protocol import Market, Process
from sim.simulation.schema.candidates import CANDIDATES, whole_months
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.setup.units import fleet_fields


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Projects]:
    if CANDIDATES.name not in study.inputs:
        return
    rows, settings = by_name(study.inputs[CANDIDATES.name]), study.settings.investment
    life = whole_months(rows["lifetime_years"])
    yield Projects(
        **fleet_fields(rows, study, numbering),
        annuity=monthly_annuity(rows["investment"], settings.capital_rate_per_year, life / MONTHS),
        fixed_cost=rows["fixed_cost_per_year"].to_numpy() / MONTHS,
        lead_months=whole_months(rows["lead_time_years"]),
        life_months=life,
        month_share=_month_share(study.settings.time.timeline),
    )


def reviews(market: Market) -> Process:
    settings, timeline = market.study.settings, market.timeline
    months = range(0, len(timeline.months), MONTHS)
    for projects, month in product(market.assets_of(Projects), months):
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


def _investors(market: Market) -> dict[int, Investor]:
    """A company with no row in the agents table is risk-neutral."""
    agents, aversions = market.study.inputs.get("agents"), {}
    if agents is not None:
        given = agents.frame.set_index("name")["risk_aversion"]
        aversions = given.fillna(market.study.settings.risk.aversion).to_dict()
    return {
        company.account: Investor(aversions.get(company.name, 0.0), company.mandate is not None)
        for company in market.companies
    }


def _month_share(timeline: Timeline) -> Floats:
    per_hour = timeline.month_lengths / timeline.by_month(timeline.hours)
    return timeline.hours * per_hour[timeline.month_of]
