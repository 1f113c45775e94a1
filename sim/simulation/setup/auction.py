"""Reservoirs and deficit tiers in a study whose pool is an auction."""

from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING

from agents.assets.asset import Asset
from agents.assets.demand import Load
from agents.assets.fleet import Fleet
from agents.assets.reservoirs.bidding import Reservoirs, Shedding
from agents.outlook.forecasts import GATE_CLOSURE_HOUR
from market.ledger import SUPPLIERS
from market.orders import sum_by
from sim.results.results import Results
from sim.simulation.market import Process
from sim.simulation.reports.accounts import item_totals
from sim.simulation.reports.reservoirs import cost_figures, reservoirs_table, water_figures
from sim.simulation.schema.numbering import Roster, Simulation, by_name
from sim.simulation.setup.assets import fleet_fields, identity, load_of
from sim.simulation.setup.reservoirs import rivers_of, tiers_of

if TYPE_CHECKING:
    from sim.simulation.model import Market

_NOTICE_H = 0.5  # from the news of a month's inflow to the first gate that closes for it


def assets(study: Simulation, roster: Roster) -> Iterator[Asset]:
    if len(study.inputs.get("reservoirs", ())):
        yield Reservoirs(
            **identity(by_name(study.inputs["reservoirs"]), roster, "hydro"),
            rivers=rivers_of(study, roster),
            rivals=Fleet(**fleet_fields(by_name(study.inputs["units"]), study, roster)),
            tiers=tiers_of(study),
            discount=study.settings.central.discount_factor_per_step,
            timeline=study.settings.time.timeline,
        )
    if len(study.inputs.get("deficit", ())):
        load = load_of(study, roster)
        same = {field.name: getattr(load, field.name) for field in fields(Load) if field.init}
        same["names"] = tuple(f"deficit of {name}" for name in load.names)
        yield Shedding(**same, tiers=tiers_of(study))


def announce_inflows(market: "Market", reservoirs: Reservoirs) -> Process:
    """Owners learn each month's inflow when the central operator would."""
    timeline, inflows = market.timeline, reservoirs.rivers.realised([market.streams])[0]
    gates = timeline.day_before([month.start for month in timeline.months], GATE_CLOSURE_HOUR)
    for month, gate in enumerate(gates):
        yield market.until(timeline.since_start(gate) - _NOTICE_H)
        reservoirs.inflow[month] = inflows[month]


def report(market: "Market") -> Results:
    records, timeline = market.operator.records, market.timeline
    unserved = records.unserved_mw
    served = sum(-sum_by(a.mw, a.zone, unserved.shape[1]) for a in market.assets_of(Load))
    production = item_totals(records.ledger, "production", "starts")[SUPPLIERS]
    figures = cost_figures(
        timeline, tiers_of(market.study), served + unserved, unserved, production
    )
    tables = {}
    for lakes in market.assets_of(Reservoirs):
        names = ("inflow", "spill", "storage", "water_value")
        water = {name: getattr(lakes, name)[None] for name in names}
        tables["reservoirs"] = reservoirs_table(timeline, lakes.names, lakes.mw[None], **water)
        figures |= water_figures(lakes.spill, lakes.storage)
    return Results({name: float(value) for name, value in figures.items()}, tables)
