"""The risk keys of the studies that optimise one portfolio."""

from typing import Annotated, Any, TypeVar

from decision.frontier import Frontier, Point
from sim.study.effects import Need, Rule
from sim.study.settings.common import RiskSettings
from sim.study.settings.section import key
from sim.study.study import Study

T = TypeVar("T")

PROFIT_FIGURES = {
    "objective": "(1 - aversion) × expected profit + aversion × CVaR. Under a CVaR floor, the "
    "expected profit.",
    "expected_profit": "The mean profit over the horizon, weighted by probability.",
    "cvar": "The mean profit in the worst 1 - confidence of the probability.",
}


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


AVERSION = Rule(
    "risk.aversion",
    Need[Study[Any]](
        lambda study: study.settings.risk.cvar_floor is None,
        "while risk.cvar_floor is set",
        "Remove one of the two",
    ),
)
