"""What a contract on a plant's output pays for each MWh, and what that does to the plant's offer.

    payment = clip(reference, floor, cap) - reference + premium

A premium has no floor and no cap, a one-way contract has a floor, and a collar has both. In a
two-way contract for difference, or a tariff, they are equal.
"""

from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats, Ints
from market.orders import clip, sum_by

REFERENCES = ("hour", "baseload", "capture")
HOUR, BASELOAD, CAPTURE = range(len(REFERENCES))
"""The price of the period itself, the month's mean, or the month's mean weighted by output."""


class Terms(NamedTuple):
    """One entry a contract. A missing `floor` or `cap` is infinite. A contract that `stops` pays
    nothing, either way, in a period with a negative price."""

    premium: Floats
    floor: Floats
    cap: Floats
    reference: Ints
    stops: Bools

    def take(self, which: Ints | slice) -> "Terms":
        return Terms._make(values[which] for values in self)


def payment(terms: Terms, spot: Floats, monthly: Floats) -> Floats:
    """Per MWh, to the plant. The prices are [..., contract]: the period's, and the month's."""
    paid = _against(terms, np.where(terms.reference == HOUR, spot, monthly))
    return np.where(terms.stops & (spot < 0), 0.0, paid)


def break_even(terms: Terms, cost: Floats, monthly: Floats) -> Floats:
    """The spot price from which that price and the payment together cover `cost`.

    It is -inf if they always do, and inf if they never do. One plant cannot move `monthly`.
    """
    rest = cost - terms.premium
    by_hour = np.where(terms.floor >= rest, -np.inf, np.where(terms.cap < rest, np.inf, rest))
    price = np.where(terms.reference == HOUR, by_hour, cost - _against(terms, monthly))
    return np.where(terms.stops & (price <= 0), np.minimum(cost, 0.0), price)


def offsets(terms: Terms, spot: Floats, monthly: Floats) -> Bools:
    """Where the payment falls by as much as the reference rises, so the plant gains nothing."""
    reference = np.where(terms.reference == HOUR, spot, monthly)
    bound = (reference < terms.floor) | (reference >= terms.cap)
    return bound & ~(terms.stops & (spot < 0))


def monthly_price(terms: Terms, spot: Floats, hours: Floats, mw: Floats) -> Floats:
    """Each contract's reference over some periods, from its zone's `spot` and the `mw` of the
    plants whose capture price counts, both [period, contract]. With no output it is baseload."""
    weights = hours[:, None] * ~np.isnan(spot)
    by_output = weights * mw
    weights = np.where((terms.reference == CAPTURE) & (by_output.sum(0) > 0), by_output, weights)
    total = weights.sum(axis=0)
    return (weights * np.nan_to_num(spot)).sum(axis=0) / np.where(total > 0, total, np.nan)


def peers_mw(mw: Floats, group: Ints) -> Floats:
    """[period, plant]: the output of all the plants in each one's group."""
    return sum_by(np.maximum(mw, 0.0), group, int(group.max()) + 1)[:, group]


def _against(terms: Terms, reference: Floats) -> Floats:
    """Where there is no reference, there is no difference to pay."""
    return np.nan_to_num(clip(reference, terms.floor, terms.cap) - reference) + terms.premium
