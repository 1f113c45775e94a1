"""Support schemes: the monthly prices that owners expect, and each month's payments."""

import numpy as np

from agents.assets.fleet import Fleet
from agents.assets.support import Support, peer_groups
from agents.operator.bulletin import LiveBulletin
from agents.operator.records import Records
from decision.arrays import Floats
from market import payoffs
from market.ledger import CONSUMERS

_MEMBERS, _MOST_PASSES = 2, 4
_SETTLED, _ADRIFT = 0.25, 2.0  # per MWh


class SupportDesk:
    """`paid` is the money that each row has received. `unsettled` counts the months whose
    reference and offers could not be made to agree."""

    def __init__(self, records: Records, bulletin: LiveBulletin) -> None:
        self._records, self._bulletin = records, bulletin
        self._fleets = [(a, rows) for a, rows in records.system if isinstance(a, Fleet)]
        self._schemes = [(a.support, rows) for a, rows in self._fleets if a.support is not None]
        self._month, self._price, self._mw = -1, np.empty(0), np.empty(0)
        self.paid, self.unsettled = np.zeros(len(records.system)), 0
        self.monthly = any(support.monthly for support, _ in self._schemes)

    def __bool__(self) -> bool:
        return bool(self._schemes)

    def expect(self) -> None:
        """The reference of the month on sale, from its prices so far and a forecast of the rest.

        Supported offers move the prices that they depend on, so a new month is forecast again
        until the two agree.
        """
        timeline, first = self._records.timeline, self._bulletin.cleared
        if first == len(timeline) or not self.monthly:
            return
        if (month := int(timeline.month_of[first])) == self._month:
            self._revise()
            return
        self._month = month
        for _ in range(_MOST_PASSES):
            self._forecast()
            if (change := self._revise()) <= _SETTLED:
                return
        self.unsettled += bool(change > _ADRIFT)

    def settle(self, month: int) -> None:
        """On what was delivered, against the day-ahead prices. Consumers pay."""
        records, periods = self._records, self._records.timeline.months[month]
        price, mw, hours = records.price[periods], records.mw[periods], records.timeline.hours
        for support, rows in self._schemes:
            monthly = self._references(support, rows, price, mw, month)
            rate = payoffs.payment(support.terms, price[:, records.system.zone[rows]], monthly)
            amounts = hours[periods] @ (mw[:, rows] * rate)
            records.ledger.post("support", month, records.system.owner[rows], amounts, CONSUMERS)
            records.tax(periods, mw[:, rows], rate, np.arange(rows.start, rows.stop))
            self.paid[rows] += amounts

    def _forecast(self) -> None:
        periods = self._records.timeline.months[self._month]
        ensemble = self._bulletin.ensemble(periods, _MEMBERS)
        self._price, self._mw = (
            ensemble.price.mean(axis=0),
            np.zeros_like(self._records.mw[periods]),
        )
        for fleet, rows in self._fleets:
            for member in range(len(ensemble)):
                self._mw[:, rows] += fleet.output_in(ensemble, member) / len(ensemble)

    def _revise(self) -> float:
        """It returns the largest change. Later months are expected to be like this one."""
        records, month, change = self._records, self._month, 0.0
        past = slice(records.timeline.months[month].start, self._bulletin.cleared)
        known = past.stop - past.start
        self._price[:known], self._mw[:known] = records.price[past], records.mw[past]
        for support, rows in self._schemes:
            monthly = self._references(support, rows, self._price, self._mw, month)
            gap = np.abs(monthly - support.expected[month])[support.terms.reference != payoffs.HOUR]
            change = max(change, np.nan_to_num(gap, nan=np.inf).max(initial=0.0))
            support.expected[month:] = monthly
        return change

    def _references(
        self, support: Support, rows: slice, price: Floats, mw: Floats, month: int
    ) -> Floats:
        """The rows' references, from a month's `price` [period, zone] and `mw` [period, row]."""
        system, timeline = self._records.system, self._records.timeline
        peers = payoffs.peers_mw(mw, peer_groups(system.technology, system.zone))[:, rows]
        hours = timeline.hours[timeline.months[month]]
        return payoffs.monthly_price(support.terms, price[:, system.zone[rows]], hours, peers)
