"""Keys that several kinds of investment study have."""

from collections.abc import Iterator
from typing import Annotated, Any, TypeVar

from pydantic import Field

from decision.frontier import Frontier, Point
from sim.errors import Problem
from sim.study.settings import RiskSettings, Section, key
from sim.study.study import key_problem

T = TypeVar("T")

FRONTIER_POINTS = 11


def rate_key(title: str, meaning: str) -> Any:
    return key(title, meaning, "fraction", ge=0, lt=1)


class RiskWithFloor(RiskSettings):
    cvar_floor: Annotated[
        float | None,
        key(
            "CVaR floor",
            "Maximise the expected value with at least this CVaR, in place of an aversion.",
            "money",
        ),
    ] = None

    @property
    def weight(self) -> float:
        """The weight of CVaR in the objective."""
        return self.aversion if self.cvar_floor is None else 0.0

    def best(self, frontier: Frontier[T]) -> Point[T]:
        if self.cvar_floor is None:
            return frontier.at_aversion(self.aversion)
        return frontier.at_floor(self.cvar_floor)

    def problems(self) -> Iterator[Problem]:
        if self.cvar_floor is not None and self.aversion:
            message = "has no effect while risk.cvar_floor is set"
            yield key_problem("risk.aversion", message, "Remove one of the two", warn=True)


class SweepSettings(Section):
    aversions: Annotated[
        tuple[Annotated[float, Field(ge=0, le=1)], ...],
        key("Aversions", "The decision is made again at each. [] skips this.", "fraction"),
    ] = tuple(step / 10 for step in range(11))
    contract_prices: Annotated[
        tuple[float, ...] | None,
        key(
            "Contract prices",
            "The decision is made again at each. The default is from half the contract price to "
            "one and a half times it, in tenths. [] skips this.",
            "per MWh",
        ),
    ] = None

    def prices_around(self, contract_price: float) -> tuple[float, ...]:
        if self.contract_prices is not None:
            return self.contract_prices
        return tuple(dict.fromkeys(contract_price * tenths / 10 for tenths in range(5, 16)))
