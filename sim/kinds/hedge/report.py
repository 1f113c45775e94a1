"""From a hedging plan to its summary, tables and findings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from agents.assets.hydro.hedge.solving import Plan
from decision import risk
from decision.arrays import Floats
from decision.frontier import Point
from market.orders import BUY, SELL
from market.timeline import Timeline
from sim.kinds.hedge.inputs import Inputs
from sim.kinds.hedge.schema import Hedge
from sim.kinds.phrases import full_money, profit_and_tail
from sim.results.results import Results

_BAND = (0.1, 0.9)
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Outcome:
    """`unhedged` is each scenario's profit with no new contract, if that is possible."""

    plan: Plan
    unhedged: Floats | None
    frontier: Sequence[Point[Floats]]
    method: str
    passes: int


def report(study: Hedge, inputs: Inputs, outcome: Outcome) -> Results:
    timeline, plan = study.settings.time.timeline, outcome.plan
    tables = {
        "positions": _positions(inputs, timeline, plan.sold_mw),
        "blocks": _blocks(inputs, plan.sold_mw),
        "profits": _profits(study, inputs, outcome),
        **_operation(inputs, timeline, plan),
    }
    shown: dict[str, tuple[str, ...]] = {
        "positions": ("contract", "sold_mw", "price", "expected_spot")
    }
    if outcome.frontier:
        tables |= _frontier(inputs, outcome.frontier)
        shown["frontier"] = ()
    summary = _summary(study, inputs, outcome, tables["pool"])
    return Results(summary, tables, tuple(_findings(study, summary, tables["positions"])), shown)


def _summary(study: Hedge, inputs: Inputs, outcome: Outcome, pool: pd.DataFrame) -> dict[str, Any]:
    problem, attitude, profits = inputs.problem, study.settings.risk, outcome.plan.profits
    weights, confidence = problem.probabilities, attitude.confidence
    power = pool["power_mw"].to_numpy().reshape(len(problem), -1)
    summary = {
        "objective": float(risk.risk_adjusted(profits, attitude.weight, confidence, weights)),
        "expected_profit": float(risk.expected(profits, weights)),
        "cvar": float(risk.cvar(profits, confidence, weights)),
        "value_at_risk": float(risk.value_at_risk(profits, confidence, weights)),
        "standard_deviation": float(risk.standard_deviation(profits, weights)),
        "unhedged_expected_profit": None,
        "unhedged_cvar": None,
        "expected_energy_mwh": float(weights @ power @ problem.hours),
        "scenarios": len(problem),
        "method": outcome.method,
        "passes": outcome.passes,
    }
    if outcome.unhedged is not None:
        summary["unhedged_expected_profit"] = float(risk.expected(outcome.unhedged, weights))
        summary["unhedged_cvar"] = float(risk.cvar(outcome.unhedged, confidence, weights))
    return summary


def _positions(inputs: Inputs, timeline: Timeline, sold_mw: Floats) -> pd.DataFrame:
    problem, futures, sold = inputs.problem, inputs.problem.futures, _tidy(sold_mw)
    hours, first = futures.delivers @ problem.hours, futures.delivers.argmax(axis=1)
    paid = np.bincount(futures.contract, futures.fill(sold) * futures.price, len(futures))
    return pd.DataFrame(
        {
            "contract": inputs.contracts,
            "sold_mw": sold,
            "start": timeline.edges[first],
            "end": timeline.edges[first + futures.delivers.sum(axis=1)],
            "sold_mwh": sold * hours,
            "price": paid / np.where(sold == 0, np.nan, np.abs(sold)),
            "expected_spot": problem.probabilities @ problem.pool_value / hours,
        }
    )


def _blocks(inputs: Inputs, sold_mw: Floats) -> pd.DataFrame:
    futures = inputs.problem.futures
    return pd.DataFrame(
        {
            "contract": [inputs.contracts[contract] for contract in futures.contract],
            "side": [{SELL: "sell", BUY: "buy"}[side] for side in futures.side],
            "volume_mw": futures.volume_mw,
            "price": futures.price,
            "taken_mw": _tidy(futures.fill(sold_mw)),
        }
    )


def _scenarios(inputs: Inputs, repeats: int = 1) -> dict[str, Any]:
    problem = inputs.problem
    return {
        "price_scenario": np.array(inputs.price_scenarios)[problem.price_of.repeat(repeats)],
        "inflow_scenario": np.array(inputs.inflow_scenarios)[problem.inflow_of.repeat(repeats)],
    }


def _profits(study: Hedge, inputs: Inputs, outcome: Outcome) -> pd.DataFrame:
    weights, profits = inputs.problem.probabilities, outcome.plan.profits
    return pd.DataFrame(
        {
            **_scenarios(inputs),
            "probability": weights,
            "profit": profits,
            "unhedged_profit": np.nan if outcome.unhedged is None else outcome.unhedged,
            "cvar_weight": risk.risk_weights(profits, 1.0, study.settings.risk.confidence, weights),
        }
    )


def _operation(inputs: Inputs, timeline: Timeline, plan: Plan) -> dict[str, pd.DataFrame]:
    problem, plants, periods = inputs.problem, inputs.problem.plants, len(timeline)
    weights, names = problem.probabilities, plants.cascade.names
    # Each is [scenario, period, plant].
    turbine, spill, volume, value = (
        np.array([getattr(schedule, field).T for schedule in plan.schedules])
        for field in ("turbine_m3s", "spill_m3s", "volume_hm3", "water_value")
    )

    def mean(values: Floats) -> Floats:
        return _tidy(np.tensordot(weights, values, axes=1)).ravel()

    def band(values: Floats, name: str) -> dict[str, Floats]:
        ends = np.quantile(values, _BAND, axis=0, weights=weights, method="inverted_cdf")
        return {
            name.format(end): _tidy(q).ravel() for end, q in zip(("low", "high"), ends, strict=True)
        }

    by_scenario = {
        **_scenarios(inputs, periods),
        "time": timeline.starts[np.tile(np.arange(periods), len(problem))],
    }
    by_plant = {"time": timeline.starts.repeat(len(names)), "plant": np.tile(names, periods)}
    power, committed = turbine @ plants.mw_per_m3s, problem.committed_mw(plan.sold_mw)
    energy = np.where(plants.mwh_per_hm3_to_sea > 0, plants.mwh_per_hm3_to_sea, np.nan)
    pool = {
        "price": problem.price[problem.price_of].ravel(),
        "power_mw": _tidy(power).ravel(),
        "contracts_mw": np.tile(_tidy(committed), len(problem)),
        "pool_mw": _tidy(power - committed).ravel(),
    }
    reservoirs = {
        "volume_hm3": mean(volume),
        **band(volume, "volume_{}_hm3"),
        "turbine_m3s": mean(turbine),
        "spill_m3s": mean(spill),
        "power_mw": mean(turbine * plants.mw_per_m3s),
    }
    water_values = {
        "value_per_hm3": mean(value),
        **band(value, "value_{}_per_hm3"),
        "value_per_mwh": mean(value / energy),
    }
    volumes = pd.DataFrame(_tidy(volume).reshape(-1, len(names)), columns=list(names))
    return {
        "pool": pd.DataFrame(by_scenario | pool),
        "reservoirs": pd.DataFrame(by_plant | reservoirs),
        "volumes": pd.concat([pd.DataFrame(by_scenario), volumes], axis=1),
        "water_values": pd.DataFrame(by_plant | water_values),
    }


def _frontier(inputs: Inputs, points: Sequence[Point[Floats]]) -> dict[str, pd.DataFrame]:
    numbers, sold = np.arange(1, len(points) + 1), _tidy(np.array([p.decision for p in points]))
    by_floors = points[0].floor is not None
    frontier = {
        "point": numbers,
        "cvar_floor" if by_floors else "aversion": [
            p.floor if by_floors else p.aversion for p in points
        ],
        "expected_profit": [p.expected for p in points],
        "cvar": [p.cvar for p in points],
        "sold_mwh": sold @ inputs.problem.futures.delivers @ inputs.problem.hours,
    }
    positions = {
        "point": numbers.repeat(len(inputs.contracts)),
        "contract": inputs.contracts * len(points),
        "sold_mw": sold.ravel(),
    }
    return {"frontier": pd.DataFrame(frontier), "frontier_positions": pd.DataFrame(positions)}


def _findings(study: Hedge, summary: dict[str, Any], positions: pd.DataFrame) -> Iterator[str]:
    currency, confidence = study.settings.currency, study.settings.risk.confidence
    energy = positions["sold_mwh"]
    sold, bought = energy[energy > 0].sum(), -energy[energy < 0].sum()
    trades = [f"{verb} {mwh:,.0f} MWh" for verb, mwh in (("sell", sold), ("buy", bought)) if mwh]
    advice = f"{' and '.join(trades)} in futures" if trades else "trade no futures"
    yield (
        f"The best plan is to {advice}. The plants expect to generate "
        f"{summary['expected_energy_mwh']:,.0f} MWh."
    )
    yield profit_and_tail(summary["expected_profit"], summary["cvar"], confidence, currency)
    if summary["unhedged_cvar"] is None:
        yield "Without purchases, the plants could not always meet the earlier contracts."
    elif trades:
        changes = []
        for name, label in (("expected_profit", "expected profit"), ("cvar", "the CVaR")):
            change = summary[name] - summary[f"unhedged_{name}"]
            verb = "raise" if change >= 0 else "lower"
            changes.append(f"{verb} {label} by {full_money(abs(change), currency)}")
        yield f"These positions {' and '.join(changes)}."


def _tidy(values: Floats) -> Floats:
    """Without the solver's rounding errors and negative zeros."""
    return np.round(values, _DECIMALS) + 0.0
