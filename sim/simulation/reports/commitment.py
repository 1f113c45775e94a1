"""What committed units did, and what the owners were assumed to do."""

from collections.abc import Iterator

import numpy as np

from agents.assets.thermal.fleet import CommittedFleet, started
from sim.results.results import Results
from sim.simulation.protocol import Market
from sim.simulation.reports.assets import named
from sim.simulation.schema.features import Features
from sim.simulation.schema.numbering import SimulationStudy

_NOTABLE_LOSS, _NOTABLE_GAP = 0.001, 0.02


def starts(market: Market) -> Results:
    for fleet in market.assets_of(CommittedFleet):
        hours, operator = market.timeline.hours, market.operator
        count = started(fleet.mw).sum(axis=0)
        table = named(market, fleet).assign(
            starts=count, start_cost=count * fleet.start_cost, running_h=hours @ (fleet.mw > 0)
        )
        realised = operator.outlook.setting.forecaster.realised(slice(0, len(hours)))
        price = np.nan_to_num(operator.records.price)[:, fleet.zone]
        margin = hours @ ((price - fleet.break_even(realised)) * fleet.mw)
        if operator.security is not None:
            rows = next(rows for asset, rows in operator.records.system if asset is fleet)
            margin += operator.security.uplift[rows]
        summary = {
            "start_cost": float(count @ fleet.start_cost),
            "uncovered_cost": float(np.maximum(count * fleet.start_cost - margin, 0.0).sum()),
            "commitment_gap": float(np.mean(operator.day_ahead.gaps)),
        }
        return Results(summary, {"starts": table})
    return Results({}, {})


def commitment_findings(study: SimulationStudy, results: Results) -> Iterator[str]:
    keys, summary, has = study.settings.commitment, results.summary, Features(study)
    acting = ["stop_cost_ratio", "recovery_markup", "slack_discount"] * has.start_costs
    acting += ["curtailment_cost"] * has.free_profiles
    on = [f"commitment.{key} = {getattr(keys, key):g}" for key in acting if getattr(keys, key)]
    if on and study.settings.pool.dispatch == "auction":
        yield f"Offers assume more than the costs in the tables: {', '.join(on)}."
    if (lost := summary.get("uncovered_cost", 0.0)) > _NOTABLE_LOSS * abs(
        summary["production_cost"]
    ):
        yield (
            f"Day-ahead prices left some committed units {lost:,.0f} short of their running and "
            "start costs. The auction makes nobody whole."
        )
    if "start_cost" in summary and summary["unserved_mwh"] + summary["dumped_mwh"] > 0:
        yield (
            "Slow units may be why demand was shed or output dumped. They are committed on one "
            "forecast, only commitment.lookahead_h past each day, and after stores are planned."
        )
    if (gap := summary.get("commitment_gap", 0.0)) > _NOTABLE_GAP:
        yield (
            "The search for the cheapest commitment was cut short. A better one might cost up to "
            f"{gap:.1%} less."
        )
