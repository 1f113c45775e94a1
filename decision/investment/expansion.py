"""The share of its firm energy that a portfolio sells under contract (Freitas 2018, chapter 4).

    revenue[month, scenario] = merchant + share x (firm_mwh x contract price - firm_at_spot)
    value = sum over months of discount x ((1 - aversion) E[revenue] + aversion CVaR[revenue])

The value is concave and piecewise linear in the share, so intersecting its tangents reaches the
optimum exactly. `expansion_model` is the same problem as a linear programme.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from decision import risk
from decision.arrays import Floats
from decision.errors import InfeasibleError
from decision.frontier import Frontier, Point

_SHARE_TOLERANCE = 1e-12
_MAX_STEPS = 200


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Plants as the contract decision sees them. Portfolios add up.

    `merchant` [month, scenario] is money net of all costs with nothing under contract. `firm_mwh`
    [month] is the energy that may be sold, and `firm_at_spot` [month, scenario] its spot value.
    """

    merchant: Floats
    firm_mwh: Floats
    firm_at_spot: Floats

    @staticmethod
    def empty(months: int, scenarios: int) -> "Portfolio":
        nothing = np.zeros((months, scenarios))
        return Portfolio(nothing, np.zeros(months), nothing)

    def __add__(self, other: "Portfolio") -> "Portfolio":
        return Portfolio(
            self.merchant + other.merchant,
            self.firm_mwh + other.firm_mwh,
            self.firm_at_spot + other.firm_at_spot,
        )

    def revenue(self, share: float, contract_price: float) -> Floats:
        """Money [month, scenario]."""
        return self.merchant + share * (self.firm_mwh[:, None] * contract_price - self.firm_at_spot)


class _Tangent(NamedTuple):
    value: float
    slope: float


@dataclass(frozen=True, eq=False)
class Expansion:
    """One portfolio's decision. `discount` has a factor for each month."""

    portfolio: Portfolio
    discount: Floats
    confidence: float
    probabilities: Floats | None = None
    _tangents: dict[float, _Tangent] = field(default_factory=dict, init=False, repr=False)

    def frontier(self, contract_price: float) -> Frontier[float]:
        """Decisions are contracted shares. `cvar` is the discounted sum of each month's own."""
        portfolio = self.portfolio
        income = contract_price * float(self.discount @ portfolio.firm_mwh)
        merchant, at_spot = (
            float(self.discount @ risk.expected(money, self.probabilities))
            for money in (portfolio.merchant, portfolio.firm_at_spot)
        )
        search = _Search(self, income, merchant, income - at_spot)
        return Frontier(search.at_aversion, search.at_floor, tolerance=1e-11)

    def tail(self, share: float) -> _Tangent:
        """The CVaR and its slope at a contract price of 0.

        A contract's income is certain, so these serve every price and aversion, and are kept.
        """
        if share not in self._tangents:
            revenue, at_spot = self.portfolio.revenue(share, 0.0), self.portfolio.firm_at_spot
            confidence = self.confidence
            if self.probabilities is None:
                # Only the worst scenarios need sorting.
                in_tail = risk.tail_probability(confidence) * revenue.shape[1]
                kept = math.ceil(in_tail)
                worst = np.argpartition(revenue, kept - 1, axis=1)[:, :kept]
                revenue, at_spot = (np.take_along_axis(m, worst, 1) for m in (revenue, at_spot))
                confidence = 1 - in_tail / kept
            weights = risk.risk_weights(revenue, 1.0, confidence, self.probabilities)
            value, cost = (float(self.discount @ np.vecdot(weights, m)) for m in (revenue, at_spot))
            self._tangents[share] = _Tangent(value, -cost)
        return self._tangents[share]


@dataclass(frozen=True, eq=False)
class _Search:
    """At one contract price, where the expected value is `merchant` + share x `gain`."""

    problem: Expansion
    income: float
    merchant: float
    gain: float

    def at_aversion(self, aversion: float) -> Point[float]:
        low, high = 0.0, 1.0
        left, right = self._tangent(low, aversion), self._tangent(high, aversion)
        if left.slope <= 0 or right.slope >= 0:
            return self._point(low if left.slope <= 0 else high)
        for _ in range(_MAX_STEPS):
            rise = right.value - left.value - right.slope * (high - low)
            share = min(max(low + rise / (left.slope - right.slope), low), high)
            if min(share - low, high - share) <= _SHARE_TOLERANCE:
                break
            middle = self._tangent(share, aversion)
            if middle.slope > 0:
                low, left = share, middle
            else:
                high, right = share, middle
        return self._point(share)

    def at_floor(self, floor: float) -> Point[float]:
        """Newton's steps from the richest end. On a concave CVaR they never pass the floor."""
        safest = self.at_aversion(1.0)
        if safest.cvar < floor:
            raise InfeasibleError("No contracted share reaches the floor on CVaR.")
        share = float(self.gain > 0)
        for _ in range(_MAX_STEPS):
            cvar, slope = self._tangent(share, 1.0)
            if cvar >= floor:
                break
            if slope * (safest.decision - share) <= 0:
                return safest
            step = (floor - cvar) / slope
            share = min(max(share + step, 0.0), 1.0)
            if abs(step) <= _SHARE_TOLERANCE:
                break
        return self._point(share)

    def _tangent(self, share: float, aversion: float) -> _Tangent:
        cvar, slope = self.problem.tail(share)
        return _Tangent(
            (1 - aversion) * (self.merchant + share * self.gain)
            + aversion * (cvar + share * self.income),
            (1 - aversion) * self.gain + aversion * (slope + self.income),
        )

    def _point(self, share: float) -> Point[float]:
        return Point(self._tangent(share, 0.0).value, self._tangent(share, 1.0).value, share)
