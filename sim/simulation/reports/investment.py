"""The tables of what was reviewed and built."""

import numpy as np
import pandas as pd

from agents.assets.projects import Appraisal, Projects
from decision.investment.cashflow import MONTHS
from sim.results.results import Results
from sim.simulation.protocol import Market
from sim.simulation.schema.numbering import by_name, owners


def report(market: Market) -> Results:
    if not (found := market.assets_of(Projects)):
        return Results({}, {})
    (projects,) = found
    timeline, candidates = market.timeline, by_name(market.study.inputs["candidates"])
    types = Appraisal.__annotations__
    seen = pd.DataFrame(projects.appraisals, columns=list(types)).astype(types)
    rows, firsts = seen["row"].to_numpy(), np.array(timeline.month_firsts)
    decided = timeline.starts[firsts[seen["month"]]]
    plants = pd.DataFrame(
        {
            "name": candidates["name"],
            "owner": owners(candidates),
            "zone": np.array(market.numbering.zones)[projects.zone],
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
