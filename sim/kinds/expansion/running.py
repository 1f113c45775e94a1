"""Deciding each option of an expansion study, sweeping its settings, and ranking the options."""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from decision import risk
from decision.errors import InfeasibleError
from decision.frontier import Point
from sim.kinds.common import plants
from sim.kinds.common.choice import rank_options
from sim.kinds.common.scenarios import Scenarios
from sim.kinds.expansion.findings import findings
from sim.kinds.expansion.options import Option, options_of
from sim.kinds.expansion.schema import EXISTING, OBJECTIVE, ExpansionSettings, ExpansionStudy
from sim.kinds.phrases import money
from sim.results.results import Results
from sim.study.kind import Progress, RunOptions

Chosen = Mapping[Option, Point[float]]

_OUT_OF_REACH = Point(math.nan, math.nan, math.nan)
_FIGURES = ["option", "contracted_share", "expected_value", "cvar"]
_COMPARED = ("gain", "alone", "synergy")


def run(study: ExpansionStudy, run_options: RunOptions) -> Results:
    settings = study.settings
    scenarios = Scenarios.of(study, plants.series_used(study))
    options = options_of(study, scenarios)
    chosen = {option: _decide(option, settings, settings.contract_price) for option in options}
    open_ = {option: point for option, point in chosen.items() if point is not _OUT_OF_REACH}
    if not open_:
        raise _no_option(options, settings)
    best = max(open_, key=lambda option: open_[option].risk_adjusted(settings.risk.weight))
    payoffs = [
        option.problem.discount
        @ option.problem.portfolio.revenue(point.decision, settings.contract_price)
        for option, point in open_.items()
    ]
    names = [option.name for option in open_]
    ranking = rank_options(
        {OBJECTIVE: payoffs}, names, scenarios.names, settings, scenarios.probabilities
    )
    figures = pd.DataFrame([_row(*pair) for pair in chosen.items()], columns=_FIGURES)
    tables = {
        "options": figures.assign(capital_cost=[option.capital_cost for option in options]),
        "synergy": _synergy(chosen, settings),
        "monthly": _monthly(open_, settings, scenarios),
        **_sweeps(options, settings, run_options.progress),
        **ranking.tables,
    }
    summary = {
        "recommended": best.name,
        "objective": chosen[best].risk_adjusted(settings.risk.weight),
        **dict(zip(_FIGURES[1:], _row(best, chosen[best])[1:], strict=True)),
        "winners": ranking.summary["winners"],
    }
    highlights = {"options": (), "synergy": ("candidate", *_COMPARED), "ranking": ()}
    return Results(summary, tables, tuple(findings(settings, summary, tables, ranking)), highlights)


def _decide(option: Option, settings: ExpansionSettings, contract_price: float) -> Point[float]:
    try:
        return settings.risk.best(option.problem.frontier(contract_price))
    except InfeasibleError:
        return _OUT_OF_REACH


def _no_option(options: list[Option], settings: ExpansionSettings) -> InfeasibleError:
    highest, name = max(
        (option.problem.frontier(settings.contract_price).at_aversion(1.0).cvar, option.name)
        for option in options
    )
    return InfeasibleError(
        f"No option reaches risk.cvar_floor: the highest CVaR is "
        f"{money(highest, settings.currency)}, with '{name}'. Lower the floor."
    )


def _row(option: Option, point: Point[float]) -> tuple[str, float, float, float]:
    return option.name, point.decision, point.expected, point.cvar


def _synergy(chosen: Chosen, settings: ExpansionSettings) -> pd.DataFrame:
    """A floor is the whole company's, so a candidate alone is valued without it."""
    weight, rows = settings.risk.weight, []
    base = next(point for option, point in chosen.items() if option.name == EXISTING)
    for option, point in chosen.items():
        if option.alone is None:
            continue
        alone = option.alone.frontier(settings.contract_price).at_aversion(weight)
        row: list[object] = [option.name]
        for aversion in (weight, 0.0, 1.0):
            gain = point.risk_adjusted(aversion) - base.risk_adjusted(aversion)
            row += [gain, alone.risk_adjusted(aversion), gain - alone.risk_adjusted(aversion)]
        rows.append(row)
    columns = [measure + name for measure in ("", "expected_", "cvar_") for name in _COMPARED]
    return pd.DataFrame(rows, columns=["candidate", *columns])


def _monthly(chosen: Chosen, settings: ExpansionSettings, scenarios: Scenarios) -> pd.DataFrame:
    timeline, probabilities, parts = scenarios.timeline, scenarios.probabilities, []
    for option, point in chosen.items():
        portfolio = option.problem.portfolio
        revenue = portfolio.revenue(point.decision, settings.contract_price)
        columns = {
            "option": option.name,
            "month": timeline.month_names,
            "contract_mw": point.decision * portfolio.firm_mwh / timeline.by_month(timeline.hours),
            "expected_revenue": risk.expected(revenue, probabilities),
            "cvar": risk.cvar(revenue, settings.risk.confidence, probabilities),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _sweeps(
    options: list[Option], settings: ExpansionSettings, progress: Progress
) -> dict[str, pd.DataFrame]:
    prices = settings.sweep.prices_around(settings.contract_price)
    by_aversion, by_price, by_floor = [], [], []
    for done, option in enumerate(options):
        progress(f"Sweeping {option.name}", done, len(options))
        frontier = option.problem.frontier(settings.contract_price)
        points = frontier.by_weights(settings.sweep.aversions)
        by_aversion += [(point.aversion, *_row(option, point)) for point in points]
        by_price += [(price, *_row(option, _decide(option, settings, price))) for price in prices]
        by_floor += [_row(option, point) for point in frontier.by_floors(settings.frontier.points)]

    def table(rows: Iterable[tuple[object, ...]], *swept: str) -> pd.DataFrame:
        return pd.DataFrame(rows, columns=[*swept, *_FIGURES])

    return {
        "aversion_sweep": table(by_aversion, "aversion"),
        "price_sweep": table(by_price, "contract_price"),
        "frontier": table(by_floor),
    }
