"""Market power, and who gains what from the market."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from agents.assets.demand import Load
from agents.companies.company import Company
from agents.companies.learning import RothErev
from agents.operator.operator import Operator
from agents.operator.records import Records
from decision.arrays import Floats
from market.ledger import CONSUMERS, OPERATOR, TREASURY
from market.orders import VOLUME_TOLERANCE, sum_by
from sim.results.results import Results


def report(operator: Operator, companies: Sequence[Company], served: Floats) -> Results:
    """`served` is MW of demand, [period, zone]."""
    records = operator.records
    system, hours, zones = records.system, records.timeline.hours, len(records.network.zones)
    accounts = len(records.ledger.accounts)
    party = system.zone * accounts + system.owner
    output, capacity = (
        np.bincount(party, hours @ mw, zones * accounts).reshape(zones, accounts).astype(float)
        for mw in (np.maximum(records.mw, 0.0), records.offered_mw)
    )
    firm = sum(
        (
            -sum_by(asset.mw, asset.zone, zones)
            for asset in system.assets
            if isinstance(asset, Load)
        ),
        np.zeros_like(served),
    )
    zone_hours, company_hours = _pivotal_hours(records, firm + records.unserved_mw)
    weights = hours[:, None] * served
    spent = np.nansum(weights * records.price, axis=0)
    excess = np.nansum(weights * (records.price - operator.day_ahead.price_at_cost), axis=0)
    by_zone = {
        "zone": records.network.zones,
        "hhi_output": _concentration(output),
        "hhi_capacity": _concentration(capacity),
        "lerner_index": _ratio(excess, spent),
        "pivotal_h": zone_hours,
    }
    holders = np.flatnonzero(capacity.any(axis=0))
    by_company = {
        "company": np.array(records.ledger.accounts)[holders],
        "output_share": _ratio(output.sum(axis=0), output.sum())[holders],
        "pivotal_h": company_hours[holders],
    }
    welfare = _welfare(records, companies, float((hours @ firm).sum()))
    tables = {
        "market_power": pd.DataFrame(by_zone),
        "pivotal": pd.DataFrame(by_company),
        "welfare": welfare,
    }
    choices = [
        (c.name, *day)
        for c in companies
        if isinstance(c.strategy, RothErev)
        for day in c.strategy.history
    ]
    if choices:
        tables["learning"] = pd.DataFrame(choices, columns=["company", "time", "markup"])
    summary = {
        "welfare": float(welfare["surplus"].sum()),
        "hhi": float(_concentration(output.sum(axis=0))),
        "lerner_index": float(_ratio(excess.sum(), spent.sum())),
    }
    return Results(summary, tables)


def _pivotal_hours(records: Records, demand: Floats) -> tuple[Floats, Floats]:
    """By zone and by account. Imports are counted up to the links' limits."""
    network, system, hours = records.network, records.system, records.timeline.hours
    zones = len(network.zones)
    spare = sum_by(records.offered_mw, system.zone, zones) - demand
    limits = network.limits()
    imports = network.inward(limits)
    anyone, by_account = np.zeros(spare.shape, dtype=bool), np.zeros(len(records.ledger.accounts))
    spare_in_island = network.over_connected(spare, limits)
    for account in np.unique(system.owner):
        rows = np.flatnonzero(system.owner == account)
        own = sum_by(records.offered_mw[:, rows], system.zone[rows], zones)
        locally = (own > 0) & (own > spare + imports + VOLUME_TOLERANCE)
        in_island = network.over_connected(own, limits)
        overall = (in_island > 0) & (in_island > spare_in_island + VOLUME_TOLERANCE)
        anyone |= locally | overall
        by_account[account] = hours @ (locally | overall).any(axis=1)
    return hours @ anyone, by_account


def _welfare(records: Records, companies: Sequence[Company], firm_mwh: float) -> pd.DataFrame:
    """Transfers cancel, so the total is the value of what was consumed less what it cost."""
    balances = records.ledger.balances[0]
    surplus = dict.fromkeys(("consumers", "generators", "retailers", "speculators"), 0.0)
    surplus["consumers"] = records.rules.price_cap * firm_mwh + balances[CONSUMERS]
    for company in companies:
        surplus[f"{company.role}s"] += balances[company.account]
    surplus["operator"] = balances[OPERATOR]
    if records.system.tax is not None:
        surplus["tax authority"] = balances[TREASURY]
    return pd.DataFrame({"party": list(surplus), "surplus": list(surplus.values())})


def _concentration(amounts: Floats) -> Floats:
    return 10_000 * _ratio((amounts**2).sum(axis=-1), amounts.sum(axis=-1) ** 2)


def _ratio(part: Floats | float, whole: Floats | float) -> Floats:
    return np.asarray(part) / np.where(np.asarray(whole) > 0, whole, np.nan)
