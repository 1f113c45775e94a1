"""From the candidates table to its assets, and the owners' yearly reviews."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from agents.assets.asset import Asset
from agents.assets.projects import NewPlants, NewStores, Projects
from agents.companies.investing import Investor, Review
from decision.arrays import Ints
from decision.investment.cashflow import MONTHS, monthly_annuity
from sim.simulation.protocol import Market, Process
from sim.simulation.schema.candidates import (
    CANDIDATES,
    PLANT_COLUMNS,
    STORE_COLUMNS,
    is_store,
    whole_months,
)
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name, owners
from sim.simulation.setup.storage import stores_of
from sim.simulation.setup.units import fleet_fields, identity


def candidates_of(study: SimulationStudy) -> pd.DataFrame:
    """A row for each project. A store with no technology is storage."""
    rows = by_name(study.inputs[CANDIDATES.name])
    unlabelled = is_store(rows) & (rows["technology"] == "other")
    return rows.assign(technology=rows["technology"].mask(unlabelled, "storage"))


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Asset]:
    if not len(study.inputs.get(CANDIDATES.name, ())):
        return
    rows = candidates_of(study)
    projects = _projects(rows, study, numbering)
    plants, stores = rows[~projects.is_store], rows[projects.is_store]
    yield NewPlants(
        **fleet_fields(plants, study, numbering),
        projects=projects,
        project=np.flatnonzero(~projects.is_store),
    )
    yield NewStores(
        **identity(stores, numbering),
        stores=stores_of(stores),
        level=np.zeros(len(stores)),
        projects=projects,
        project=np.flatnonzero(projects.is_store),
    )


def projects_of(market: Market) -> Projects | None:
    assets: list[NewPlants | NewStores] = [
        *market.assets_of(NewPlants),
        *market.assets_of(NewStores),
    ]
    return assets[0].projects if assets else None


def reviews(market: Market) -> Process:
    if (projects := projects_of(market)) is None:
        return
    settings, timeline, operator = market.study.settings, market.timeline, market.operator
    for month in range(0, len(timeline.months), MONTHS):
        yield market.until(timeline.elapsed[timeline.months[month].start])
        operator.bulletin.prepare()  # now, so that no lasting plan is made on a supposition
        review = Review(
            projects,
            operator.bulletin,
            operator.records.system.assets,
            _investors(market),
            settings.risk.confidence,
            settings.investment.capital_rate_per_year,
            settings.investment.years_valued * MONTHS,
            month,
        )
        if review.hold():
            operator.outlook.plan_again()


def _projects(rows: pd.DataFrame, study: SimulationStudy, numbering: Numbering) -> Projects:
    life, rate = (
        whole_months(rows["lifetime_years"]),
        study.settings.investment.capital_rate_per_year,
    )
    zone = numbering.zone_numbers(rows["zone"])
    return Projects(
        study.settings.time.timeline,
        owner=numbering.accounts(owners(rows)),
        zone=zone,
        design=_designs(rows.assign(zone=zone)),
        is_store=is_store(rows),
        annuity=monthly_annuity(rows["investment"], rate, life / MONTHS),
        fixed_cost=rows["fixed_cost_per_year"].to_numpy() / MONTHS,
        lead_months=whole_months(rows["lead_time_years"]),
        life_months=life,
    )


def _designs(rows: pd.DataFrame) -> Ints:
    """Rows that would run alike share a number. The numbers go by their cells, not their names."""
    columns = ["variable_cost", *(c.name for c in (*STORE_COLUMNS, *PLANT_COLUMNS)), "zone"]
    return np.asarray(rows[columns].map(str).groupby(columns).ngroup(), dtype=np.int64)


def _investors(market: Market) -> dict[int, Investor]:
    """A company with no row in the agents table is risk-neutral."""
    agents, aversions = market.study.inputs.get("agents"), {}
    if agents is not None:
        given = agents.frame.set_index("name")["risk_aversion"]
        aversions = given.fillna(market.study.settings.risk.aversion).to_dict()
    price_makers = market.operator.outlook.setting.price_makers
    return {
        company.account: Investor(
            aversions.get(company.name, 0.0),
            hedges=company.mandate is not None,
            price_maker=company.account in price_makers,
        )
        for company in market.companies
    }
