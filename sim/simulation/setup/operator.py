"""From a study to its operator: its records, its forecasts and its floors."""

import numpy as np
import pandas as pd

from agents.assets.system import System
from agents.companies.price_making import PriceMaker
from agents.operator.desks.capacity import Requirement
from agents.operator.operator import Floors, Operator
from agents.operator.records import PoolRules, Records
from agents.outlook.forecasts import Forecaster
from agents.outlook.outlook import Outlook
from agents.outlook.setting import Setting
from market.blocks import Blocks
from market.ledger import Ledger
from market.products import Session
from sim.simulation.protocol import Market
from sim.simulation.schema.numbering import SimulationStudy, by_name
from sim.simulation.schema.settings import CapacitySettings
from sim.simulation.setup.exchange import open_exchange
from sim.simulation.setup.network import network_of
from sim.simulation.setup.system import sources_of, system_of

_RIGHT_AFTER_REGULATION = -11


def operator_of(market: Market, keep_orders: bool) -> tuple[Operator, list[Session]]:
    """The operator of a market that has its companies, and the sessions of its futures exchange."""
    study, numbering, timeline = market.study, market.numbering, market.timeline
    pool, forecast = study.settings.pool, study.settings.forecast
    system, ledger = system_of(study, numbering), Ledger(numbering.companies, len(timeline.months))
    network = network_of(study, numbering.zones)
    rules = PoolRules(pool.price_floor, pool.price_cap, pool.pricing == "pay_as_bid")
    records = Records(timeline, network, system, ledger, rules, [] if keep_orders else None)
    futures, sessions = open_exchange(study, numbering, ledger, market.companies, system.assets)
    setting = Setting(
        system,
        Forecaster(timeline, sources_of(market), market.streams, forecast.correlation),
        network,
        (pool.price_floor, pool.price_cap),
        scenarios=forecast.scenarios,
        cleared_periods=forecast.cleared_periods,
        lookahead_h=study.settings.commitment.lookahead_h,
        horizon_months=study.settings.hydro.horizon_months,
        water_scenarios=study.settings.hydro.scenarios,
        aversions=_aversions(market),
        confidence=study.settings.risk.confidence,
        price_makers=[c.account for c in market.companies if isinstance(c.strategy, PriceMaker)],
    )
    outlook = Outlook(setting)
    floors, blocks = _floors(study), _blocks(study, system)
    security = None
    if len(study.inputs.get("security", ())):
        from sim.simulation.setup.security import desk_of  # which imports Pyomo

        security = desk_of(study, numbering, records)
    companies = market.companies
    return Operator(
        market, records, outlook, futures, companies, floors, blocks, security
    ), sessions


def _aversions(market: Market) -> dict[int, float]:
    """By account. A company with no row in the agents table is risk-neutral."""
    if (agents := market.study.inputs.get("agents")) is None:
        return {}
    given = agents.frame["risk_aversion"].fillna(market.study.settings.risk.aversion)
    return dict(zip(market.numbering.accounts(agents.frame["name"]).tolist(), given, strict=True))


def _floors(study: SimulationStudy) -> Floors:
    settings = study.settings
    later = settings.reserve, settings.regulation, settings.adjustment, settings.balancing
    return Floors(
        reserve=_requirement(settings.reserve),
        regulation=_requirement(settings.regulation),
        adjustment_hours=_adjustment_hours(study),
        forecast_errors=any(section is not None for section in later),
        dual_imbalance_price=bool(
            settings.balancing and settings.balancing.imbalance_price == "dual"
        ),
    )


def _blocks(study: SimulationStudy, system: System) -> Blocks | None:
    """A block for each unit with a condition, and each row's block."""
    units = by_name(study.inputs["units"])
    units = units[units[["min_acceptance", "min_income", "fixed_term"]].notna().any(axis=1)]
    if units.empty:
        return None
    names = pd.Index(units["name"])
    return Blocks(
        member=names.get_indexer(list(system.names)),
        min_acceptance=units["min_acceptance"].to_numpy(),
        parent=names.get_indexer(units["parent"]),
        min_income=units["min_income"].fillna(0.0).to_numpy(),
        income_per_mwh=np.full(len(units), np.nan),
        fixed_term=units["fixed_term"].fillna(0.0).to_numpy(),
        exclusive_group=np.full(len(units), -1),
    )


def _adjustment_hours(study: SimulationStudy) -> tuple[int, ...]:
    """Reserve needs a session, in which the units that sold it step down to make room."""
    if (adjustment := study.settings.adjustment) is not None:
        return tuple(sorted(set(adjustment.sessions)))
    return () if study.settings.reserve is None else (_RIGHT_AFTER_REGULATION,)


def _requirement(section: CapacitySettings | None) -> Requirement | None:
    return None if section is None else Requirement(**section.model_dump())
