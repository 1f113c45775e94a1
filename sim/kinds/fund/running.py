"""Solving a fund study, sweeping its settings, and ranking the funds that come up."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from decision import risk
from decision.arrays import Floats
from decision.errors import InfeasibleError
from decision.frontier import Point
from decision.investment.fund import Fund, FundModel, Holding
from sim.kinds.common.choice import rank_options
from sim.kinds.common.scenarios import PRICE, Scenarios, price_column
from sim.kinds.fund.report import complementarity, distribution, findings, timing
from sim.kinds.fund.schema import OBJECTIVE, FundSettings, FundStudy, series_used
from sim.results.results import Results
from sim.study.kind import Progress, RunOptions

Choice = Point[Holding]


def run(study: FundStudy, options: RunOptions) -> Results:
    settings, names = study.settings, study.inputs["assets"].texts("name")
    scenarios = Scenarios.of(study, series_used(study))
    timeline, probabilities = scenarios.timeline, scenarios.probabilities
    output, earnings = _plants(study, scenarios)
    fund = _fund(study, scenarios, earnings)
    model = FundModel(fund, settings.risk.confidence, probabilities)
    frontier = model.frontier(settings.contract_price)
    best = settings.risk.best(frontier)
    by_aversion = frontier.by_weights(settings.sweep.aversions)
    alternatives = _distinct(best, by_aversion)
    payoffs = [fund.npv(p.decision, settings.contract_price) for p in alternatives.values()]
    ranking = rank_options(
        {OBJECTIVE: payoffs}, list(alternatives), scenarios.names, settings, probabilities
    )

    holding = best.decision
    amounts = {"revenue": fund.revenue(holding, settings.contract_price), "npv": payoffs[0]}
    likelihood = risk.scenario_probabilities(len(scenarios.names), probabilities)
    swap = (settings.contract_price - scenarios.series[PRICE]) * timeline.hours
    income = np.tensordot(holding.shares, earnings, 1) + holding.contract_mw * swap
    flows = np.append(-fund.cost @ holding.shares + 0.0, likelihood @ income)
    prices = settings.sweep.prices_around(settings.contract_price)
    by_price = _by_price(model, settings, prices, len(names), options.progress)

    def table(points: Iterable[Choice], **first: object) -> pd.DataFrame:
        return _funds_table(list(points), fund, names, first)

    tables = {
        "shares": pd.DataFrame({"name": names, "share": holding.shares}),
        "revenues": pd.DataFrame(
            {"scenario": scenarios.names, "probability": likelihood, **amounts}
        ),
        "distribution": distribution(amounts, settings.risk.confidence, probabilities),
        "cash_flow": pd.DataFrame(
            {"time": timeline.edges, "expected": flows, "cumulative": flows.cumsum()}
        ),
        "complementarity": complementarity(names, output, fund.spot_revenue.T, scenarios),
        "aversion_sweep": table(by_aversion, aversion=settings.sweep.aversions),
        "price_sweep": table(by_price, contract_price=prices),
        "frontier": table(frontier.by_floors(settings.frontier.points)),
        "alternatives": table(alternatives.values(), alternative=list(alternatives)),
        **ranking.tables,
    }
    summary = {
        **_indicators(best, fund, settings),
        "loss_probability": float(likelihood @ (amounts["npv"] < 0)),
        **timing(flows, timeline.elapsed),
        "winners": ranking.summary["winners"],
    }
    sentences = tuple(findings(settings, summary, tables, ranking))
    return Results(summary, tables, sentences, {"shares": (), "ranking": ()})


def _plants(study: FundStudy, scenarios: Scenarios) -> tuple[Floats, Floats]:
    """MW, and what they earn at spot, each [plant, scenario, period]."""
    plants, series = list(study.inputs["assets"].frame.itertuples()), scenarios.series
    output = np.array(
        [series[p.profile] * p.capacity_mw if p.profile else series[p.name] for p in plants]
    )
    prices = np.array([series[price_column(study, plant.zone)] for plant in plants])
    return output, output * prices * scenarios.timeline.hours


def _fund(study: FundStudy, scenarios: Scenarios, earnings: Floats) -> Fund:
    assets, hours = study.inputs["assets"], scenarios.timeline.hours
    return Fund(
        spot_revenue=earnings.sum(axis=2).T,
        flat_value=scenarios.series[PRICE] @ hours,
        hours=float(hours.sum()),
        firm_mw=assets.numbers("firm_energy_mw"),
        cost=assets.numbers("cost"),
        budget=study.settings.budget,
        rate=study.settings.discount_rate_per_horizon,
    )


def _by_price(
    model: FundModel,
    settings: FundSettings,
    prices: tuple[float, ...],
    plants: int,
    progress: Progress,
) -> list[Choice]:
    points = []
    for done, price in enumerate(prices):
        progress("Sweeping the contract price", done, len(prices))
        try:
            points.append(settings.risk.best(model.frontier(price)))
        except InfeasibleError:
            points.append(Point(math.nan, math.nan, Holding(np.full(plants, np.nan), math.nan)))
    return points


def _distinct(best: Choice, by_aversion: list[Choice]) -> dict[str, Choice]:
    """The recommended fund, any other that some aversion picks, and keeping the money."""
    nothing = Point(0.0, 0.0, Holding(np.zeros_like(best.decision.shares), 0.0))
    named = [("buy nothing", nothing), *((f"aversion {p.aversion:g}", p) for p in by_aversion)]
    kept = {"recommended": best}
    for name, point in named:
        if not any(_same(point.decision, other.decision) for other in kept.values()):
            kept[name] = point
    return kept


def _same(a: Holding, b: Holding) -> bool:
    return np.allclose([*a.shares, a.contract_mw], [*b.shares, b.contract_mw], atol=1e-6)


def _funds_table(
    points: list[Choice], fund: Fund, names: list[str], first: Mapping[str, object]
) -> pd.DataFrame:
    shares = np.reshape([point.decision.shares for point in points], (len(points), len(names)))
    return pd.DataFrame(
        {
            **first,
            "expected_npv": [point.expected for point in points],
            "cvar": [point.cvar for point in points],
            "contract_mw": [point.decision.contract_mw for point in points],
            "invested": shares @ fund.cost,
            **{f"{name}_share": shares[:, at] for at, name in enumerate(names)},
        }
    )


def _indicators(best: Choice, fund: Fund, settings: FundSettings) -> dict[str, float]:
    holding = best.decision
    invested = float(fund.cost @ holding.shares)
    return {
        "objective": best.risk_adjusted(settings.risk.weight),
        "contract_mw": holding.contract_mw,
        "firm_energy_mw": float(fund.firm_mw @ holding.shares),
        "invested": invested,
        "expected_npv": best.expected,
        "cvar": best.cvar,
        "return_on_investment": best.expected / invested if invested else math.nan,
        "value_per_unit": settings.unit_price * (1 + best.expected / fund.budget),
    }
