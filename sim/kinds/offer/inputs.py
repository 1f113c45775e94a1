"""From an offer study's tables to the model's arrays."""

import numpy as np

from agents.assets.hydro.offer.problem import OfferProblem, Prices, Start
from decision.arrays import Floats
from sim.kinds.common.contracts import sold_mwh
from sim.kinds.offer.power_curves import turbines_of
from sim.kinds.offer.schema import Offer
from sim.study.shared_tables.hydro_plants import cascade_of
from sim.study.shared_tables.probabilities import probabilities_of
from sim.tables.series import align, align_scenarios

_MARKETS = ("day_ahead", "regulation", "adjustment", "adjustment_slope")


def price_paths(study: Offer) -> tuple[list[str], dict[str, Floats]]:
    """The scenarios, and by [scenario, period] each column of prices that has any."""
    table = study.inputs["prices"]
    given = [name for name in _MARKETS if name == "day_ahead" or table.frame[name].notna().any()]
    scenarios, values = align_scenarios(table, study.settings.time.timeline, given)
    return scenarios, dict(zip(given, np.moveaxis(values, 2, 0), strict=True))


def problem_of(study: Offer) -> tuple[list[str], OfferProblem]:
    """The names of the scenarios, and the problem."""
    plants, timeline = study.inputs["plants"], study.settings.time.timeline
    cascade, risk = cascade_of(plants), study.settings.risk
    scenarios, paths = price_paths(study)
    power, volume = plants.numbers("power_start_mw"), cascade.volume_start_hm3
    target = plants.numbers("volume_end_hm3")
    contracted, revenue = _contracts(study, cascade.names)
    return scenarios, OfferProblem(
        cascade,
        turbines_of(plants, study.inputs["curves"]),
        timeline.hours,
        _inflows(study, cascade.names),
        Prices(**paths, probabilities=probabilities_of(study, scenarios)),
        Start(volume, power > 0, power, plants.numbers("outflow_start_m3s")),
        np.where(np.isnan(target), volume, target),
        contracted_mw=contracted,
        contract_revenue=revenue,
        confidence=risk.confidence,
        aversion=risk.weight,
        cvar_floor=risk.cvar_floor,
        labels=tuple(map(timeline.label, range(len(timeline)))),
    )


def _inflows(study: Offer, names: tuple[str, ...]) -> Floats:
    timeline = study.settings.time.timeline
    constant = np.nan_to_num(study.inputs["plants"].numbers("inflow_m3s"))
    inflow = np.repeat(constant[:, None], len(timeline), axis=1)
    if (table := study.inputs.get("inflows")) is not None and table.others:
        inflow[[names.index(name) for name in table.others]] = align(table, timeline).T
    return inflow


def _contracts(study: Offer, names: tuple[str, ...]) -> tuple[Floats, float]:
    """Mean MW sold by [plant, period], and the revenue."""
    timeline = study.settings.time.timeline
    sold, revenue = np.zeros((len(names), len(timeline))), 0.0
    if (table := study.inputs.get("contracts")) is not None:
        for row, energy in zip(table.frame.itertuples(), sold_mwh(table, timeline), strict=True):
            sold[names.index(row.plant)] += energy / timeline.hours
            revenue += row.price * energy.sum()
    return sold, float(revenue)
