"""A company's bid for a single future, as the staircase of orders that a lesson can draw.

With a position of x MW sold, a company's value is V(x) = (1 - a) E + a CVaR of its profit over the
scenarios. V is concave. The limit price of the step from x to x + dx is the price at which the
company is indifferent to it.
"""

from typing import NamedTuple

import numpy as np

from decision.arrays import Floats
from decision.risk import risk_adjusted
from market.orders import BUY, SELL


class Steps(NamedTuple):
    """Orders for one contract: a `price` per MWh, a `volume` in MW and a `side` for each."""

    price: Floats
    volume: Floats
    side: Floats


def indifference_steps(
    profit: Floats,
    payout: Floats,
    hours: float,
    room: tuple[float, float],
    *,
    aversion: float,
    confidence: float,
    steps: int,
) -> Steps:
    """Orders to buy and to sell up to `room` = (MW, MW), in `steps` equal steps each way.

    `profit` is the company's profit so far and `payout` what a seller pays per MWh, by scenario.
    """
    bought, sold = (np.linspace(0, mw, steps + 1)[1:] if mw > 0 else np.empty(0) for mw in room)
    position = np.concatenate([-bought[::-1], [0.0], sold])
    # Means pass straight through V. Taking them out keeps large profits from drowning small steps.
    risk = profit - profit.mean() - position[:, None] * hours * (payout - payout.mean())
    volume = np.diff(position)
    premium = (
        -np.diff(risk_adjusted(risk, aversion, confidence)) / (volume * hours)
        if aversion
        else 0 * volume
    )
    return Steps(payout.mean() + premium, volume, np.where(position[1:] > 0, SELL, BUY))
