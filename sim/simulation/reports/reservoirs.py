"""What is reported of reservoirs and deficits, alike under central dispatch and under bids."""

import numpy as np
import pandas as pd

from agents.assets.demand import Load
from agents.assets.reservoirs.bidding import Reservoirs
from agents.assets.reservoirs.system import Tiers
from decision.arrays import Floats
from market.ledger import SUPPLIERS, Ledger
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


def monthly_costs(
    timeline: Timeline, tiers: Tiers, demand: Floats, unserved: Floats, ledger: Ledger
) -> tuple[Floats, Floats]:
    """Of production and of deficits, [replication, month], from MW [replication, period, zone]."""
    hourly = tiers.cost_of(unserved, demand).sum(axis=2)
    deficit = timeline.by_month(hourly * timeline.hours, axis=1)
    booked = (ledger.items[item] for item in ("production", "starts") if item in ledger.items)
    return sum((cash[..., SUPPLIERS] for cash in booked), np.zeros_like(deficit)), deficit


def cost_figures(production: Floats, deficit: Floats) -> dict[str, Floats]:
    return {"deficit_cost": deficit.sum(axis=1), "system_cost": (production + deficit).sum(axis=1)}


def water_figures(
    case: Case, cost: Floats, inflow: Floats, spill: Floats, storage: Floats
) -> dict[str, Floats]:
    """The system's `cost` is [replication, month], and the others also by reservoir."""
    figures = {
        "spill_mw_months": spill.sum(axis=(1, 2)),
        "final_storage_mw_months": storage[:, -1].sum(axis=1),
    }
    # The valuation knows only units, so beside other assets it would overstate what water saves.
    if not any(len(case.study.inputs.get(name, ())) for name in AUCTION_ONLY):
        # Discounted as the planners do, or hoarding water would seem to beat the optimum.
        discount = case.system.discount ** np.arange(cost.shape[1])
        used = worth_of_water_used(case, inflow[:, -1], storage[:, -1])
        figures["system_cost_with_water"] = cost @ discount + used * discount[-1]
    return figures


def report(market: Market) -> Results:
    """Of an auction."""
    if not any(len(market.study.inputs.get(name, ())) for name in ("reservoirs", "deficit")):
        return Results({}, {})
    records, timeline = market.operator.records, market.timeline
    unserved = records.unserved_mw[None]
    served = sum(-sum_by(a.mw, a.zone, unserved.shape[2]) for a in market.assets_of(Load))
    production, deficit = monthly_costs(
        timeline, tiers_of(market.study), served + unserved, unserved, records.ledger
    )
    figures, tables = cost_figures(production, deficit), {}
    for lakes in market.assets_of(Reservoirs):
        water = {name: getattr(lakes, name)[None] for name in ("inflow", "spill", "storage")}
        tables["reservoirs"] = reservoirs_table(
            timeline, lakes.names, lakes.mw[None], water_value=lakes.water_value[None], **water
        )
        figures |= water_figures(Case(market.study), production + deficit, **water)
    return Results({name: float(values[0]) for name, values in figures.items()}, tables)
