"""What is reported of reservoirs and deficits, alike under central dispatch and under bids."""

import numpy as np
import pandas as pd

from agents.assets.demand import Load
from agents.assets.reservoirs.bidding import Reservoirs
from agents.assets.reservoirs.system import Tiers
from decision.arrays import Floats
from market.ledger import SUPPLIERS
from market.orders import sum_by
from market.timeline import Timeline
from sim.results.results import Results
from sim.simulation.protocol import Market
from sim.simulation.reports.frames import labels
from sim.simulation.reports.water_left import worth_of_water_used
from sim.simulation.schema.central_limits import AUCTION_ONLY
from sim.simulation.setup.central import Case
from sim.simulation.setup.reservoirs import tiers_of


def monthly_mean(timeline: Timeline, values: Floats) -> Floats:
    """From [replication, period, column] to [replication, month, column]."""
    hours = timeline.hours[:, None]
    return timeline.by_month(values * hours, axis=1) / timeline.by_month(hours, axis=0)


def reservoirs_table(
    timeline: Timeline,
    names: tuple[str, ...],
    output: Floats,
    *,
    inflow: Floats,
    spill: Floats,
    storage: Floats,
    water_value: Floats,
) -> pd.DataFrame:
    """`output` is [replication, period, reservoir], and the others are by month."""
    _, month, reservoir = np.indices(inflow.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "time": timeline.starts[timeline.month_firsts][month],
            "reservoir": labels(names, reservoir),
            "inflow_mw": inflow.ravel(),
            "output_mw": monthly_mean(timeline, output).ravel(),
            "spill_mw": spill.ravel(),
            "storage_mw_months": storage.ravel(),
            "water_value": water_value.ravel(),
        }
    )


def cost_figures(
    timeline: Timeline, tiers: Tiers, demand: Floats, unserved: Floats, production_cost: Floats
) -> dict[str, Floats]:
    """`demand` and `unserved` are MW [..., period, zone]."""
    deficit_cost = tiers.cost_of(unserved, demand).sum(axis=-1) @ timeline.hours
    return {"deficit_cost": deficit_cost, "system_cost": production_cost + deficit_cost}


def water_figures(
    case: Case, system_cost: Floats, inflow: Floats, spill: Floats, storage: Floats
) -> dict[str, Floats]:
    """The last three are [replication, month, reservoir]."""
    figures = {
        "spill_mw_months": spill.sum(axis=(1, 2)),
        "final_storage_mw_months": storage[:, -1].sum(axis=1),
    }
    # The valuation knows only units, so beside other assets it would overstate what water saves.
    if not any(len(case.study.inputs.get(name, ())) for name in AUCTION_ONLY):
        used = worth_of_water_used(case, inflow[:, -1], storage[:, -1])
        figures["system_cost_with_water"] = system_cost + used
    return figures


def report(market: Market) -> Results:
    """Of an auction."""
    if not any(len(market.study.inputs.get(name, ())) for name in ("reservoirs", "deficit")):
        return Results({}, {})
    records, timeline = market.operator.records, market.timeline
    unserved = records.unserved_mw
    served = sum(-sum_by(a.mw, a.zone, unserved.shape[1]) for a in market.assets_of(Load))
    production = records.ledger.totals("production", "starts")[0, SUPPLIERS]
    figures = cost_figures(
        timeline, tiers_of(market.study), served + unserved, unserved, production
    )
    tables = {}
    for lakes in market.assets_of(Reservoirs):
        names = ("inflow", "spill", "storage", "water_value")
        water = {name: getattr(lakes, name)[None] for name in names}
        tables["reservoirs"] = reservoirs_table(timeline, lakes.names, lakes.mw[None], **water)
        del water["water_value"]
        each = water_figures(Case(market.study), figures["system_cost"], **water)
        figures |= {name: values[0] for name, values in each.items()}
    return Results({name: float(value) for name, value in figures.items()}, tables)
