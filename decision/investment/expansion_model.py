"""The expansion problem as a linear programme: the definition that its search is held to."""

import pyomo.core as pyo

from decision.cvar import MeanCVaR
from decision.investment.expansion import Expansion


def expansion_model(
    problem: Expansion, contract_price: float, aversion: float, floor: float | None = None
) -> pyo.ConcreteModel:
    """Maximise the discounted sum of each month's risk-adjusted revenue over `share`."""
    portfolio, model = problem.portfolio, pyo.ConcreteModel()
    model.share = pyo.Var(bounds=(0, 1))
    swap = portfolio.firm_mwh[:, None] * contract_price - portfolio.firm_at_spot
    months = [
        MeanCVaR(
            model,
            (spot + gain * model.share for spot, gain in zip(merchant, gains, strict=True)),
            problem.confidence,
            problem.probabilities,
            name=f"month_{t}",
        )
        for t, (merchant, gains) in enumerate(
            zip(portfolio.merchant.tolist(), swap.tolist(), strict=True)
        )
    ]
    weighted = list(zip(problem.discount.tolist(), months, strict=True))
    model.objective = pyo.Objective(
        expr=sum(factor * month.risk_adjusted(aversion) for factor, month in weighted),
        sense=pyo.maximize,
    )
    if floor is not None:
        model.floor = pyo.Constraint(expr=sum(f * month.cvar for f, month in weighted) >= floor)
    return model
