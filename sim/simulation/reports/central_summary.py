"""What the replications say together, and how far the policy is from the best."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from agents.operator.central.policy import PATIENCE, Policy
from decision.arrays import Floats
from sim.results.results import Results
from sim.simulation.reports.findings import market_findings
from sim.simulation.reports.reservoirs import monthly_mean
from sim.simulation.reports.settling import UNSETTLED
from sim.simulation.setup.central import Case
from sim.simulation.setup.saved_policy import policy_table

_PERCENTILES = (5, 25, 50, 75, 95)
_SAME = 1e-9  # costs this close, relatively, differ only by rounding
_WINDOW = 5  # iterations whose forward paths are averaged


def summarised(case: Case, policy: Policy, runs: Results) -> Results:
    """The results of all replications, with their spread and the policy's own."""
    costs = runs["replications"]["simulated_cost"].to_numpy()
    summary = {**runs.summary, **_cost_summary(case, policy, costs)}
    tables = {
        **runs.tables,
        "percentiles": _percentiles_table(case, runs.tables),
        "deficit_risk": _deficit_risk_table(case, runs.tables),
        "policy": policy_table(case, policy.cuts),
    }
    if len(policy.bounds):
        tables["convergence"] = _convergence_table(policy)
    said = (*market_findings(case.study, runs), *findings(case, policy, summary))
    return Results(summary, tables, said, {"deficit_risk": ()})


def _interval(costs: Floats) -> tuple[float, float, float]:
    """The mean, and the ends of its 95% confidence interval by Student's t."""
    mean, count = float(costs.mean()), costs.size
    half = stdtrit(count - 1, 0.975) * costs.std(ddof=1) / count**0.5 if count > 1 else math.nan
    return mean, float(mean - half), float(mean + half)


def _cost_summary(case: Case, policy: Policy, costs: Floats) -> dict[str, float]:
    """A risk-averse bound is not one on the mean cost, so it leaves no gap to measure."""
    mean, low, high = _interval(costs)
    comparable = mean != 0 and len(costs) > 1 and not case.study.settings.central.risk_aversion
    return {
        "expected_cost_bound": policy.bound,
        "simulated_cost": mean,
        "simulated_cost_low": low,
        "simulated_cost_high": high,
        "gap": (mean - policy.bound) / abs(mean) if comparable else math.nan,
        "iterations": len(policy.bounds),
    }


def _convergence_table(policy: Policy) -> pd.DataFrame:
    rows = [
        (done, bound, *_interval(policy.costs[max(done - _WINDOW, 0) : done]))
        for done, bound in enumerate(policy.bounds, 1)
    ]
    costs = ["simulated_cost", "simulated_cost_low", "simulated_cost_high"]
    return pd.DataFrame(rows, columns=["iteration", "bound", *costs])


def _percentiles_table(case: Case, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    timeline, zones = case.timeline, [case.numbering.zones[z] for z in case.submarkets]
    lakes = case.plants.names[case.plants.units :]
    quantities = {"price": (zones, monthly_mean(timeline, _cube(case, tables["prices"], zones)))}
    for name in ("storage_mw_months", "spill_mw"):
        values = tables["reservoirs"][name].to_numpy().reshape(-1, len(timeline.months), len(lakes))
        quantities[name] = [*lakes, "all"], np.dstack([values, values.sum(axis=2)])
    quantities["gsf"] = ["all"], monthly_mean(timeline, _cube(case, tables["scenarios"], ["gsf"]))
    frames = []
    for quantity, (places, values) in quantities.items():
        for i, place in enumerate(places):
            spread = np.percentile(values[..., i], _PERCENTILES, axis=0)
            columns = {
                "time": timeline.starts[timeline.month_firsts],
                "mean": values[..., i].mean(axis=0),
            }
            columns |= {f"p{p}": row for p, row in zip(_PERCENTILES, spread, strict=True)}
            frames.append(pd.DataFrame({"quantity": quantity, "place": place, **columns}))
    return pd.concat(frames, ignore_index=True)


def _deficit_risk_table(case: Case, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    zones = [case.numbering.zones[z] for z in np.flatnonzero(case.demand.any(axis=0))]
    unserved, price = (_cube(case, tables[name], zones) for name in ("unserved", "prices"))
    years, frames = case.timeline.starts.year.to_numpy(), []
    for year in np.unique(years):
        hours = case.timeline.hours * (years == year)
        energy = hours @ unserved
        columns = {
            "deficit_risk": (energy > 0).mean(axis=0),
            "unserved_mwh": energy.mean(axis=0),
            "mean_price": (hours @ price).mean(axis=0) / hours.sum(),
        }
        frames.append(pd.DataFrame({"year": year, "zone": zones, **columns}))
    return pd.concat(frames, ignore_index=True)


def findings(case: Case, policy: Policy, summary: Mapping[str, Any]) -> Iterator[str]:
    settings, central = case.study.settings, case.study.settings.central
    yield f"The mean GSF was {summary['mean_gsf']:.3f}."
    if central.risk_aversion:
        yield (
            f"The operator gave a weight of {central.risk_aversion:g} to the dearest "
            f"{100 * (1 - central.confidence):g}% of each month's inflows."
        )
    elif settings.risk.aversion:
        yield (
            "The operator was risk-neutral: risk.aversion is the companies', and "
            "central.risk_aversion is its own."
        )
    yield _training(policy)
    if len(policy.bounds) and not policy.settled:
        yield UNSETTLED
    low, high = summary["simulated_cost_low"], summary["simulated_cost_high"]
    varied = high - low > _SAME * abs(high)
    yield (
        f"The operator's {'risk-adjusted' if central.risk_aversion else 'expected'} cost "
        f"(discounted, 730 h a month{', with the extra years' if central.extra_years else ''}) is "
        f"at least {policy.bound:,.0f} {settings.currency}. The simulated cost was "
        f"{summary['simulated_cost']:,.0f}"
        + (f" (95% interval {low:,.0f} to {high:,.0f})" if varied else "")
        + ("." if math.isnan(summary["gap"]) else f": a gap of {summary['gap']:z.1%}.")
    )
    if varied and not math.isnan(summary["gap"]):
        yield _sampling(policy.bound, low, high)
    if not central.extra_years:
        yield (
            "Water has no value at the horizon's end, so the last months' prices and storage are "
            "too low, and their GSF too high. Set central.extra_years before using them as "
            "scenarios."
        )


def _training(policy: Policy) -> str:
    if not len(policy.bounds):
        return "The policy was read from a table, and not trained further."
    if policy.stalled:
        return f"Training stopped after {len(policy.bounds)} iterations, as the bound had stalled."
    stopped = f"Training stopped at central.max_iterations, {len(policy.bounds)}."
    if len(recent := policy.bounds[-1 - PATIENCE :]) == 1:
        return stopped
    rise = (recent[-1] - recent[0]) / (abs(recent[-1]) or 1.0)
    return f"{stopped} The last {len(recent) - 1} raised the bound by {rise:.2%}."


def _sampling(bound: float, low: float, high: float) -> str:
    """What the simulated cost's interval says of the gap."""
    if bound > high:
        return (
            "The simulated cost is below the bound, so these replications missed the dearest "
            "series and understate the risk. Run more."
        )
    if bound >= low:
        return "The gap is within the sampling error: more replications would measure it better."
    least, most = ((cost - bound) / (abs(cost) or 1.0) for cost in (low, high))
    return (
        f"Allowing for sampling error, the gap is {least:.1%} to {most:.1%}. More training would "
        "narrow it, and more replications would measure it better."
    )


def _cube(case: Case, frame: pd.DataFrame, columns: list[str]) -> Floats:
    """[replication, period, column]."""
    return frame[columns].to_numpy().reshape(-1, len(case.timeline), len(columns))
