"""An offer plan as tables and sentences."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import pandas as pd

from agents.assets.hydro.offer.problem import OfferPlan, earnings, switches
from agents.assets.hydro.offer.scenario_tree import Tree
from agents.assets.hydro.plants import HM3_PER_M3S_HOUR
from sim.kinds.common.risk import PROFIT_FIGURES
from sim.kinds.offer.schema import OfferSettings
from sim.kinds.phrases import full_money, listed, profit_and_tail
from sim.results.results import Results

OUTPUTS = {
    "schedule": "Each plant's operation and sales. Power and volume are at the period's end.",
    "offer_curves": "Each plant's day-ahead offer: `offered_mw` in all if the price reaches "
    "`price`, of which `step_mw` is added at that price.",
    "company_curves": "The day-ahead offer of all the plants together, with each price's "
    "probability.",
    "markets": "The company's sales in each market, and the prices that it gets.",
    "profits": "Each scenario's profit, item by item. Costs are negative.",
    "plants": "Each plant's expected energy, regulation, starts and spill.",
}
FIGURES = {
    **PROFIT_FIGURES,
    "bound": "No schedule has a greater objective.",
    "gap": "(bound - objective) / |objective|: how far from the optimum the schedule may be.",
    "stopped_by": "`gap` if `solver.gap` was proved, `time` if the time ran out, or `effort` if "
    "the search had nothing left to try.",
    "scenarios": "How many price scenarios were weighed.",
    "day_ahead_paths": "How many of them differ in their day-ahead prices.",
    "regulation_paths": "How many differ in their day-ahead or their regulation prices.",
}


def report(
    settings: OfferSettings, scenarios: list[str], plan: OfferPlan, settled: bool
) -> Results:
    """`settled` says that no schedule with the same objective is left that earns clearly more."""
    times, names = settings.time.timeline.starts, plan.problem.cascade.names
    tree = Tree.of(plan.problem.prices)
    by_plant, whole = _curves(plan, times)
    tables = {
        "schedule": _schedule(plan, scenarios, times),
        "offer_curves": by_plant,
        "company_curves": whole,
        "markets": _markets(plan, scenarios, times),
        "profits": pd.DataFrame(
            {
                "scenario": scenarios,
                "probability": plan.problem.prices.weights,
                **earnings(plan.problem, plan.schedule),
                "profit": plan.profits,
            }
        ),
        "plants": _plants(plan),
    }
    summary = {
        "objective": plan.objective,
        "expected_profit": plan.expected_profit,
        "cvar": plan.cvar,
        "bound": plan.bound,
        "gap": plan.gap,
        "stopped_by": plan.stopped_by,
        "scenarios": len(scenarios),
        "day_ahead_paths": tree.branches,
        "regulation_paths": tree.nodes,
    }
    highlights: dict[str, tuple[str, ...]] = {}
    if len(scenarios) <= 12:
        highlights["profits"] = ("scenario", "day_ahead", "regulation", "adjustment", "profit")
    if len(names) <= 20:
        highlights["plants"] = ()
    return Results(summary, tables, tuple(_findings(settings, plan, tree, settled)), highlights)


def _schedule(plan: OfferPlan, scenarios: list[str], times: pd.DatetimeIndex) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(
        [scenarios, times, plan.problem.cascade.names], names=["scenario", "time", "plant"]
    )
    columns = {
        field.name: getattr(plan.schedule, field.name).swapaxes(1, 2).ravel()
        for field in fields(plan.schedule)
    }
    return pd.DataFrame(columns, index).astype({"on": int}).reset_index()


def _curves(plan: OfferPlan, times: pd.DatetimeIndex) -> tuple[pd.DataFrame, pd.DataFrame]:
    by_plant, whole, prices = [], [], plan.problem.prices
    for t, time in enumerate(times):
        levels, offered = plan.offer_curve(t)
        steps = np.diff(offered, axis=0, prepend=0.0)
        for i, name in enumerate(plan.problem.cascade.names):
            by_plant += [
                (time, name, *row) for row in zip(levels, offered[:, i], steps[:, i], strict=True)
            ]
        chances = np.bincount(np.searchsorted(levels, prices.day_ahead[:, t]), prices.weights)
        totals = zip(levels, offered.sum(axis=1), steps.sum(axis=1), chances, strict=True)
        whole += [(time, *row) for row in totals]
    curve = ["price", "offered_mw", "step_mw"]
    return (
        pd.DataFrame(by_plant, columns=["time", "plant", *curve]),
        pd.DataFrame(whole, columns=["time", *curve, "probability"]),
    )


def _markets(plan: OfferPlan, scenarios: list[str], times: pd.DatetimeIndex) -> pd.DataFrame:
    prices, schedule = plan.problem.prices, plan.schedule
    regulation, adjustment, slope = prices.filled
    adjusted, absent = schedule.adjustment_mw.sum(axis=1), np.full(slope.shape, np.nan)
    columns = {
        "day_ahead_price": prices.day_ahead,
        "day_ahead_mw": schedule.day_ahead_mw.sum(axis=1),
        "regulation_price": absent if prices.regulation is None else regulation,
        "regulation_mw": schedule.regulation_mw.sum(axis=1),
        "adjustment_price": absent if prices.adjustment is None else adjustment + slope * adjusted,
        "adjustment_mw": adjusted,
        "contracted_mw": np.broadcast_to(plan.problem.contracted.sum(axis=0), slope.shape),
    }
    index = pd.MultiIndex.from_product([scenarios, times], names=["scenario", "time"])
    return pd.DataFrame({k: v.ravel() for k, v in columns.items()}, index).reset_index()


def _plants(plan: OfferPlan) -> pd.DataFrame:
    problem, schedule = plan.problem, plan.schedule
    weights, hours = problem.prices.weights, problem.hours
    delivered = schedule.day_ahead_mw + schedule.adjustment_mw + problem.contracted
    return pd.DataFrame(
        {
            "plant": problem.cascade.names,
            "energy_mwh": weights @ (delivered @ hours),
            "mean_regulation_mw": weights @ (schedule.regulation_mw @ hours) / hours.sum(),
            "starts": weights @ (switches(problem, schedule) > 0).sum(axis=2),
            "spill_hm3": HM3_PER_M3S_HOUR * weights @ (schedule.spill_m3s @ hours),
        }
    )


def _findings(settings: OfferSettings, plan: OfferPlan, tree: Tree, settled: bool) -> Iterator[str]:
    prices, currency = plan.problem.prices, settings.currency
    yield profit_and_tail(plan.expected_profit, plan.cvar, settings.risk.confidence, currency)
    items = {k: float(prices.weights @ v) for k, v in earnings(plan.problem, plan.schedule).items()}
    markets = {"regulation": prices.regulation, "adjustment": prices.adjustment}
    if others := [name for name, given in markets.items() if given is not None]:
        parts = [f"{name} {full_money(items[name], currency)}" for name in others]
        first = full_money(items["day_ahead"], currency)
        yield f"The day-ahead market is expected to pay {listed([first, *parts])}."
    bound = full_money(plan.bound, currency)
    proof = f"no schedule's objective exceeds {bound}, a gap of {plan.gap:.2%}"
    if plan.stopped_by == "gap":
        yield f"The search reached its goal: {proof}."
    else:
        why = "The time ran out" if plan.stopped_by == "time" else "The search ended"
        yield f"{why} before a gap of {settings.solver.gap:.2%} was proved: {proof}."
    if not settled:
        yield (
            "At an aversion of 1 only the worst outcomes count, and the search for the best use of "
            "the others did not finish. A higher expected profit may come with the same CVaR."
        )
    if others and tree.branches == len(prices.day_ahead) > 1:
        yield (
            "No two scenarios share their day-ahead prices, so the plan takes the later markets' "
            "prices as known once the day-ahead prices are. That flatters the profit."
        )
