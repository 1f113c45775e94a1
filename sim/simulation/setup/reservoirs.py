"""From the reservoirs and deficit tables to arrays, and to assets that bid in an auction."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from agents.assets.asset import Asset
from agents.assets.demand import Load
from agents.assets.fleet import Fleet
from agents.assets.reservoirs.bidding import Reservoirs, Shedding
from agents.assets.reservoirs.inflows import InflowModel
from agents.assets.reservoirs.system import Rivers, Tiers
from agents.outlook.forecasts import GATE_CLOSURE_HOUR
from decision.arrays import Floats
from market.mre import critical_period_energy
from sim.simulation.protocol import Market, Process
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.schema.reservoirs import history_of
from sim.simulation.setup.demand import load_of
from sim.simulation.setup.tax import tax_of
from sim.simulation.setup.units import fleet_fields, identity

_NOTICE_H = 0.5  # from the news of a month's inflow to the first gate that closes for it


def rivers_of(study: SimulationStudy, numbering: Numbering) -> Rivers:
    frame, history = by_name(study.inputs["reservoirs"]), history_of(study)
    central, timeline = study.settings.central, study.settings.time.timeline
    stages = len(timeline.months) + 12 * central.extra_years
    calendar = (timeline.starts[0].month - 1 + np.arange(stages)) % 12
    given, model = frame["first_inflow_mw"].to_numpy(), InflowModel.independent(history.inflow)
    if central.inflow_model == "par1":
        model = InflowModel.periodic(history.inflow, history.years)
    return Rivers(
        zone=numbering.zone_numbers(frame["zone"]),
        capacity=frame["capacity_mw"].to_numpy(),
        storage_max=frame["storage_max_mw_months"].to_numpy(),
        storage_start=frame["storage_start_mw_months"].to_numpy(),
        first_inflow=np.where(np.isnan(given), model.mean[calendar[0]], given),
        model=model,
        calendar=calendar,
    )


def hydro_firm_energy(study: SimulationStudy) -> Floats:
    frame = by_name(study.inputs["reservoirs"])
    default = critical_period_energy(
        history_of(study).inflow.reshape(-1, len(frame)),
        frame["storage_max_mw_months"].to_numpy(),
        frame["capacity_mw"].to_numpy(),
    )
    return np.where(frame["firm_energy_mw"].isna(), default, frame["firm_energy_mw"])


def tiers_of(study: SimulationStudy) -> Tiers:
    """The dearest tier takes whatever demand the others leave. With none, it costs the cap."""
    if not len(study.inputs.get("deficit", ())):
        return Tiers(np.ones(1), np.array([study.settings.pool.price_cap]))
    frame = study.inputs["deficit"].frame.sort_values(["cost", "demand_share"])
    reach = np.append(np.minimum(frame["demand_share"].cumsum(), 1.0)[:-1], 1.0)
    return Tiers(np.diff(reach, prepend=0.0), frame["cost"].to_numpy())


def assets(study: SimulationStudy, numbering: Numbering) -> Iterator[Asset]:
    if len(study.inputs.get("reservoirs", ())):
        rivals = Fleet(**fleet_fields(by_name(study.inputs["units"]), study, numbering))
        rivals.tax = tax_of(study, numbering, rivals.names)
        yield Reservoirs(
            **identity(by_name(study.inputs["reservoirs"]), numbering, "hydro"),
            rivers=rivers_of(study, numbering),
            rivals=rivals,
            tiers=tiers_of(study),
            discount=study.settings.central.discount_factor_per_step,
            timeline=study.settings.time.timeline,
        )
    if len(study.inputs.get("deficit", ())):
        load = load_of(study, numbering)
        same = {field.name: getattr(load, field.name) for field in fields(Load) if field.init}
        same["names"] = tuple(f"deficit of {name}" for name in load.names)
        yield Shedding(**same, tiers=tiers_of(study))


def announcements(market: Market) -> Process:
    """Owners learn each month's inflow when the central operator would."""
    timeline = market.timeline
    for reservoirs in market.assets_of(Reservoirs):
        inflows = reservoirs.rivers.realised([market.streams])[0]
        for month, gate in enumerate(timeline.day_before(timeline.month_firsts, GATE_CLOSURE_HOUR)):
            yield market.until(timeline.since_start(gate) - _NOTICE_H)
            reservoirs.inflow[month] = inflows[month]
