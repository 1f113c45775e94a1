"""Keys that several kinds of investment study have."""

from typing import Annotated, Any

from pydantic import Field

from sim.study.settings.section import Section, key


def rate_key(title: str, meaning: str) -> Any:
    return key(title, meaning, "fraction", ge=0, lt=1)


class FrontierSettings(Section):
    points: Annotated[int, key("Points", "How many, with both ends.", ge=2, le=200)] = 11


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
