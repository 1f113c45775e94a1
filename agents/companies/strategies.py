"""How a company turns what its units can do into day-ahead offers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decision.arrays import Floats


@dataclass(frozen=True, eq=False)
class Situation:
    """All that a company knows when it offers for one day.

    `cost` (per MWh) and `available_mw` are [period, unit]. Must-run output is already offered, and
    is not in them. `sold_forward_mw` is [period, unit] too: the company's net forward sales in
    that unit's zone. `rng` is the company's own random stream.
    """

    company: str
    time: pd.DatetimeIndex
    hours: Floats
    units: tuple[str, ...]
    zones: tuple[str, ...]
    cost: Floats
    available_mw: Floats
    sold_forward_mw: Floats
    price_floor: float
    price_cap: float
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class Offers:
    """`price` and `volume_mw`, each [period, offer] or anything that broadcasts to it.

    There is one offer for each unit, unless `unit` gives each offer's position in
    `Situation.units`. A unit's offers may not exceed what it has available.
    """

    price: ArrayLike
    volume_mw: ArrayLike
    unit: ArrayLike | None = None


class Strategy:
    """Offers everything at marginal cost. Subclass it to do otherwise."""

    def offers(self, situation: Situation) -> Offers:
        return Offers(situation.cost, situation.available_mw)

    def learn(self, situation: Situation, price: Floats, sold_mw: Floats) -> None:
        """Hear the auction's outcome: each unit's price and sale, [period, unit]."""


class Markup(Strategy):
    """Offers at cost plus a share of it."""

    def __init__(self, markup: float) -> None:
        self.markup = markup

    def offers(self, situation: Situation) -> Offers:
        return Offers(marked_up(situation, self.markup), situation.available_mw)


def marked_up(situation: Situation, markup: float) -> Floats:
    cost = situation.cost
    return np.minimum(cost + markup * np.abs(cost), np.maximum(situation.price_cap, cost))
