"""The efficient frontier of expected profit against CVaR, for any model that can be re-solved."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from decision.errors import InfeasibleError
from decision.risk import check_aversion

T = TypeVar("T")

_SLIGHT_AVERSION = 1e-3
_MAX_TIE_BREAKS = 20


@dataclass(frozen=True)
class Point(Generic[T]):
    """A decision with its expected profit and CVaR, and the aversion or floor that led to it."""

    expected: float
    cvar: float
    decision: T
    aversion: float | None = None
    floor: float | None = None

    def risk_adjusted(self, aversion: float) -> float:
        return (1 - aversion) * self.expected + aversion * self.cvar


@dataclass(frozen=True)
class Frontier(Generic[T]):
    """Traces a frontier through two ways of solving one model, which may keep its basis or cuts.

    `solve_at_aversion(a)` maximises (1 - a) E + a CVaR with no floor. `solve_at_floor(f)` maximises
    E subject to CVaR >= f, or raises `InfeasibleError`. Both report the CVaR of the solution's own
    profits. `tolerance` is their relative accuracy.
    """

    solve_at_aversion: Callable[[float], Point[T]]
    solve_at_floor: Callable[[float], Point[T]]
    tolerance: float = 1e-9

    def at_aversion(self, aversion: float) -> Point[T]:
        """The best decision at an aversion. At 0 and 1 the measure left out breaks ties."""
        check_aversion(aversion)
        if aversion == 0:
            point = self._richest
        elif aversion == 1:
            point = self._safest
        else:
            point = self.solve_at_aversion(aversion)
        return replace(point, aversion=aversion)

    def at_floor(self, floor: float) -> Point[T]:
        """The greatest expected profit with a CVaR of at least `floor`."""
        if floor <= self._richest.cvar:
            return replace(self._richest, floor=floor)
        try:
            return replace(self.solve_at_floor(floor), floor=floor)
        except InfeasibleError:
            safest = self._safest
        if floor <= safest.cvar + self._slack(safest):
            return replace(safest, floor=floor)
        raise InfeasibleError(
            f"No decision has a CVaR of {floor:,.2f} or more: the highest is {safest.cvar:,.2f}."
        )

    def by_weights(self, aversions: Iterable[float]) -> list[Point[T]]:
        """One point for each aversion. A linear model gives only the frontier's corners."""
        return [self.at_aversion(aversion) for aversion in aversions]

    def by_floors(self, count: int) -> list[Point[T]]:
        """`count` points at evenly spaced floors, from the richest end to the safest.

        Floors also reach the points that no aversion picks. Where no decision trades profit for
        safety, the frontier is a single point.
        """
        if count < 2:
            raise ValueError(f"a frontier needs at least its two ends, not {count} points")
        richest, safest = self._richest, self._safest
        first = replace(richest, floor=richest.cvar)
        if safest.cvar <= richest.cvar + self._slack(safest):
            return [first]
        between = np.linspace(richest.cvar, safest.cvar, count)[1:-1].tolist()
        return [first, *map(self.at_floor, between), replace(safest, floor=safest.cvar)]

    def efficient(self, points: Iterable[Point[T]]) -> list[Point[T]]:
        """The distinct points that no other beats on both measures, by rising CVaR."""
        kept: list[Point[T]] = []
        for point in sorted(points, key=lambda p: (-p.cvar, -p.expected)):
            slack = self._slack(point)
            if kept and point.expected <= kept[-1].expected + slack:
                continue
            if kept and point.cvar >= kept[-1].cvar - slack:
                kept.pop()
            kept.append(point)
        return kept[::-1]

    @cached_property
    def _richest(self) -> Point[T]:
        """The highest CVaR among the decisions with the highest expected profit.

        A point that is best at some aversion above 0 is undominated. The search closes in on such
        an aversion by the slope of the chord from the end to the last point found.
        """
        end = self.solve_at_aversion(0.0)
        slack, aversion = self._slack(end), _SLIGHT_AVERSION
        for _ in range(_MAX_TIE_BREAKS):
            other = self.solve_at_aversion(aversion)
            loss, gain = end.expected - other.expected, other.cvar - end.cvar
            if loss <= slack:
                return other if gain > 0 else end
            if other.risk_adjusted(aversion) <= end.risk_adjusted(aversion) + aversion * slack:
                break
            aversion = loss / (loss + gain)
        return end

    @cached_property
    def _safest(self) -> Point[T]:
        """The highest expected profit among the decisions with the highest CVaR."""
        end = self.solve_at_aversion(1.0)
        # A floor at the very maximum can be out of reach by a rounding error.
        for margin in (0.0, self._slack(end)):
            with suppress(InfeasibleError):
                other = self.solve_at_floor(end.cvar - margin)
                return other if other.expected > end.expected else end
        return end

    def _slack(self, point: Point[T]) -> float:
        return self.tolerance * max(abs(point.expected), abs(point.cvar), 1.0)
