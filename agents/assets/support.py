"""The support schemes of a fleet's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decision.arrays import Bools, Floats, Ints
from market import payoffs
from market.timeline import Timeline


@dataclass(eq=False)
class Support:
    """`terms` has an entry for every unit, which pays nothing unless support `covers` it.

    `expected` [month, unit] is the monthly reference price that owners count on. The operator
    keeps it up to date, and it is NaN until then.
    """

    terms: payoffs.Terms
    covers: Bools
    timeline: Timeline

    def __post_init__(self) -> None:
        self.expected = np.full((len(self.timeline.months), len(self.terms.premium)), np.nan)

    @cached_property
    def monthly(self) -> bool:
        """Whether any payment depends on a month's price."""
        return bool((self.terms.reference != payoffs.HOUR).any())

    def break_even(
        self, cost: Floats, periods: Ints, rows: Ints | slice, spot: Floats | None
    ) -> Floats:
        """Once the day-ahead price is known to be `spot`, so is the payment."""
        terms, monthly = self.terms.take(rows), self._expected_in(periods, rows)
        if spot is None:
            return payoffs.break_even(terms, cost, monthly)
        return cost - payoffs.payment(terms, spot, monthly)

    def offsets(self, spot: Floats, periods: slice) -> Bools:
        return payoffs.offsets(self.terms, spot, self._expected_in(periods, slice(None)))

    def payment(self, spot: Floats, periods: Ints, rows: Ints, peers_mw: Floats) -> Floats:
        """Per MWh [period, unit], if some periods had these prices and this output of each unit's
        technology. The rest of their months is taken to go as expected."""
        terms, reference = self.terms.take(rows), self._expected_in(periods, rows)
        timeline = self.timeline
        month_of, hours = timeline.month_of[periods], timeline.hours[periods]
        for month in np.unique(month_of) if self.monthly else ():
            at = month_of == month
            own = payoffs.monthly_price(terms, spot[at], hours[at], peers_mw[at])
            share = hours[at].sum() / timeline.hours[timeline.months[month]].sum()
            reference[at] = own + (1 - share) * np.nan_to_num(self.expected[month, rows] - own)
        return payoffs.payment(terms, spot, reference)

    def _expected_in(self, periods: Ints | slice, rows: Ints | slice) -> Floats:
        return self.expected[:, rows][self.timeline.month_of[periods]]


def peer_groups(technology: Sequence[str], zone: Ints) -> Ints:
    """Rows of one technology in one zone share a number, and a capture price."""
    return np.unique(technology, return_inverse=True)[1] * (zone.max() + 1) + zone
