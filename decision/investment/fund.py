"""A fund that buys shares of plants and sells a flat contract (Alvarenga 2023, chapter 5).

    revenue = contract x hours x contract price + sum over periods of (output - contract) x spot
    NPV = revenue / (1 + rate) - the cost of the shares

The fund maximises the risk-adjusted NPV, within its budget and the firm energy that it buys.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from decision.arrays import Floats
from decision.cvar import LiveMeanCVaR, MeanCVaR
from decision.frontier import Frontier, Point
from decision.investment.cashflow import discount
from decision.solver import LiveModel

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Holding:
    """The share of each plant, and the MW sold under contract."""

    shares: Floats
    contract_mw: float


@dataclass(frozen=True, eq=False)
class Fund:
    """`spot_revenue` [scenario, plant] is what all of a plant's output earns over the horizon, and
    `flat_value` [scenario] what 1 MW in every one of its `hours` does. `rate` is per horizon."""

    spot_revenue: Floats
    flat_value: Floats
    hours: float
    firm_mw: Floats
    cost: Floats
    budget: float
    rate: float

    def revenue(self, holding: Holding, contract_price: float) -> Floats:
        """Money by scenario."""
        swap = self.hours * contract_price - self.flat_value
        return self.spot_revenue @ holding.shares + holding.contract_mw * swap

    def npv(self, holding: Holding, contract_price: float) -> Floats:
        present = self.revenue(holding, contract_price) * discount(self.rate, 1)
        return present - self.cost @ holding.shares


class FundModel:
    """The linear programme, compiled once for every price, aversion and floor."""

    def __init__(self, fund: Fund, confidence: float, probabilities: Floats | None = None) -> None:
        self._fund = fund
        # HiGHS's tolerances are absolute, so money is counted in thousandths of the largest sum.
        self._unit = max(fund.cost.max(), np.abs(fund.spot_revenue).max(), 1.0) / 1000
        self._present = float(discount(fund.rate, 1)) / self._unit
        model = pyo.ConcreteModel()
        model.share = pyo.Var(range(len(fund.cost)), bounds=(0, 1))
        model.contract_mw = pyo.Var(domain=pyo.NonNegativeReals)
        model.income = pyo.Var()

        def of_shares(amounts: Floats) -> pyo.Expression:
            return sum(amount * model.share[i] for i, amount in enumerate(amounts.tolist()))

        model.budget = pyo.Constraint(
            expr=of_shares(fund.cost / self._unit) <= fund.budget / self._unit
        )
        model.firm_energy = pyo.Constraint(expr=model.contract_mw - of_shares(fund.firm_mw) <= 0)
        # The contract price is the one coefficient of this row, which `frontier` sets.
        model.sale = pyo.Constraint(expr=model.contract_mw - model.income == 0)
        margins = fund.spot_revenue * self._present - fund.cost / self._unit
        owed = (fund.flat_value * self._present).tolist()
        npv = (
            of_shares(margin) + model.income - spot * model.contract_mw
            for margin, spot in zip(margins, owed, strict=True)
        )
        measure = MeanCVaR(model, npv, confidence, probabilities)
        model.objective = pyo.Objective(expr=measure.expected, sense=pyo.maximize)

        self._live = live = LiveModel(model, "fund model")
        self._risk = LiveMeanCVaR(live, measure)
        self._share, self._contract = live.columns(model.share), live.columns(model.contract_mw)
        self._sale = live.rows(model.sale)

    def frontier(self, contract_price: float) -> Frontier[Holding]:
        """The expected value and CVaR are those of the NPV."""

        def solve(aversion: float, floor: float | None = None) -> Point[Holding]:
            income = self._fund.hours * contract_price * self._present
            self._live.set_coefficients(self._sale, self._contract, income)
            point = self._risk.solve(aversion, None if floor is None else floor / self._unit)
            values = np.where(point.decision.values > _NEGLIGIBLE, point.decision.values, 0.0)
            holding = Holding(np.minimum(values[self._share], 1), float(values[self._contract][0]))
            return Point(point.expected * self._unit + 0.0, point.cvar * self._unit + 0.0, holding)

        return Frontier(solve, lambda floor: solve(0.0, floor))
