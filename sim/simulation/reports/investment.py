"""The tables of what was reviewed and built."""

import numpy as np
import pandas as pd

from agents.assets.projects import Appraisal
from decision.investment.cashflow import MONTHS
from sim.results.results import Results
from sim.simulation.protocol import Market
from sim.simulation.schema.numbering import owners
from sim.simulation.setup.candidates import candidates_of, projects_of


def report(market: Market) -> Results:
    if (projects := projects_of(market)) is None:
        return Results({}, {})
    timeline, candidates = market.timeline, candidates_of(market.study)
    types = Appraisal.__annotations__
    seen = pd.DataFrame(projects.appraisals, columns=list(types)).astype(types)
    rows, firsts = seen["project"].to_numpy(), np.array(timeline.month_firsts)
    decided = timeline.starts[firsts[seen["month"]]]
    plants = pd.DataFrame(
        {
            "name": candidates["name"],
            "owner": owners(candidates),
            "zone": np.array(market.numbering.zones)[projects.zone],
            "technology": candidates["technology"],
            "capacity_mw": candidates["capacity_mw"].fillna(candidates["discharge_mw"]),
            "investment": candidates["investment"],
            "annuity_per_year": projects.annuity * MONTHS,
        }
    ).iloc[rows]
    plants, built = plants.reset_index(drop=True), seen["built"].to_numpy()
    views = seen.drop(columns=["month", "project"])
    reviews = pd.concat([plants[["name", "owner"]], views], axis=1)
    reviews.insert(0, "time", decided)
    investments = plants[built].assign(
        decided=decided[built],
        start=timeline.starts[projects.first[rows[built]]],
        gain=seen["gain"][built],
    )
    summary = {
        "built_mw": float(investments["capacity_mw"].sum()),
        "invested": float(investments["investment"].sum()),
        "unsettled_reviews": float(seen["month"][~seen["settled"]].nunique()),
    }
    return Results(summary, {"investments": investments.reset_index(drop=True), "reviews": reviews})
