"""The tables of what was reviewed and built."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from agents.assets.projects import Appraisal, Projects
from decision.investment.cashflow import MONTHS
from sim.results.results import Results
from sim.simulation.schema.numbering import by_name, owners

if TYPE_CHECKING:
    from sim.simulation.model import Market

OUTPUTS = {
    "investments": "The plants that were built: when they were decided and started, and the gain "
    "that their owners saw in them.",
    "reviews": "Each candidate at each yearly review: its gain to its owner's portfolio over the "
    "years valued (risk-adjusted, expected and in CVaR), the share of output that the owner would "
    "sell forward, and the change that it would make to its zone's mean price.",
}


def report(market: "Market", projects: Projects) -> Results:
    timeline, candidates = market.timeline, by_name(market.study.inputs["candidates"])
    types = Appraisal.__annotations__
    seen = pd.DataFrame(projects.appraisals, columns=list(types)).astype(types)
    rows, firsts = seen["row"].to_numpy(), np.array([month.start for month in timeline.months])
    decided = timeline.starts[firsts[seen["month"]]]
    plants = pd.DataFrame(
        {
            "name": candidates["name"],
            "owner": owners(candidates),
            "zone": np.array(market.roster.zones)[projects.zone],
            **{name: candidates[name] for name in ("technology", "capacity_mw", "investment")},
            "annuity_per_year": projects.annuity * MONTHS,
        }
    ).iloc[rows]
    plants, built = plants.reset_index(drop=True), seen["built"].to_numpy()
    reviews = pd.concat([plants[["name", "owner"]], seen.drop(columns=["month", "row"])], axis=1)
    reviews.insert(0, "time", decided)
    investments = plants[built].assign(
        decided=decided[built],
        start=timeline.starts[projects.first[rows[built]]],
        gain=seen["gain"][built],
    )
    summary = {
        "built_mw": float(investments["capacity_mw"].sum()),
        "invested": float(investments["investment"].sum()),
    }
    return Results(summary, {"investments": investments.reset_index(drop=True), "reviews": reviews})
