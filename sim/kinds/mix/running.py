"""Tracing the frontier of a mix study, and choosing a portfolio on it."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from decision import risk
from decision.arrays import Floats
from decision.errors import InfeasibleError
from decision.investment.mix import Mix, MixFrontier, Technologies
from sim.kinds.common.choice import rank_options
from sim.kinds.mix.findings import RECOMMENDED, SAME_RISK, TODAY, findings
from sim.kinds.mix.moments import Returns, annual_costs, returns_of
from sim.kinds.mix.schema import OBJECTIVE, MixSettings, MixStudy
from sim.results.results import Results

_ROUNDING = 1e-7


def run(study: MixStudy) -> Results:
    settings, assets, returns = study.settings, study.inputs["assets"], returns_of(study)
    names, current = assets.texts("name"), assets.numbers("current_mw")
    technologies = Technologies(
        returns.moments,
        annual_costs(study),
        assets.numbers("min_share"),
        assets.numbers("max_share"),
        assets.frame["renewable"].to_numpy(bool),
        settings.min_renewable_share,
    )
    frontier = MixFrontier(technologies)
    today = technologies.mix(current) if current.any() else None
    ends = _ends(frontier, today if settings.only_improvements else None)
    named = _landmarks(frontier, ends, today, settings)
    target = settings.target_capacity_mw or current.sum()
    mw = {
        name: current if name == TODAY else m.capacity_shares * target for name, m in named.items()
    }

    distinct = _distinct(named)
    payoffs = [technologies.weights(mw[name]) @ returns.outcomes for name in distinct]
    ranking = rank_options(
        {OBJECTIVE: payoffs}, distinct, returns.scenarios, settings, returns.probabilities
    )
    points = frontier.between(*ends, settings.frontier.points)
    wanted = mw[RECOMMENDED]
    tables = {
        "frontier": _mixes(points, [p.capacity_shares * target for p in points], names),
        "trades": pd.DataFrame(
            {"name": names, "current_mw": current, "target_mw": wanted, "buy_mw": wanted - current}
        ),
        "portfolios": _portfolios(named, mw, names, technologies.annual_cost),
        **_returns_tables(returns, names, technologies.annual_cost),
        **ranking.tables,
    }
    summary = {
        "current_return": today.mean_return if today else math.nan,
        "current_risk": today.risk if today else math.nan,
        "current_within_limits": bool(technologies.allows(today)) if today else None,
        "recommended_return": named[RECOMMENDED].mean_return,
        "recommended_risk": named[RECOMMENDED].risk,
        "target_capacity_mw": float(target),
        "winners": ranking.summary["winners"],
    }
    highlights = {"trades": (), "portfolios": ("portfolio", "return", "risk")}
    sentences = findings(summary, tables, ranking, settings.target_return is not None)
    return Results(summary, tables, tuple(sentences), highlights)


def _ends(frontier: MixFrontier, to_beat: Mix | None) -> tuple[Mix, Mix]:
    if to_beat is None:
        return frontier.safest, frontier.richest
    low = frontier.at_return(to_beat.mean_return)
    if low.risk > to_beat.risk + _ROUNDING or low.mean_return < to_beat.mean_return - _ROUNDING:
        raise InfeasibleError(
            f"Within the limits, no mix matches today's return of {to_beat.mean_return:.1%} at its "
            f"risk of {to_beat.risk:.1%}. Loosen the limits, or turn only_improvements off."
        )
    return low, frontier.at_risk(to_beat.risk)


def _landmarks(
    frontier: MixFrontier, ends: tuple[Mix, Mix], today: Mix | None, settings: MixSettings
) -> dict[str, Mix]:
    (low, high), target = ends, settings.target_return
    if target is None:
        target = today.mean_return if today else low.mean_return
    elif target > high.mean_return + _ROUNDING:
        raise InfeasibleError(
            f"No mix on the frontier has a return of {target:g}: the highest is "
            f"{high.mean_return:.4f}. Lower target_return."
        )
    named = {RECOMMENDED: frontier.at_return(max(target, low.mean_return))}
    if today:
        named[TODAY] = today
        if frontier.safest.risk <= today.risk:
            named[SAME_RISK] = frontier.at_risk(today.risk)
    return named | {"least risk": low, "highest return": high}


def _distinct(named: Mapping[str, Mix]) -> list[str]:
    kept: list[str] = []
    for name, mix in named.items():
        shares = mix.capacity_shares
        if not any(np.allclose(shares, named[k].capacity_shares, atol=1e-5) for k in kept):
            kept.append(name)
    return kept


def _mixes(mixes: list[Mix], mw: list[Floats], names: list[str]) -> pd.DataFrame:
    rows = [[mix.mean_return, mix.risk, *sizes] for mix, sizes in zip(mixes, mw, strict=True)]
    return pd.DataFrame(rows, columns=["return", "risk", *(f"{name}_mw" for name in names)])


def _portfolios(
    named: Mapping[str, Mix], mw: Mapping[str, Floats], names: list[str], annual_cost: Floats
) -> pd.DataFrame:
    table = _mixes(list(named.values()), list(mw.values()), names)
    table.insert(0, "portfolio", list(named))
    cost = np.array(list(mw.values())) @ annual_cost
    return table.assign(
        annual_cost=cost,
        expected_cash_flow=cost * (1 + table["return"]),
        cash_flow_deviation=cost * table["risk"],
    )


def _returns_tables(
    returns: Returns, names: list[str], annual_cost: Floats
) -> dict[str, pd.DataFrame]:
    moments = returns.moments
    figures = {"annual_cost_per_mw": annual_cost, "mean_return": moments.mean, "risk": moments.risk}
    tables = {
        "returns": pd.DataFrame({"name": names, **figures}),
        "correlation": pd.DataFrame(
            {"name": names, **dict(zip(names, moments.correlation, strict=True))}
        ),
    }
    if returns.yearly is not None:
        asset, year = np.nonzero(~np.isnan(returns.yearly[:, :, 0]))
        lived = returns.yearly[asset, year]
        tables["yearly_returns"] = pd.DataFrame(
            {
                "name": [names[i] for i in asset],
                "year": year + 1,
                "mean_return": risk.expected(lived, returns.probabilities),
                "risk": risk.standard_deviation(lived, returns.probabilities),
            }
        )
    return tables
