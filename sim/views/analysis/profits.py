"""Profit by source and by month, and its distribution with and without contracts."""

import numpy as np
import pandas as pd

from decision import risk
from market.contracts import CONTRACT_ITEMS
from market.timeline import Timeline
from sim.results.results import Results
from sim.views.analysis.series import mean_by

HEDGED, UNHEDGED = "Hedged", "Unhedged"


def by_source(results: Results, company: str) -> pd.Series:
    """A company's cash by ledger item, from its largest income to its largest cost."""
    ledger = results["ledger"]
    cash = mean_by(results, ledger[ledger["agent"] == company], ["item"], "amount")
    return cash.sort_values(ascending=False)


def by_month(results: Results, company: str) -> pd.DataFrame:
    """Each month's profit, and the same without the cash of its contracts."""
    rows = results["ledger"][results["ledger"]["agent"] == company]
    rows = rows.assign(bare=rows["amount"].mask(rows["item"].isin(CONTRACT_ITEMS), 0.0))
    columns = {HEDGED: "amount", UNHEDGED: "bare"}
    months = {name: mean_by(results, rows, ["month"], column) for name, column in columns.items()}
    # The ledger has no row for a month without cash.
    return pd.DataFrame(months).reindex(_timeline(results).month_names, fill_value=0.0)


def whole_months(results: Results, company: str) -> pd.DataFrame:
    """As `outcomes`, with a row a month. A month that the horizon cuts would pass for a bad one."""
    first, last = _timeline(results).edges[[0, -1]]
    cut = [f"{edge:%Y-%m}" for edge in (first, last) if (edge.day, edge.hour) > (1, 0)]
    months = by_month(results, company).drop(cut, errors="ignore")
    if months[HEDGED].equals(months[UNHEDGED]):
        months = months[HEDGED].to_frame("Profit")
    return months.assign(probability=1 / max(len(months), 1))


def _timeline(results: Results) -> Timeline:
    assert results.study is not None
    return results.study.settings.time.timeline


def outcomes(results: Results, company: str | None = None) -> pd.DataFrame:
    """A row a replication or scenario: its `probability`, then a column for each case's profit."""
    if "companies" in results.tables:
        rows = results["companies"][results["companies"]["company"] == company]
        rows = rows.assign(probability=1 / max(len(rows), 1))
        cases = {HEDGED: rows["profit"], UNHEDGED: rows["profit"] - rows["hedging_gain"]}
        if not rows["hedging_gain"].any():
            cases = {"Profit": rows["profit"]}
    elif "revenues" in results.tables:
        rows = results["revenues"]
        cases = {"NPV": rows["npv"]}
    else:
        rows = results["profits"]
        cases = {"Profit": rows["profit"]}
        if "unhedged_profit" in rows and rows["unhedged_profit"].notna().all():
            cases = {HEDGED: rows["profit"], UNHEDGED: rows["unhedged_profit"]}
    return pd.DataFrame({"probability": rows["probability"], **cases})


def measures(cases: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """The mean, spread and tail of each case in a table of `outcomes`."""
    chances, profits = cases["probability"], cases.drop(columns="probability").T
    columns = {
        "mean": risk.expected(profits, chances),
        "standard_deviation": risk.standard_deviation(profits, chances),
        "var": risk.value_at_risk(profits, confidence, chances),
        "cvar": risk.cvar(profits, confidence, chances),
    }
    return pd.DataFrame(columns, profits.index.rename("case"))


def histogram(cases: pd.DataFrame) -> pd.DataFrame:
    """Each case's probability in bins that all share, by the bin's middle."""
    profits = cases.drop(columns="probability")
    low, high = profits.min(axis=None), profits.max(axis=None)
    # Profits that differ only by rounding leave no room for bins.
    margin = 1e-6 * max(abs(low), abs(high), 1.0)
    count = int(np.clip(2 * len(cases) ** 0.5, 10, 50))
    edges = np.linspace(low - margin, high + margin, count + 1)
    shares = {
        n: np.histogram(v, edges, weights=cases["probability"])[0] for n, v in profits.items()
    }
    return pd.DataFrame(shares, (edges[:-1] + edges[1:]) / 2)
